"""Preparing the stimuli and presenting them to an observer.

Start with presenter.py, the state machine that the observer's window draws. It is helped by
progress.py (which trial), marking.py (its marks), and playback.py or mpv.py (its frames).
stimuli.py says what a stimulus is, and stimulus_reader.py decodes one while it plays.

Beforehand, preparation.py has each stimulus measured (making.py), recorded (store.py) and, if need
be, unpacked (unpacking.py). trial_run.py then tries the heaviest.
"""
