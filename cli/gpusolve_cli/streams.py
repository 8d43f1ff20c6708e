"""Standard output and error that outlive their reader.

After `| head -1`, or a closed terminal, the run must still write its files. So what nobody can read is dropped.
"""

import errno
import io
import sys
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

NO_READER = (errno.EPIPE, errno.EIO, errno.ECONNRESET)


class _Outliving(io.FileIO):
    def write(self, data: "ReadableBuffer", /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in NO_READER:
                raise
            return memoryview(data).nbytes


def _outliving(stream: TextIO) -> TextIO:
    """A stream with no plain file beneath it, such as a Windows console, stays as it is."""
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors="backslashreplace")
    if not isinstance(getattr(stream.buffer, "raw", stream.buffer), io.FileIO):
        return stream
    buffer = io.BufferedWriter(_Outliving(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(buffer, stream.encoding, stream.errors, line_buffering=True)


def outlive_readers() -> None:
    sys.stdout = _outliving(sys.stdout)
    sys.stderr = _outliving(sys.stderr)
