"""Entropy coding that the codecs share.

``bits`` reads and writes plain bits. ``prefix_code`` adds variable-length codes, ``huffman`` builds
such codes, and ``vector_code`` holds H.263's codes for vector differences. ``range_coder`` is an
arithmetic coder, and stands alone.
"""
