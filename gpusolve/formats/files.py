"""Bytes in and out: size limits, encodings, and writes that are all or nothing."""

import codecs
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gpusolve.model import limits
from gpusolve.model.errors import InputError

PathLike = str | os.PathLike[str]

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LEGACY_ENCODINGS = ["gb18030", "cp1252", "cp1250", "cp1251", "big5", "cp932", "cp949"]


@contextmanager
def about(path: PathLike) -> Iterator[None]:
    """Name the file in any input error that does not name one yet."""
    try:
        yield
    except InputError as error:
        raise InputError(error.faults, error.source or os.fspath(path)) from None


def read_bytes(path: PathLike, if_missing: str = "") -> bytes:
    try:
        with Path(path).open("rb") as file:
            limits.at_most(os.fstat(file.fileno()).st_size, limits.FILE_BYTES, "bytes")
            chunks = []
            size = 0
            while chunk := file.read(1 << 24):  # A pipe has no size to ask for.
                chunks.append(chunk)
                limits.at_most(size := size + len(chunk), limits.FILE_BYTES, "bytes")
    except FileNotFoundError:
        raise InputError(f"there is no such file{if_missing}") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    data = b"".join(chunks)
    if not data.strip():
        raise InputError("the file is empty")
    return data


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _guess(data: bytes) -> str:
    """GBK and Western text are told apart by their bytes. Few samples of either are long enough for statistics."""
    runs = re.findall(rb"[\x80-\xff]+", data)
    broken = [run for run in runs if not _decodes(run, "utf-8")]
    if 2 * len(broken) < len(runs):
        line = next(row for row, text in enumerate(data.split(b"\n"), 1) if not _decodes(text, "utf-8"))
        raise InputError(f"line {line} is not UTF-8, though most of the file is; retype it, or give --encoding")
    mostly_pairs = sum(map(len, runs)) > 2.5 * len(runs) and sum(len(run) % 2 for run in runs) < 0.2 * len(runs)
    if _decodes(data, "gb2312") or (mostly_pairs and _decodes(data, "gbk")):
        return "gb18030"
    if sum(map(len, runs)) < 1.5 * len(runs) and _decodes(data, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    match = from_bytes(data, cp_isolation=LEGACY_ENCODINGS).best()
    if match is None:
        raise InputError("it is not text in a known encoding; save it as UTF-8, or give --encoding")
    return match.encoding


def decode(data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text with plain line ends, and a note if its encoding had to be guessed."""
    notes = []
    encoding = encoding or next((name for mark, name in MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 4:
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    if encoding is None and not _decodes(data, "utf-8"):
        encoding = _guess(data)
        notes.append(f"The text is not UTF-8, and was read as {encoding}. If names look wrong, give --encoding.")
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"the encoding {encoding!r} is unknown") from None
    except UnicodeError as error:
        raise InputError(f"it is not {encoding} text: {error}") from None
    if "\0" in text:
        raise InputError("it is a binary file, of no kind that gpusolve reads")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), notes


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


def write_file(path: PathLike, content: str | bytes) -> None:
    """A reader, or a crash, sees the old file or the new one and never a part."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    with _draft_beside(path) as (draft, target):
        if _is_stream(path):
            Path(path).write_bytes(data)
            return
        with draft.open("wb") as file:
            file.write(data)
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
