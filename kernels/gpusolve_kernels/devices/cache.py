"""Compiled code on disk.

An entry is named after the kernels' whole source, and starts with a checksum. Any failure to read one is a miss,
so damage costs one compilation and never reaches the processor.
"""

import contextlib
import functools
import hashlib
import os
import secrets
import time
import warnings
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).parents[1]
SHIPPED = PACKAGE / "shipped"  # Only a wheel has it.
SUFFIX = ".kernels"
CHECKSUM_BYTES = hashlib.sha256().digest_size

STALE_DRAFT_S = 600  # No write takes this long.
STALE_ENTRY_S = 86_400  # For the entries of another source, which another install may still be using.


class CacheWarning(UserWarning):
    """Kernels have to be compiled more often than they should."""


def digest_of(package: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(package.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def source_digest() -> str:
    return digest_of(PACKAGE)


def folders() -> list[Path]:
    """Where entries are kept, the preferred place first."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "gpusolve"]
    return [PACKAGE / "__pycache__", platformdirs.user_cache_path("gpusolve")]


def entry_name(label: str, *conditions: object) -> str:
    """`conditions` are all that the entry depends on, besides the source."""
    condition = hashlib.sha256(repr(conditions).encode()).hexdigest()[:16]
    return f"{label}.{source_digest()}.{condition}{SUFFIX}"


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


def has_any(label_start: str) -> bool:
    """Whether this source has an entry whose label starts so."""
    pattern = f"{label_start}*.{source_digest()}.*{SUFFIX}"
    return any(any(folder.glob(pattern)) for folder in folders() if os.access(folder, os.R_OK))


def write(folder: Path, name: str, content: bytes) -> None:
    """All or nothing."""
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / f"{name}.{secrets.token_hex(4)}.tmp"
    try:
        draft.write_bytes(_checksum(name, content) + content)
        draft.replace(folder / name)
    finally:
        draft.unlink(missing_ok=True)


def save(name: str, content: bytes) -> None:
    """In the first folder that takes it. If none does, say so."""
    reasons = []
    for folder in folders():
        try:
            write(folder, name, content)
            return
        except OSError as error:
            reasons.append(f"{folder} cannot be written ({error.strerror})")
    advice = "so every run compiles anew: set NUMBA_CACHE_DIR to a folder that can"
    warnings.warn(f"{', and '.join(reasons)}, {advice}", CacheWarning, stacklevel=1)


def _is_stale(path: Path) -> bool:
    age = time.time() - path.stat().st_mtime
    if path.suffix == ".tmp":
        return age > STALE_DRAFT_S
    return source_digest() not in path.name and age > STALE_ENTRY_S


def tidy() -> None:
    """Delete what killed runs and earlier versions have left."""
    for folder in folders():
        with contextlib.suppress(OSError):
            for path in folder.glob(f"*{SUFFIX}*"):
                with contextlib.suppress(OSError):
                    if _is_stale(path):
                        path.unlink()
