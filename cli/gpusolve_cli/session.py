"""What every command shares: exit statuses, standard error, and signals."""

import functools
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

BAD_INPUT = 2
INFEASIBLE = 3
INTERRUPTED = 130
STANDARD_OUTPUT = "-"
STANDARD_ERROR = 2
STOPPING = b"\nStopping. Ctrl-C now quits without a plan.\n"


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@functools.cache
def warn(text: str) -> None:
    """Once, though reading and the result both give it. Text from a file must not steer the terminal."""
    say("warning: " + "".join(letter if letter.isprintable() else " " for letter in text))


def _stopping_signals() -> list[signal.Signals]:
    """Under `nohup`, a hang-up stays ignored."""
    hang_up = getattr(signal, "SIGHUP", None)
    if hang_up is None or signal.getsignal(hang_up) is signal.SIG_IGN:
        return [signal.SIGINT, signal.SIGTERM]
    return [signal.SIGINT, signal.SIGTERM, hang_up]


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    """The first signal is answered at once and sets the event, even while files are being read. Then Ctrl-C quits."""
    cancel = threading.Event()

    def interrupt(*_: object) -> None:
        if not cancel.is_set():
            cancel.set()
            with suppress(OSError):
                os.write(STANDARD_ERROR, STOPPING)  # The signal may have come in the middle of a `print`.
        signal.signal(signal.SIGINT, signal.default_int_handler)

    previous = {number: signal.signal(number, interrupt) for number in _stopping_signals()}
    try:
        yield cancel
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
