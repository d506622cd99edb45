"""Readers of vote files, ours and other tools'.

Start with ``loading.load_votes``, which picks own.py, long_table.py, matrix.py or sureal.py for
each file. The other modules clean up cells, rows and names.
"""
