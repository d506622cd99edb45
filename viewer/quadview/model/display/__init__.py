"""What the panes show, worked out without Qt.

Start with ``view_state`` and ``view_model`` (the user's choices), then ``pane_content`` and
``pane_cache`` (the pictures that follow from them). ``playback`` is the clock, and ``selection``
the block being inspected. To add an overlay, see ``overlays``.
"""
