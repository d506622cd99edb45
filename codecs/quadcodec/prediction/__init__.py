"""The ``motion`` codec: a motion search on its own, whose pictures are predictions with no
residual.

Start with ``codec``, then ``motion_search`` and ``compensation``. ``references`` supplies the
frames to predict from, and ``ground_truth`` checks vectors against a rendered scene. ``header``,
``packet`` and ``vector_syntax`` are the stream; ``anatomy`` and ``explanation`` feed the window.
"""
