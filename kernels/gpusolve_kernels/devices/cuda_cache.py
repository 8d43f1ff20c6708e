"""CUDA kernels in the cache, in place of Numba's own files.

Those miss a change in a callee from another file, and two processes that save at once can corrupt their index.
"""

import contextlib
import importlib.metadata
import pickle
import sys
from typing import Any

from numba.core import serialize

from gpusolve_kernels.devices import cache

Dispatcher = Any


class Entries:
    """Stands in for the files of one dispatcher's cache."""

    def __init__(self, kernel: str) -> None:
        self.kernel = kernel

    def _name(self, key: tuple[object, ...]) -> str:
        signature_and_device = repr(key[:2])
        versions = [importlib.metadata.version(package) for package in ("numba", "numba-cuda")]
        return cache.entry_name(f"cuda-{self.kernel}", signature_and_device, versions, sys.implementation.cache_tag)

    def load(self, key: tuple[object, ...]) -> object:
        content = cache.load(self._name(key))
        with contextlib.suppress(Exception):  # Whatever cannot be rebuilt is a miss.
            return None if content is None else pickle.loads(content)
        return None

    def save(self, key: tuple[object, ...], compiled: object) -> None:
        cache.save(self._name(key), serialize.dumps(compiled))


def keep_on_disk(dispatcher: Dispatcher) -> Dispatcher:
    """The simulator's kernels, which are plain Python, come back as they are."""
    if hasattr(dispatcher, "enable_caching"):
        with contextlib.suppress(RuntimeError):  # Numba finds no folder to write to.
            dispatcher.enable_caching()
            dispatcher._cache._cache_file = Entries(dispatcher.py_func.__name__)
    return dispatcher
