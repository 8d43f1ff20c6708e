"""A fast solver for green vehicle routing. Everything that is public is listed in `__all__`."""

import lazy_loader

__version__ = "0.1.0"

# The names are those of `__init__.pyi`. Each is imported on first use, so `gpusolve --help` does not wait for NumPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
