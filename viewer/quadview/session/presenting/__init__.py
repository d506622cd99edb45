"""Preparing the stimuli and presenting them to an observer.

Start with presenter.py, the state machine that the observer's window draws. It is helped by
progress.py (which trial), playback.py (its frames) and marking.py (its marks). preparation.py codes
the stimuli beforehand, stimuli.py keeps them on disk, and stimulus_reader.py reads them during
playback.
"""
