"""The workbench's panel. Start with ``panel.py``; its figures are laid out in ``model/display``."""
