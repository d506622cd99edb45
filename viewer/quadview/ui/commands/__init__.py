"""Every command of the window, declared once.

``command`` defines a command, and each ``*_menu`` module lists one menu's commands in their order.
To add a command, add a line there. ``menus`` makes a QAction of each, for the menu bar or a
toolbar, and ``key_help`` lists their keys. ``opening`` and ``exporting`` do the File menu's work.
"""
