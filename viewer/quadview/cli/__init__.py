"""The command line. Each file in ``commands`` adds itself with ``register(app)``."""
