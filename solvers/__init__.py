"""The mathematics: pure functions on NumPy and SciPy, with frozen dataclasses in and out."""
