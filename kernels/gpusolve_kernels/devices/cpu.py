"""Compiled scoring on CPU threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from gpusolve_kernels.devices.prefetch import prefetch
from gpusolve_kernels.devices.scorer import Outcomes, Scores
from gpusolve_kernels.jit import cpu_launcher, inlined, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, Table, table
from gpusolve_kernels.route.pricing import price_stops
from gpusolve_kernels.route.recourse import Call, Day, day_cost, make_call, plan_call
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.rows import marker, route_end

# Less work than this is done before another thread would have woken.
STOPS_PER_THREAD = 20_000
CACHED_NODES = 400  # A matrix of more is too large for a core's cache.
AHEAD = 16  # Legs to fetch at a time.
LANES = 256  # Samples at a time: their state stays in the first cache.


@cpu_launcher
def score_rows(problem: Problem, rows: Integers, gates: Table[Gate], cost: Floats, violation: Floats) -> None:
    size = len(problem.distance)
    for plan in range(len(rows)):
        row = rows[plan]
        start = 0
        plan_cost = 0.0
        plan_violation = 0.0
        fetched = 0 if size > CACHED_NODES else len(row)
        while start < len(row) and row[start] < 0:
            while fetched < start + 2 * AHEAD and fetched + AHEAD < len(row):
                for step in range(AHEAD):
                    a = row[unsigned(fetched + step)]
                    b = row[unsigned(fetched + step + 1)]
                    prefetch(problem.distance, max(a, 1) * size + max(b, 1))
                fetched += AHEAD
            vehicle = problem.vehicles[marker(row[start])]
            route_cost, route_violation, stops = price_stops(problem, vehicle, row[start + 1 :], gates)
            if stops > 0:
                plan_cost = plan_cost + route_cost
                plan_violation = plan_violation + route_violation
            start += stops + 1
        cost[plan] = plan_cost
        violation[plan] = plan_violation


@inlined
def call_in_lanes(call: Call, days: Floats, demands: Floats) -> None:
    """`days` is flat, a field after a field, so that the compiler sees that they do not overlap."""
    for lane in range(len(demands)):
        day = Day(
            days[lane], days[LANES + lane], days[2 * LANES + lane], days[3 * LANES + lane], days[4 * LANES + lane]
        )
        day = make_call(call, day, demands[lane])
        days[lane], days[LANES + lane], days[2 * LANES + lane], days[3 * LANES + lane], days[4 * LANES + lane] = day


@cpu_launcher
def simulate_rows(
    problem: Problem, rows: Integers, departures: Floats, demands: Floats, days: Floats, out: Floats
) -> None:
    """`out` is [plan, outcome, sample], and starts at zero."""
    for first in range(0, demands.shape[1], LANES):
        lanes = min(LANES, demands.shape[1] - first)
        for plan in range(len(rows)):
            row = rows[plan]
            start = 0
            while start < len(row) and row[start] < 0:
                vehicle = problem.vehicles[marker(row[start])]
                end = route_end(row, start)
                for lane in range(lanes):
                    days[lane] = vehicle.capacity
                    days[LANES + lane] = departures[plan]
                    days[2 * LANES + lane] = days[3 * LANES + lane] = days[4 * LANES + lane] = 0.0
                here = vehicle.start
                for position in range(start + 1, end + 1):
                    there = row[position] if position < end else vehicle.end
                    call_in_lanes(plan_call(problem, vehicle, here, there), days, demands[there][first : first + lanes])
                    here = there
                for lane in range(lanes if end > start + 1 else 0):
                    day = Day(0.0, days[LANES + lane], days[2 * LANES + lane], 0.0, 0.0)
                    out[plan, 0, first + lane] += day_cost(vehicle, day, departures[plan])
                    out[plan, 1, first + lane] += days[3 * LANES + lane]
                    out[plan, 2, first + lane] += days[4 * LANES + lane] > 0.0
                start = end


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
            score_rows(self.problem, rows[part], gates, scores.cost[part], scores.violation[part])

        self._spread(work, len(rows), rows.size)
        return scores

    def simulate(self, rows: Integers, departures: Floats, demands: Floats) -> Outcomes:
        rows, departures, demands = map(np.ascontiguousarray, (rows, departures, demands))
        out = np.zeros((len(rows), len(Outcomes._fields), demands.shape[1]))

        def work(part: slice) -> None:
            days = np.empty(len(Day._fields) * LANES)
            simulate_rows(self.problem, rows[part], departures[part], demands, days, out[part])

        self._spread(work, len(rows), rows.size * (1 + demands.shape[1] // 8))
        return Outcomes(*out.swapaxes(0, 1))
