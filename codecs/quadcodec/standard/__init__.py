"""The standard codecs (H.264, HEVC, VP9, AV1, MPEG-2 and others), run through PyAV's FFmpeg.

Start with ``codec``, which puts them behind the common codec interface. ``catalogue`` lists them
and turns our ``options`` into FFmpeg's. ``encoder`` codes a clip once, and ``rate_control`` repeats
that to meet a bit rate. ``decoder`` decodes our streams, ``files`` decodes files made elsewhere,
and ``anatomy`` turns what FFmpeg exports into blocks and vectors for both.
"""
