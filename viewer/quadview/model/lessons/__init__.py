"""Guided lessons. Start with ``lesson_file``, the format, and then ``player``, which shows a step.

``measures`` are the numbers that a lesson can take from its runs. ``live_values`` fills them into a
step's text, and ``checking`` holds its question and its task against them. ``knobs`` changes the
option that a step lets the class try, ``step_capture`` turns the workspace into a new step, and
``handout`` writes a whole lesson as a web page.
"""
