"""What every command shares: exit statuses, standard error, and signals."""

import functools
import math
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress

BAD_INPUT = 2
INFEASIBLE = 3
INTERRUPTED = 130
STANDARD_OUTPUT = "-"
STANDARD_ERROR = 2
STOPPING = b"\nStopping. Ctrl-C now quits without a plan.\n"
ECHO_S = 0.1  # A wrapper such as `timeout` may pass one signal on twice.
PATIENCE_S = 1.0  # For the main thread to quit by itself.


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


@functools.cache
def warn(text: str) -> None:
    """Show a warning once, though reading and the result both give it."""
    say(f"warning: {printable(text)}")


def stopping_signals() -> list[signal.Signals]:
    """The signals that stop a run. Under `nohup`, a hang-up stays ignored."""
    hang_up = getattr(signal, "SIGHUP", None)
    if hang_up is None or signal.getsignal(hang_up) is signal.SIG_IGN:
        return [signal.SIGINT, signal.SIGTERM]
    return [signal.SIGINT, signal.SIGTERM, hang_up]


def _quit_on_second(signals: socket.socket, stopping: Collection[int]) -> None:
    first = math.inf
    with signals:
        while number := signals.recv(1):
            if number[0] == signal.SIGINT and time.monotonic() > first + ECHO_S:
                time.sleep(PATIENCE_S)
                os._exit(INTERRUPTED)
            if number[0] in stopping:
                first = min(first, time.monotonic())


@contextmanager
def _quitting(stopping: Collection[int]) -> Iterator[None]:
    """Let a further signal end the process.

    A second Ctrl-C ends the process even while the main thread is in a native call, where no handler can run.
    """
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    threading.Thread(target=_quit_on_second, args=(reader, stopping), name="signals", daemon=True).start()
    with writer:
        previous = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
        try:
            yield
        finally:
            signal.set_wakeup_fd(previous)


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    """Turn signals into a request to stop.

    The first signal is answered at once and sets the event, even while files are being read. Then Ctrl-C quits.
    """
    cancel = threading.Event()

    def interrupt(*_: object) -> None:
        if not cancel.is_set():
            cancel.set()
            with suppress(OSError):
                os.write(STANDARD_ERROR, STOPPING)  # The signal may have come in the middle of a `print`.
        signal.signal(signal.SIGINT, signal.default_int_handler)

    previous = {number: signal.signal(number, interrupt) for number in stopping_signals()}
    try:
        with _quitting(previous):
            yield cancel
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
