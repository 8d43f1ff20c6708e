"""Standard output and error that outlive their reader.

After `| head -1`, or a closed terminal, the run must still write its files. So what nobody can read is dropped.
"""

import errno
import io
import os
import sys
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

NO_READER = (errno.EPIPE, errno.EIO, errno.ECONNRESET, errno.EINVAL)  # The last is a closed pipe on Windows.
STANDARD = ("stdin", "stdout", "stderr")  # By descriptor.


class _Outliving(io.FileIO):
    """It never raises. Any failure but a lost reader is kept, for the command to report when it ends."""

    failure: OSError | None = None

    def write(self, data: "ReadableBuffer", /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in NO_READER:
                self.failure = error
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


def _open_closed_streams() -> None:
    """Give each closed standard stream the null device.

    After `2>&-`, the next file to be opened would get that descriptor, and every message with it.
    """
    for descriptor, name in enumerate(STANDARD):
        try:
            os.fstat(descriptor)
        except OSError:
            os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
            os.set_inheritable(descriptor, True)
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(descriptor, "w" if descriptor else "r", closefd=False))


def output_failure() -> str:
    """Why standard output could not be written, as on a full disk. Empty if it could."""
    sys.stdout.flush()
    failure = getattr(getattr(getattr(sys.stdout, "buffer", None), "raw", None), "failure", None)
    return "" if failure is None else f"standard output cannot be written: {failure.strerror}"


def outlive_readers() -> None:
    _open_closed_streams()
    sys.stdout = _outliving(sys.stdout)
    sys.stderr = _outliving(sys.stderr)
