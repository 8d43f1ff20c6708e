"""Where the default algorithm scores its batches: the skin's offspring, and a front's plans."""

import time

import numpy as np

from gpusolve.algorithms.default.cards import may_use_gpus
from gpusolve.algorithms.default.parameters import MembraneParameters
from gpusolve.membranes import residents
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.residents import Samples
from gpusolve.membranes.run import Run
from gpusolve.runtime.executors import GpuWork, Outcome, Task
from gpusolve_kernels import rows
from gpusolve_kernels.compiler.subprocesses import POLL_S
from gpusolve_kernels.devices.cuda.drivers import GpuError
from gpusolve_kernels.devices.scorer import CompiledScorer
from gpusolve_kernels.records import Floats, Integers
from gpusolve_kernels.scoring.scores import Outcomes, Scores

GRACE_S = 1.0  # For a batch that is under way when time is up.


class BatchScoring:
    """Scores on the CPU, unless the user insists on Numba's simulator, which cannot hold a population.

    Both give the same scores.
    """

    def __init__(self, run: Run, parameters: MembraneParameters) -> None:
        self._run = run
        self._wants_gpu = run.devices.is_named and run.executor.is_simulated and may_use_gpus(run, parameters)

    def _on_gpu(self, work: GpuWork[Task, Outcome], task: Task) -> Outcome | None:
        """The outcome of some work, or None if the CPU must do it."""
        run = self._run
        if not (self._wants_gpu and run.executor.gpus) or run.devices.failed:
            return None
        with run.devices.surviving():
            pending = run.executor.on_gpu(0, work, run.problem, task)
            given_up = np.inf
            while not pending.done() and time.perf_counter() < given_up:
                run.executor.wait_for_gpu([pending], POLL_S)
                if run.clock.is_up:
                    given_up = min(given_up, time.perf_counter() + GRACE_S)
            if pending.done():
                outcome = pending.result()
                run.devices.has_worked = True
                return outcome
        return None

    def prepare(self, plan: Candidate) -> None:
        """Have the GPU compile its kernels, outside the time limit, and hold its score of a plan to the CPU's."""
        run = self._run
        if not (self._wants_gpu and run.executor.gpus and plan.routes):
            return
        batch = rows.stack([plan.row])
        with run.clock.paused():
            scores = self._on_gpu(residents.prepare_scoring, batch)
        if scores is not None and not np.allclose(scores, CompiledScorer(run.problem).score(batch), rtol=1e-6):
            run.devices.lose_gpu(GpuError("it scored a plan differently from the CPU"))

    def score(self, batch: Integers) -> Scores:
        return self._on_gpu(residents.score, batch) or self._run.devices.score(batch)

    def simulate(self, batch: Integers, departures: Floats, demands: Floats) -> Outcomes:
        samples = Samples(batch, departures, demands)
        return self._on_gpu(residents.simulate, samples) or self._run.devices.simulate(*samples)
