"""ITU-T H.263, with Annexes D (unrestricted motion vectors) and F (advanced prediction).

Read ``macroblocks`` for the data, then ``decoder`` and ``encoder``, which call the stages in order.
The syntax (clause 5) is in ``header``, ``parser``, ``writer`` and ``tables``. Decoding (clause 6)
is in ``vector_prediction``, ``compensation``, ``quantiser``, ``transform`` and ``residual``. The
encoder's choices are in ``motion_search``, ``mode_decision``, ``trellis`` and ``rate_control``.
"""
