"""A stopwatch that stands still while Numba compiles."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event


class Clock(event.Listener):  # type: ignore[misc]
    def __init__(self, head_start: float = 0.0, on_compile: Callable[[], None] = lambda: None) -> None:
        self._zero = time.perf_counter() - head_start
        self._on_compile = on_compile
        self._lock = threading.Lock()
        self._pauses = 0
        self._paused_at = 0.0

    @property
    def seconds(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._zero

    def on_start(self, _: Any = None) -> None:
        with self._lock:
            self._pauses += 1
            if self._pauses > 1:
                return
            self._paused_at = time.perf_counter()
        self._on_compile()

    def on_end(self, _: Any = None) -> None:
        with self._lock:
            if self._pauses == 1:
                self._zero += time.perf_counter() - self._paused_at
            self._pauses = max(self._pauses - 1, 0)

    def refund(self, seconds: float) -> None:
        """For time that another process spent compiling."""
        with self._lock:
            self._zero += seconds

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """For a GPU's compilation, which Numba does not announce."""
        self.on_start()
        try:
            yield
        finally:
            self.on_end()

    @contextmanager
    def listening(self) -> Iterator[None]:
        with event.install_listener("numba:compile", self):
            yield
