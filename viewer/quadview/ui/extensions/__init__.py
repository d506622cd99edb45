"""Parts that add themselves to the window: each module here has ``install(window)``."""
