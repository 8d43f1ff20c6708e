"""What happens beside a search: progress, and checkpoints."""

from collections.abc import Callable, Sequence

from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.run import Run
from gpusolve.model.progress import Progress
from gpusolve.model.result import Result
from gpusolve.runtime.checkpoints import Checkpoint

CHECKPOINT_S = 2.0
CHECKPOINT_SHARE = 0.05  # Of the run, at most.


class Watcher:
    """Reports progress, and keeps the best plan on disk."""

    def __init__(
        self, progress: Callable[[Progress], None], checkpoint: Checkpoint | None, result: Callable[[Run], Result]
    ) -> None:
        self._progress = progress
        self._checkpoint = checkpoint
        self._result = result
        self._saved: Sequence[Candidate] = []
        self._next_save = 0.0

    def __call__(self, run: Run) -> None:
        now = run.clock.seconds
        latest = run.history[-1] if run.history else None
        self._progress(Progress(now, min(run.progress, 1.0), run.iterations, latest))
        if self._checkpoint is not None and run.found != self._saved and now >= self._next_save:
            self._checkpoint.save(self._result(run))
            self._saved = run.found
            self._next_save = now + max(CHECKPOINT_S, (run.clock.seconds - now) / CHECKPOINT_SHARE)
