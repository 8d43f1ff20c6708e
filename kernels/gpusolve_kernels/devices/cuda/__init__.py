"""All that is particular to CUDA. numba-cuda compiles the kernels, and CuPy owns the memory and launches them."""
