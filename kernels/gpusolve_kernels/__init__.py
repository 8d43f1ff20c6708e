"""Numeric code on arrays, for the CPU and for CUDA. Internal to gpusolve, and imports nothing from it."""
