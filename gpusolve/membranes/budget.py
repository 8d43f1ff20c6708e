"""Sharing a run's time or iterations among epochs."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from gpusolve.membranes.epoch import LARGEST_SUBPROBLEM, Epoch
from gpusolve.membranes.run import Run
from gpusolve_kernels.devices.subproblem import needs_matrix

EPOCH_ITERATIONS = 8000  # For each subproblem, when the budget is iterations.
LONGEST_EPOCH_S = 0.6
ENOUGH_EPOCHS = 150  # A longer run has longer epochs, so that less of it goes into making subproblems,
LEISURELY_EPOCH_S = 0.2  # up to this length.
SECONDS_PER_LEG = 1e-7  # Of a subproblem's matrix. An epoch of this length spends about a tenth on making that.


def epoch_iterations(run: Run) -> int:
    return EPOCH_ITERATIONS // 4 if run.problem.prices_insertions else EPOCH_ITERATIONS


class Budget:
    """A share is a part of the whole budget, from 0 to 1."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._speed = 0.0  # Iterations a second, of all membranes together.
        self._started = 0.0

    def affordable(self, share: float) -> float:
        """About how many iterations a share buys."""
        run = self._run
        if run.iteration_limit is None:
            return share * (self._speed * run.seconds)
        return share * run.iteration_limit

    def allot(self, epochs: Sequence[Epoch], until: float) -> list[Epoch]:
        """Give each subproblem its seconds or iterations, to end before the share `until` is spent."""
        run = self._run
        self._started = time.perf_counter()
        if run.iteration_limit is None:
            waves = math.ceil(len(epochs) / run.executor.workers)
            size = max(epoch.plan.size for epoch in epochs)
            legs = min(size, LARGEST_SUBPROBLEM) ** 2 if needs_matrix(run.problem, size) else 0
            leisurely = min(run.seconds / ENOUGH_EPOCHS, LEISURELY_EPOCH_S)
            wanted = max(max(run.executor.epoch_seconds, SECONDS_PER_LEG * legs) * waves, leisurely)
            seconds = min(wanted, LONGEST_EPOCH_S, (until - run.progress) * run.seconds)
            return [replace(epoch, seconds=max(seconds / waves, 1e-3)) for epoch in epochs]
        left = min(math.ceil(until * run.iteration_limit), run.iteration_limit) - run.iterations
        total = min(epoch_iterations(run) * len(epochs), max(left, 1))
        return [replace(epoch, iterations=(total + index) // len(epochs)) for index, epoch in enumerate(epochs)]

    def spend(self, iterations: int) -> None:
        """Count the iterations of the epochs that were allotted last."""
        self._speed = max(0.8 * self._speed, iterations / max(time.perf_counter() - self._started, 1e-6))
        self._run.advance(iterations)
