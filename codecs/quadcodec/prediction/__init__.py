"""A motion search on its own: each picture is the prediction of a frame, with no residual added.

It stands behind the codec interface as ``motion``, so that it is a run like any other.
"""
