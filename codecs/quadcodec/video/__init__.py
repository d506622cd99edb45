"""Frames, clips, the files they come from, and their colours.

Start with frame.py and clip.py. raw.py, y4m.py, container.py and image_sequence.py each read one
kind of input, colour.py converts for the screen, and ``scenes`` renders the demo clips.
"""
