"""From votes to scores, tables, plots and a report.

Start with analyse.py, which hands the votes to rating_analysis.py or choice_analysis.py. They fill
in the ``Analysis`` of results.py with the formulas in ``statistics``.
"""
