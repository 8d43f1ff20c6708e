"""What happens beside a search: progress, checkpoints, and the best plan so far."""

from collections.abc import Callable, Sequence

from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.run import Run
from gpusolve.model.progress import Progress
from gpusolve.model.result import Result
from gpusolve.model.stopping import StoppingRule
from gpusolve.runtime.checkpoints import Checkpoint

# The least time between two plans, and the most of the run that making them may take.
CHECKPOINT_S = 2.0
CHECKPOINT_SHARE = 0.05
SHOWING_S = 0.5
SHOWING_SHARE = 0.15


class Taker:
    """Gets the best plan whenever it has changed, unless that is too soon after the last one."""

    def __init__(self, take: Callable[[Result], None], least_s: float, share: float) -> None:
        self._take = take
        self._least_s = least_s
        self._share = share
        self._taken: Sequence[Candidate] = []
        self._next = 0.0

    def offer(self, run: Run, result: Callable[[Run], Result]) -> None:
        now = run.clock.seconds
        if run.found != self._taken and now >= self._next:
            self._take(result(run))
            self._taken = run.found
            self._next = now + max(self._least_s, (run.clock.seconds - now) / self._share)


class Watcher:
    """Reports progress, keeps the best plan on disk, shows it to the caller, and applies any stopping rule."""

    def __init__(
        self,
        progress: Callable[[Progress], None],
        checkpoint: Checkpoint | None,
        result: Callable[[Run], Result],
        improved: Callable[[Result], None] | None = None,
        stop: StoppingRule | None = None,
    ) -> None:
        self._stop = stop
        self._progress = progress
        self._result = result
        self._takers = [] if checkpoint is None else [Taker(checkpoint.save, CHECKPOINT_S, CHECKPOINT_SHARE)]
        if improved is not None:
            self._takers.append(Taker(improved, SHOWING_S, SHOWING_SHARE))

    def __call__(self, run: Run) -> None:
        latest = run.history[-1] if run.history else None
        progress = Progress(run.clock.seconds, min(run.progress, 1.0), run.iterations, latest)
        self._progress(progress)
        if self._stop is not None and self._stop(progress):
            run.clock.is_stopped = True
        for taker in self._takers:
            taker.offer(run, self._result)
