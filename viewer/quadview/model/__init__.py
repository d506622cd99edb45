"""The application's state and background work, with no Qt.

Start with ``workspace``, which joins the parts. Each part announces its own changes through
``events``, and ``tasks`` runs background work. Each of these imports only those below it:

    lessons/    lesson files, and stepping a workspace through them
    workspace   the open clip, its runs and their display, joined
    plot_data   the lines of the plots
    tools/      sweeps, rate matching, stream cutting, the MBMA tools
    storage/    opening, saving, exports, preferences
    display/    view state, pane contents, playback, overlays, selection
    runs/       the clip, the runs and their results, the frame store, the compiler
"""
