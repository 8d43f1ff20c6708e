"""Kernels as machine code for the CPU: compiling, keeping, choosing and calling it."""
