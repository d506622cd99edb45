"""The window. Widgets draw the parts of the model that they are given, and hold no state of note.

Start with ``window``, which builds the widgets and hands each its parts; ``app`` shows it.
Each of these imports only those below it:

    commands/   every command, once: the menus, the keys and the help are made from them
    session/    the dialogs and screens of a viewing session
    panels/     the sidebar, the inspector, the transport and the lesson strip
    panes/      the pictures and their overlays
    plots/      the plots under the pictures
    dialogs/    the main window's dialogs and messages
    widgets/    small general pieces, and the theme
"""
