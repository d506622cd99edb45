"""General pieces that know nothing of the workspace.

``basics`` has labels, buttons and layouts, ``form`` makes a form from an options model, ``theme``
has the colours, ``focus`` the Tab order, and ``images`` converts arrays for Qt.
"""
