"""Guided lessons: their files, the figures in their texts, and walking through them."""
