"""Coded streams, in memory and in files.

Start with pipeline.py, which encodes and decodes with any codec, and measuring.py, which
post-filters and measures the result. qvs.py is the file format, extraction.py cuts a scalable
stream, channel.py simulates packet loss, and overlap.py lets one stage work ahead of the next.
"""
