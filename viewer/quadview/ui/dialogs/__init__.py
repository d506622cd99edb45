"""The main window's dialogs, one to a file. Start with ``dialog``, their common base.

``messages`` is how any part of the window reports a result or an error.
"""
