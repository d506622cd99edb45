"""Subjective tests (ITU-T P.910, ITU-R BT.500 and MSSM) without their widgets.

``planning`` says what is shown and in which order, ``presenting`` prepares and plays it, ``votes``
stores and reads the votes, and ``analysis`` turns them into scores. ``presenting`` and ``analysis``
import ``votes``, and all three import ``planning``. proposal.py drafts a plan's clips and
conditions from a folder, with the splitting of names that ``votes`` has.

Start with planning/methods.py, which is also the place to add a test method.
"""
