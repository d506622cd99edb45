"""Coded streams, in memory and in files.

Start with pipeline.py, which encodes and decodes with any codec, and measuring.py, which
post-filters and measures the result. qvs.py is the file format, extraction.py cuts a scalable
stream, and channel.py simulates packet loss.
"""
