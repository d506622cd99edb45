"""A scalable wavelet codec: motion-compensated temporal filtering (MCTF), a 9/7 wavelet and SPECK.

From S. J. Park, *Constant Quality Motion Compensated Temporal Filtering Video Compression using
Multi-block size Motion Estimation and SPECK*, called "the paper" here. See docs/mctf.md.

Start at ``group_encoder`` and follow its stages: ``analysis`` and ``temporal`` (the temporal
filter), ``transform`` (the wavelet), then ``bitplanes`` and ``speck``. ``header``, ``packet`` and
``syntax`` define the stream, which ``decoder`` decodes and ``cutting`` makes smaller. The motion
search and its split rule are in ``quadcodec.motion.mbma``.
"""
