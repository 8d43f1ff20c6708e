"""Compiled code on disk.

An entry is named after the source that it is made from, and starts with a checksum. Any failure to read one is a miss,
so damage costs one compilation and never reaches the processor.
"""

import contextlib
import hashlib
import os
import secrets
import time
import warnings
from pathlib import Path

import platformdirs

from gpusolve_kernels.compiler.sources import PACKAGE

SHIPPED = PACKAGE / "shipped"  # Only a wheel has it.
SUFFIX = ".kernels"
CHECKSUM_BYTES = hashlib.sha256().digest_size

STALE_DRAFT_S = 600  # No write takes this long.
STALE_ENTRY_S = 86_400  # For the entries of another source, which another install may still be using.


class CacheWarning(UserWarning):
    """Kernels have to be compiled more often than they should."""


def folders() -> list[Path]:
    """Where entries are kept, the preferred place first."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "gpusolve"]
    return [PACKAGE / "__pycache__", platformdirs.user_cache_path("gpusolve")]


def entry_name(label: str, source: str, *conditions: object) -> str:
    """The file name of an entry. `source` is a digest, and `conditions` are all else that the entry depends on.

    A label up to its first dash is the entry's family. All of a family are made from the same source.
    """
    condition = hashlib.sha256(repr(conditions).encode()).hexdigest()[:16]
    return f"{label}.{source}.{condition}{SUFFIX}"


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def load(name: str) -> bytes | None:
    for folder in (SHIPPED, *folders()):
        with contextlib.suppress(OSError):
            data = (folder / name).read_bytes()
            content = data[CHECKSUM_BYTES:]
            if data[:CHECKSUM_BYTES] == _checksum(name, content):
                return content
    return None


def has_any(family: str, source: str) -> bool:
    """Whether a family has an entry of this source."""
    pattern = f"{family}*.{source}.*{SUFFIX}"
    return any(any(folder.glob(pattern)) for folder in folders() if os.access(folder, os.R_OK))


def write(folder: Path, name: str, content: bytes) -> None:
    """Write a file, all or nothing."""
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / f"{name}.{secrets.token_hex(4)}.tmp"
    try:
        draft.write_bytes(_checksum(name, content) + content)
        draft.replace(folder / name)
    finally:
        draft.unlink(missing_ok=True)


def save(name: str, content: bytes) -> None:
    """Keep an entry in the first folder that takes it. If none does, say so."""
    reasons = []
    for folder in folders():
        try:
            write(folder, name, content)
            tidy(name)
            return
        except OSError as error:
            reasons.append(f"{folder} cannot be written ({error.strerror})")
    advice = "so every run compiles anew: set NUMBA_CACHE_DIR to a folder that can"
    warnings.warn(f"{', and '.join(reasons)}, {advice}", CacheWarning, stacklevel=1)


def _origin(name: str) -> tuple[str, str]:
    """An entry's family and source."""
    label, _, rest = name.partition(".")
    return label.partition("-")[0], rest.partition(".")[0]


def _is_stale(path: Path, current: str) -> bool:
    age = time.time() - path.stat().st_mtime
    if path.suffix == ".tmp":
        return age > STALE_DRAFT_S
    (family, source), (current_family, current_source) = _origin(path.name), _origin(current)
    return family == current_family and source != current_source and age > STALE_ENTRY_S


def tidy(current: str) -> None:
    """Delete what killed runs have left, and what other sources have left in the family of the entry `current`."""
    for folder in folders():
        with contextlib.suppress(OSError):
            for path in folder.glob(f"*{SUFFIX}*"):
                with contextlib.suppress(OSError):
                    if _is_stale(path, current):
                        path.unlink()
