"""The Quadview application. It has no public Python API: see ``quadcodec`` for that.

``model`` holds the window's state and ``ui`` draws it; ``session`` has the subjective tests,
``reproduce`` the papers' experiments, and ``cli`` the commands. Start with model/workspace.py.
"""
