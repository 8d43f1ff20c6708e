"""Compiled scoring on CPU threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from gpusolve_kernels.devices import launchers
from gpusolve_kernels.pricing.batches import LANES
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, table
from gpusolve_kernels.route.recourse import Day
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.scores import Outcomes, Scores

# Less work than this is done before another thread would have woken.
STOPS_PER_THREAD = 20_000


class CpuScorer:
    name = "cpu"

    def __init__(self, problem: Problem, threads: int = 1) -> None:
        self.problem = problem
        self.threads = threads
        self._helpers = ThreadPoolExecutor(max(threads - 1, 1))

    def _spread(self, work: Callable[[slice], None], plans: int, stops: int) -> None:
        shares = max(1, min(self.threads, plans, stops // STOPS_PER_THREAD))
        parts = [slice(plans * share // shares, plans * (share + 1) // shares) for share in range(shares)]
        helping = [self._helpers.submit(work, part) for part in parts[1:]]
        work(parts[0])
        for future in helping:
            future.result()

    def score(self, rows: Integers) -> Scores:
        rows = np.ascontiguousarray(rows)
        scores = Scores(np.empty(len(rows)), np.empty(len(rows)))

        def work(part: slice) -> None:
            gates = table(Gate, rows.shape[1] + 2)
            launchers.score_rows(self.problem, rows[part], gates, scores.cost[part], scores.excess[part])

        self._spread(work, len(rows), rows.size)
        return scores

    def simulate(self, rows: Integers, departures: Floats, demands: Floats) -> Outcomes:
        rows, departures, demands = map(np.ascontiguousarray, (rows, departures, demands))
        out = np.zeros((len(rows), len(Outcomes._fields), demands.shape[1]))

        def work(part: slice) -> None:
            days = np.empty(len(Day._fields) * LANES)
            launchers.simulate_rows(self.problem, rows[part], departures[part], demands, days, out[part])

        self._spread(work, len(rows), rows.size * (1 + demands.shape[1] // 8))
        return Outcomes(*out.swapaxes(0, 1))
