"""Specialised builds, made in the background of a long run."""

import contextlib
import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Self

from gpusolve_kernels.blocks import Features
from gpusolve_kernels.compiler import process
from gpusolve_kernels.compiler.launcher import Launcher, Library
from gpusolve_kernels.compiler.subprocesses import Abandon, AbandonedError, CompilerError

WORTH_IT_S = 1.0  # A launcher that has spent this long in the general build gets one of its own.
LOOK_S = 0.1

# Where the search uses every core, the compiler gets about a third of one. At the lowest priority it would never end.
NICENESS = 3


class Specialiser:
    """While it is open, a thread has the busiest launcher compiled. Closing it ends any compiler at once."""

    def __init__(self, libraries: Iterable[Library], has_time: Callable[[], bool] = lambda: True) -> None:
        self._launchers = [launcher for library in libraries for launcher in library.launchers]
        self._has_time = has_time
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._work, name="specialiser", daemon=True)

    def open(self) -> Self:
        for launcher in self._launchers:
            launcher.general_seconds.clear()
        self._thread.start()
        return self

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def _busiest(self) -> tuple[Launcher[..., object], Features] | None:
        seconds = {
            (launcher, features): spent
            for launcher in self._launchers
            for features, spent in launcher.general_seconds.copy().items()
            if features and spent >= WORTH_IT_S and launcher.specialised(features) is None
        }
        return max(seconds, key=seconds.__getitem__, default=None)

    def _work(self) -> None:
        # If the compiler fails, the general build goes on serving.
        with contextlib.suppress(AbandonedError, CompilerError, OSError):
            while not self._closed.wait(LOOK_S):
                busiest = self._busiest()
                if busiest is not None and self._has_time():
                    specialise(*busiest, self._closed.is_set)


def specialise(launcher: Launcher[..., object], features: Features, abandon: Abandon = lambda: False) -> None:
    """Have a build for these features, and wait for it."""
    launcher = launcher.serving(features)
    if launcher.specialised(features) is None:
        job = replace(launcher.job(features), niceness=NICENESS)
        launcher.take_up(features, process.build(job, abandon).code)
