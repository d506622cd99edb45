"""The five papers' experiments, run again, with each claim beside what we measure.

Start with experiment.py and claims.py, then read one experiment, such as temporal.py. running.py
lists the experiments, clips.py chooses their clips, and report.py writes the results.
"""
