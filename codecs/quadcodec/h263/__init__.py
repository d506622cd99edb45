"""ITU-T H.263, with Annexes D (unrestricted vectors) and F (advanced prediction).

Start with ``encoder`` and ``decoder``: each is a short list of stages, one file a stage.
"""
