"""Block motion estimation and compensation, shared by the codecs.

Read ``search`` first: it has the search patterns and the half-pel methods. It is built on
``matching``, which tries one vector, and on ``sad`` and ``compensation``. ``batched_matching``,
``tiles`` and ``padding`` are there for speed. The ``mbma`` files are the variable block size search
of the MCTF codec.

A vector points from a block to its source in the reference picture. Outside MBMA it is in half
pels.
"""
