"""The widgets of subjective tests, which are loaded only when a session command needs them.

Start with operator_dialog.py, which opens observer_window.py for each observer. plan_dialog.py
edits a plan, ballot_grid.py takes paper votes, and results.py shows the analysis.
"""
