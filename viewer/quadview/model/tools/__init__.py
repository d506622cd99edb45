"""Experiments that build on runs, one to a file.

``rate_match`` is the shortest, and a good place to start. ``sweep`` computes rate-distortion curves
and ``sweeper`` runs it for the window. ``stream_cutting`` extracts from a scalable stream,
``split_finder`` and ``mbma_comparison`` examine MBMA, and ``search_statistics`` a motion search.
"""
