"""Viewing sessions without their widgets: plans, stimuli, votes, statistics and reports."""
