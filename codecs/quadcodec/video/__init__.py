"""Frames, clips, the files they come from, and their colours."""
