"""From kernel functions to machine code, through Numba and LLVM: compiling, caching, choosing and calling it."""
