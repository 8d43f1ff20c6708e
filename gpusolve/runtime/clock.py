"""When a run must end: a stopwatch that stands still during compilation, a deadline, and the user's word."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager


class Clock:
    def __init__(
        self,
        head_start: float = 0.0,
        on_compile: Callable[[], None] = lambda: None,
        cancel: threading.Event | None = None,
    ) -> None:
        self.deadline: float | None = None  # In `seconds`.
        self.cancel = cancel or threading.Event()
        self.has_plan = False  # Until then, the end waits longer for work that is under way.
        self.has_hurried = False  # Whether it has cut such work short.
        self.is_stopped = False  # By a stopping rule. No time is left then.
        self._zero = time.perf_counter() - head_start
        self._on_compile = on_compile
        self._paused_at: float | None = None

    @property
    def seconds(self) -> float:
        return (self._paused_at or time.perf_counter()) - self._zero

    @property
    def seconds_left(self) -> float:
        if self.is_stopped:
            return 0.0
        return math.inf if self.deadline is None else self.deadline - self.seconds

    @property
    def is_up(self) -> bool:
        """Whether the deadline has passed, or the user has cancelled."""
        return self.cancel.is_set() or self.seconds_left <= 0

    @contextmanager
    def paused(self, announce: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Do not count the time of a wait. Only the run's own thread may call this."""
        if self._paused_at is not None:
            yield
            return
        self._paused_at = paused_at = time.perf_counter()
        try:
            announce()
            yield
        finally:
            self._zero += time.perf_counter() - paused_at
            self._paused_at = None

    def compiling(self) -> AbstractContextManager[None]:
        """Announce a compilation, and do not count it."""
        return self.paused(self._on_compile)
