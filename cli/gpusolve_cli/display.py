"""Progress on standard error: live on a terminal, and plain lines elsewhere."""

import sys
import threading
import time
from typing import TYPE_CHECKING, Self

import typer

from gpusolve_cli import asking
from gpusolve_cli.session import INTERRUPTED, say

if TYPE_CHECKING:
    from rich.progress import Progress as Bar

    from gpusolve import Answer, Progress, Question

LINE_SECONDS = 2.0
COMPILING = "Compiling the kernels: only this once, for a minute or two, outside the time limit."
COMPILING_FOR_GPU = "Compiling the GPU's kernels: only this once for this kind of instance, for a few minutes."


def _best(progress: "Progress") -> str:
    best = progress.best
    if progress.step:
        return progress.step
    if best is None:
        return "starting"
    levels = "" if best.dissatisfaction is None else f", dissatisfaction from {best.dissatisfaction:.2f}"
    state = "" if best.feasible else ", not feasible yet"
    return f"best {best.objective:,.2f}{levels}, {best.vehicles} vehicles{state}, {progress.iterations:,} iterations"


class _Live:
    """A bar, which is there only on a terminal, and only while it is needed."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._told: set[str] = set()
        self._bar: Bar | None = None

    def _show_bar(self) -> None:
        if self._bar is None and not self._quiet and sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

            columns = (SpinnerColumn(), BarColumn(20), TextColumn("{task.description}", markup=False))
            self._bar = Progress(
                *columns, console=Console(stderr=True), transient=True, refresh_per_second=5, redirect_stdout=False
            )
            self._task = self._bar.add_task("starting", total=1.0)
            self._bar.start()

    def _say_once(self, message: str) -> None:
        if message not in self._told and not self._quiet:
            self._told.add(message)
            say(message)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.stop()


class Steps(_Live):
    """Of reading. `seconds` is the time for preparing streets and for questions, which no time limit counts."""

    def __init__(self, quiet: bool = False, cancel: threading.Event | None = None) -> None:
        super().__init__(quiet)
        self.seconds = 0.0
        self._cancel = cancel or threading.Event()
        self._preparing_at: float | None = None

    def ask(self, question: "Question") -> "Answer":
        self.__exit__()
        self._bar = self._preparing_at = None
        started = time.perf_counter()
        answer = asking.ask(question)
        self.seconds += time.perf_counter() - started
        return answer

    def __call__(self, progress: "Progress") -> None:
        if self._cancel.is_set():
            say("Interrupted before there was a plan, so no file was changed.")
            raise typer.Exit(INTERRUPTED)
        now = time.perf_counter()
        self.seconds += now - (self._preparing_at or now)
        self._preparing_at = now if progress.preparing else None
        self._show_bar()
        if self._bar is None:
            self._say_once(f"{progress.step}.")
        else:
            self._bar.update(self._task, completed=progress.share, description=progress.step)


class Display(_Live):
    """Of a search."""

    def __enter__(self) -> Self:
        self._next_line = 0.0
        self._show_bar()
        return self

    def __call__(self, progress: "Progress") -> None:
        if self._quiet:
            return
        if progress.compiling or progress.compiling_for_gpu:
            self._say_once(COMPILING_FOR_GPU if progress.compiling_for_gpu else COMPILING)
        elif self._bar is not None:
            self._bar.update(
                self._task, completed=progress.share, description=f"{progress.seconds:.0f} s  {_best(progress)}"
            )
        elif progress.seconds >= self._next_line:
            self._next_line = progress.seconds + max(LINE_SECONDS, progress.seconds / 10)
            say(f"{progress.seconds:6.1f} s  {_best(progress)}")
