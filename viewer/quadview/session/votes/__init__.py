"""Storing, merging, importing and exporting votes.

Start with vote_file.py, the SQLite file, whose rows are in records.py. ``readers`` turns that file,
or another tool's, into the ``VoteSet`` of vote_set.py, which the analysis takes.
"""
