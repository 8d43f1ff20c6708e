"""The disk cache of compiled launchers.

Numba's own misses a change in a callee from another file, and two processes that save different
signatures at once can corrupt its index. This one names each entry after the package's whole source
and the signature, and has no index.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
from pathlib import Path
from typing import Any

import numba
from numba.core import serialize


@functools.cache
def source_digest() -> str:
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


class Entries:
    """One file for each signature of one launcher."""

    def __init__(self, folder: str, launcher: str) -> None:
        self.folder = Path(folder)
        self.prefix = f"{launcher}.{sys.implementation.cache_tag}"

    def _path(self, key: Any) -> Path:
        signature_and_processor = hashlib.sha256(repr(key[:2]).encode()).hexdigest()[:16]
        return self.folder / f"{self.prefix}.{source_digest()}.{signature_and_processor}.nbc"

    def load(self, key: Any) -> Any:
        try:
            return pickle.loads(self._path(key).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            return None

    def save(self, key: Any, compiled: Any) -> None:
        path = self._path(key)
        draft = path.with_suffix(f".{os.getpid()}.tmp")
        with contextlib.suppress(OSError):  # A full disk only costs the next run a compilation.
            draft.write_bytes(serialize.dumps(compiled))
            draft.replace(path)
            for entry in self.folder.glob(f"{self.prefix}.*.nbc"):
                if source_digest() not in entry.name:
                    entry.unlink()


def keep_on_disk(dispatcher: Any) -> Any:
    """For a CPU or a CUDA dispatcher. The simulator's kernels, which are plain Python, come back as they are."""
    if not hasattr(dispatcher, "enable_caching"):
        return dispatcher
    function = dispatcher.py_func
    with contextlib.suppress(RuntimeError):  # No folder is writable: compile in every process.
        dispatcher.enable_caching()
        cache = dispatcher._cache
        cache._cache_file = Entries(cache.cache_path, f"{function.__module__}.{function.__name__}")
    return dispatcher
