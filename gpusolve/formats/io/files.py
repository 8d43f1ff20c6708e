"""Paths in errors, and writes that are all or nothing."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gpusolve.model.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def about(path: PathLike) -> Iterator[None]:
    """Name the file in any input error that does not name one yet."""
    try:
        yield
    except InputError as error:
        error.source = error.source or os.fspath(path)
        raise error from None


@contextmanager
def _draft_beside(path: PathLike) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        if target.is_dir():
            raise InputError("cannot be written: it is a folder", os.fspath(path))
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError("cannot be written: it is read-only", os.fspath(path))
        try:
            yield draft, target
        finally:
            if draft.exists():
                draft.unlink()
    except OSError as error:
        reason = "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror
        raise InputError(f"cannot be written: {reason}", os.fspath(path)) from None


def _is_stream(path: PathLike) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)  # noqa: PTH110, PTH112, PTH113


def require_writable(path: PathLike) -> None:
    """Raise `InputError` now, if writing to `path` would fail later."""
    if not _is_stream(path):
        with _draft_beside(path) as (draft, _):
            draft.touch()


def write_file(path: PathLike, content: str | bytes | Iterator[str]) -> None:
    """Write a file atomically. A reader, or a crash, sees the old file or the new one and never a part."""
    parts = [content] if isinstance(content, str | bytes) else content
    data = (part.encode(errors="backslashreplace") if isinstance(part, str) else part for part in parts)
    with _draft_beside(path) as (draft, target):
        if _is_stream(path):
            with Path(path).open("wb") as stream:
                stream.writelines(data)
            return
        with draft.open("wb") as file:
            file.writelines(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
