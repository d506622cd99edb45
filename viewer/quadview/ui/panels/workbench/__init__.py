"""The workbench's panel. Start with ``panel.py``; ``model/display`` lays out its drawings."""
