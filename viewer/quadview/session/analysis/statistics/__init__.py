"""Statistics of votes. These modules load SciPy, so import them only when they are needed."""
