"""What happens beside a search: progress, checkpoints and Ctrl-C."""

import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from gpusolve.errors import InputError, SolverWarning
from gpusolve.formats.files import PathLike
from gpusolve.formats.writing import write
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.run import Run
from gpusolve.model.result import Improvement, Result

CHECKPOINT_SECONDS = 2.0
CHECKPOINT_SHARE = 0.05  # Of the run, at most.


@dataclass(frozen=True)
class Progress:
    """What `solve` tells its caller after each epoch, and when it starts to compile."""

    seconds: float
    share: float
    iterations: int
    best: Improvement | None
    compiling: bool = False


@contextmanager
def interruptible(cancel: threading.Event) -> Iterator[None]:
    """The first Ctrl-C ends the search after its epoch. A second one raises, as usual."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def interrupt(*_: Any) -> None:
        cancel.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


class Watcher:
    """Reports progress, and keeps the best plan on disk."""

    def __init__(
        self, progress: Callable[[Progress], None], checkpoint: PathLike | None, result: Callable[[Run], Result]
    ) -> None:
        self.progress = progress
        self.checkpoint = checkpoint
        self.result = result
        self.saved: Candidate | None = None
        self.next_save = 0.0

    def __call__(self, run: Run) -> None:
        now = run.clock.seconds
        self.progress(Progress(now, min(run.progress, 1.0), run.iterations, run.history[-1] if run.history else None))
        if self.checkpoint is not None and run.best is not self.saved and now >= self.next_save:
            self.save(self.result(run))
            self.saved = run.best
            self.next_save = now + max(CHECKPOINT_SECONDS, (run.clock.seconds - now) / CHECKPOINT_SHARE)

    def save(self, result: Result) -> None:
        try:
            if self.checkpoint is not None:
                write(result, self.checkpoint)
        except InputError as error:
            warnings.warn(f"the checkpoint was not saved: {error}", SolverWarning, stacklevel=2)
