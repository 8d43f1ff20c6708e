"""A search's progress for people to read: on standard error, and in the log."""

import logging
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Self

from gpusolve.model.progress import Progress

if TYPE_CHECKING:
    from rich.progress import Progress as Bar

LOGGER = logging.getLogger("gpusolve")
LINE_SECONDS = 2.0
COMPILING = "Compiling the kernels: only this once, for a minute or two, outside the time limit."
COMPILING_FOR_GPU = "Compiling the GPU's kernels: only this once for this kind of instance, for a few minutes."


def _state(progress: Progress) -> str:
    best = progress.best
    if progress.step:
        return progress.step
    if best is None:
        return "starting"
    levels = "" if best.dissatisfaction is None else f", dissatisfaction from {best.dissatisfaction:.2f}"
    state = "" if best.feasible else ", not feasible yet"
    return f"best {best.objective:,.2f}{levels}, {best.vehicles} vehicles{state}, {progress.iterations:,} iterations"


def to_all(*listeners: Callable[[Progress], None] | None) -> Callable[[Progress], None]:
    """Return a function that passes progress on to each listener that is not None."""

    def tell(progress: Progress) -> None:
        for listener in listeners:
            if listener is not None:
                listener(progress)

    return tell


class Lines:
    """Writes progress as lines, ever less often. A compilation, or a step that has no clock, is told once."""

    def __init__(self, write: Callable[[str], None]) -> None:
        self._write = write
        self._told: set[str] = set()
        self._next_line = 0.0

    def _once(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            self._write(message)

    def __call__(self, progress: Progress) -> None:
        if progress.compiling or progress.compiling_for_gpu:
            self._once(COMPILING_FOR_GPU if progress.compiling_for_gpu else COMPILING)
        elif progress.step and not progress.seconds:
            self._once(f"{progress.step}.")
        elif progress.seconds >= self._next_line:
            self._next_line = progress.seconds + max(LINE_SECONDS, progress.seconds / 10)
            self._write(f"{progress.seconds:6.1f} s  {_state(progress)}")


class Display:
    """Shows progress on standard error: a live bar on a terminal, and elsewhere a line every few seconds.

    `solve(display=True)` makes one for itself. For any other function, open one in a `with` block, and pass it as
    `progress`. With `quiet`, it shows nothing.
    """

    def __init__(self, quiet: bool = False) -> None:
        self._quiet = quiet
        self._lines = Lines(lambda line: print(line, file=sys.stderr, flush=True))
        self._bar: Bar | None = None

    def _open_bar(self) -> "Bar":
        from rich.console import Console
        from rich.progress import BarColumn, SpinnerColumn, TextColumn
        from rich.progress import Progress as Bar

        columns = (SpinnerColumn(), BarColumn(20), TextColumn("{task.description}", markup=False))
        bar = Bar(*columns, console=Console(stderr=True), transient=True, refresh_per_second=5, redirect_stdout=False)
        bar.add_task("starting", total=1.0)
        bar.start()
        return bar

    def __call__(self, progress: Progress) -> None:
        if self._quiet:
            return
        if self._bar is None and sys.stderr.isatty():
            self._bar = self._open_bar()
        if self._bar is None or progress.compiling or progress.compiling_for_gpu:
            self._lines(progress)
        else:
            clock = f"{progress.seconds:.0f} s  " if progress.seconds else ""
            self._bar.update(self._bar.task_ids[0], completed=progress.share, description=clock + _state(progress))

    def close(self) -> None:
        """Take the bar off the terminal. Further progress shows it again."""
        if self._bar is not None:
            self._bar.stop()
            self._bar = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
