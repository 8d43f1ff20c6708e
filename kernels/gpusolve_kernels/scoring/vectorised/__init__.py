"""Scoring in plain NumPy, written apart from the kernels: their fallback and their oracle."""
