"""The formulas: ratings.py for MOS and screening, pairs.py for Bradley-Terry scores, and counts.py
for tests on counted choices. They load SciPy, so import them only when needed."""
