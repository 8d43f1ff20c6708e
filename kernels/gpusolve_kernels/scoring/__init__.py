"""Scoring batches of rows: on a CPU's vector units, in a GPU's warps, and in NumPy."""
