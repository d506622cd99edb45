"""The panels round the pictures, one to a file.

Start with ``sidebar`` (on the left) and ``inspector`` (on the right). ``transport`` is under the
pictures, ``lesson_panel`` above them, and ``docks`` places and sizes the panels.
"""
