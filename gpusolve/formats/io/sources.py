"""An input file that is open, and can be read more than once even if it is a pipe."""

import codecs
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from gpusolve.formats.io.encodings import Familiarity, decode, marked_encoding
from gpusolve.formats.io.files import PathLike
from gpusolve.model import limits
from gpusolve.model.errors import InputError

CHUNK = 1 << 22


class Source:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.size = file.seek(0, os.SEEK_END)
        self.start = self.rewound().read(CHUNK)
        if self.size <= CHUNK and not self.start.strip():
            raise InputError("the file is empty")

    @property
    def is_closed(self) -> bool:
        return self._file.closed

    @property
    def is_json(self) -> bool:
        start = self.glimpse().lstrip()
        return start[:1] == "{" or re.match(r'\[\s*([\[\]{"]|[-\d.]+\s*[,\]]|$)', start) is not None

    def rewound(self) -> IO[bytes]:
        self._file.seek(0)
        return self._file

    def text(self, encoding: str | None = None, familiarity: Familiarity | None = None) -> tuple[str, list[str]]:
        return decode(self.rewound().read(), encoding, familiarity)

    def chunks(self) -> Iterator[bytes]:
        """The file in parts, with ASCII characters as single bytes."""
        file = self.rewound()
        chunks = iter(lambda: file.read(CHUNK), b"")
        encoding = marked_encoding(self.start)
        if encoding is None:
            return chunks
        return (text.encode() for text in codecs.iterdecode(chunks, encoding, "replace"))

    def glimpse(self) -> str:
        """The start of the text: enough to tell its format, in any encoding."""
        return (
            next(self.chunks(), b"")[:100_000]
            .decode(errors="replace")
            .lstrip("\ufeff")
            .replace("\r\n", "\n")
            .replace("\r", "\n")
        )


def _spool(pipe: IO[bytes], spool: IO[bytes]) -> IO[bytes]:
    while chunk := pipe.read(CHUNK):
        spool.write(chunk)
        limits.so_far(spool.tell(), limits.FILE_BYTES, "bytes")
    return spool


@contextmanager
def opened(path: PathLike, if_missing: str = "") -> Iterator[Source]:
    with ExitStack() as stack:
        try:
            file: IO[bytes] = stack.enter_context(Path(path).open("rb"))
            if not Path(path).is_file():
                file = _spool(file, stack.enter_context(tempfile.TemporaryFile()))
            source = Source(file)
        except FileNotFoundError:
            raise InputError(f"there is no such file{if_missing}") from None
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        limits.at_most(source.size, limits.FILE_BYTES, "bytes")
        yield source
