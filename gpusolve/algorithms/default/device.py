"""Epochs on the GPUs. Each of the CPU's cells is cut into smaller ones, and put together again afterwards."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from gpusolve.algorithms.default.cutting import Cutter
from gpusolve.algorithms.default.parameters import MembraneParameters
from gpusolve.membranes import teamwork
from gpusolve.membranes.candidate import Candidate, merged, nobody
from gpusolve.membranes.epoch import Epoch, Outcome
from gpusolve.membranes.run import Run
from gpusolve.membranes.teamwork import Teamwork, Worked
from gpusolve.runtime.executors import Pending
from gpusolve_kernels.devices.cuda.simulator import is_simulated

# The simulator runs each row as a Python thread.
SIMULATED = {"device_rows": 2, "device_round": 2, "device_iterations": 4}

# Under a time limit, the rows grow from a few until an epoch has about this many rounds.
FIRST_ROWS = 16
FEWEST_ROUNDS = 16

POSTS_PER_ROUTE = 0.3  # In a round.


def _for_the_simulator(parameters: MembraneParameters) -> MembraneParameters:
    defaults = MembraneParameters()
    unchanged = [name for name in SIMULATED if getattr(parameters, name) == getattr(defaults, name)]
    return replace(parameters, **{name: SIMULATED[name] for name in unchanged})


class Returned(NamedTuple):
    outcomes: list[Outcome]  # One for each epoch that was sent.
    iterations: int  # Of all rows, useful or not.


@dataclass
class Sent:
    sizes: list[int]  # Each epoch's number of cells.
    pending: list[Pending[Worked]]  # For each GPU.

    @property
    def is_done(self) -> bool:
        return all(each.done() for each in self.pending)


def _rejoined(cells: Sequence[Outcome]) -> Outcome:
    current = merged([cell.current for cell in cells])
    best = merged([cell.best for cell in cells])
    return Outcome(current, best, sum(cell.iterations for cell in cells), nobody())


class DeviceSearch:
    """The size of its cells follows from the routes of `plan`."""

    def __init__(self, run: Run, parameters: MembraneParameters, plan: Candidate) -> None:
        self.run = run
        self.parameters = parameters = _for_the_simulator(parameters) if is_simulated() else parameters
        generator = run.generator.spawn(1)[0]  # Leaves the CPU's stream as it is.
        self.cutter = Cutter(run.network, parameters.device_customers, plan, generator)
        self.nodes = self.cutter.nodes
        self.rows = parameters.device_rows if run.iteration_limit is not None else FIRST_ROWS
        self.round = 1.0
        self.idle_seconds = 0.0  # In the last epoch.

    def is_ready(self) -> bool:
        executor = self.run.executor
        asked = [executor.on_gpu(gpu, teamwork.is_ready, self.run.problem, self.nodes) for gpu in range(executor.gpus)]
        return all(answer.result() for answer in asked)

    def prepare(self) -> list[Pending[None]]:
        executor = self.run.executor
        return [executor.on_gpu(gpu, teamwork.prepare, self.run.problem, self.nodes) for gpu in range(executor.gpus)]

    def plans_at_once(self) -> int:
        """How many plans it takes to give every row a team."""
        teams = self.run.executor.gpus * self.parameters.device_rows / self.parameters.device_seeds
        return max(int(teams / math.ceil(len(self.run.network.customers) / self.cutter.customers)), 1)

    def work_for(self, cells: Sequence[Epoch], seconds: float | None) -> Teamwork:
        parameters = self.parameters
        hot, cold = cells[0].temperatures
        return Teamwork(
            cells=cells,
            nodes=self.nodes,
            most_rows=parameters.device_rows,
            rows=self.rows,
            seeds=parameters.device_seeds,
            round=round(self.round),
            temperatures=(hot * parameters.device_temperature, cold * parameters.device_temperature),
            iterations=parameters.device_iterations,
            seconds=seconds,
        )

    def send(self, groups: Sequence[Sequence[Epoch]], seconds: float | None) -> Sent:
        """Each GPU takes an equal share of the cells."""
        executor = self.run.executor
        cells = [cell for group in groups for cell in group]
        gpus = min(executor.gpus, len(cells))
        shares = [cells[len(cells) * gpu // gpus : len(cells) * (gpu + 1) // gpus] for gpu in range(gpus)]
        pending = [
            executor.on_gpu(gpu, teamwork.search_in_teams, self.run.problem, self.work_for(share, seconds))
            for gpu, share in enumerate(shares)
        ]
        return Sent([len(group) for group in groups], pending)

    def collect(self, sent: Sent) -> Returned:
        parts = [each.result() for each in sent.pending]
        self.idle_seconds = max(part.idle_seconds for part in parts)
        self._pace(max(part.posted for part in parts))
        if self.run.iteration_limit is None:
            self._resize(min(part.rounds for part in parts))
        cells = iter([outcome for part in parts for outcome in part.outcomes])
        outcomes = [_rejoined([next(cells) for _ in range(size)]) for size in sent.sizes]
        return Returned(outcomes, sum(part.iterations for part in parts))

    def _pace(self, posted: float) -> None:
        """Longer rounds waste less on launches, and more on changes that claim the same routes."""
        wanted = round(self.round) * min(POSTS_PER_ROUTE / max(posted, 1e-9), 2.0)
        self.round = min(max(wanted, 1.0), self.parameters.device_round)

    def _resize(self, rounds: int) -> None:
        """More rows take no longer, until the GPU is full."""
        if rounds < FEWEST_ROUNDS:
            self.rows = max(self.rows // 2, 1)
        elif rounds >= 2 * FEWEST_ROUNDS:
            self.rows = min(2 * self.rows, self.parameters.device_rows)
