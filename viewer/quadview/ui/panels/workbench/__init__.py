"""The workbench's panel. Start with ``panel.py``; its drawings are laid out in ``model/display``."""
