"""Guided lessons. Start with ``lesson_file``, the format, and then ``player``, which shows a step.

``live_values`` fills the numbers into a step's text, ``knobs`` changes the one option that a step
lets the class try, and ``step_capture`` turns the workspace into a new step.
"""
