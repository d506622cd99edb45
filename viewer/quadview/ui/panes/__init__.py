"""The pictures. Start with ``grid``, which arranges one ``canvas`` and one label for each pane.

``placement`` maps picture pixels to the screen, and the ``*_painting`` modules draw. The overlays
themselves are defined without Qt, in ``quadview.model.display.overlays``.
"""
