"""A scalable wavelet codec: motion-compensated temporal filtering, a 9/7 wavelet, and SPECK.

From S. J. Park, *Constant Quality Motion Compensated Temporal Filtering Video Compression using
Multi-block size Motion Estimation and SPECK*. docs/mctf.md has the method and the syntax.

To follow a group, read ``group_encoder``, and then its stages: ``analysis`` and ``temporal``,
``wavelet``, and ``bitplanes`` with ``speck``. ``group`` and ``decoder`` take them backwards.
"""
