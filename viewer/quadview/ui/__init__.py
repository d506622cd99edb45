"""The widgets. They draw the model and send it commands. Start with ``window``."""
