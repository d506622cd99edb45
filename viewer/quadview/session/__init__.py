"""Subjective tests (ITU-T P.910, ITU-R BT.500 and MSSM) without their widgets.

``planning`` says what is shown and in which order, ``presenting`` prepares and plays it, ``votes``
stores and reads the votes, and ``analysis`` turns them into scores. ``phones`` lets a room vote
by phone, and proposal.py finds a plan's clips and conditions in a folder.

Start with planning/methods.py, which is also the place to add a test method.
"""
