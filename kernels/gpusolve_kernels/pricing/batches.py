"""Scoring a batch of rows on a CPU.

`totals` is [field of `Price`, plan]. `route_costs` is [plan, route], for as many routes as it has room for.
"""

from gpusolve_kernels.jit import inlined, kernel_function, prefetch, unsigned
from gpusolve_kernels.lanes import Share, items
from gpusolve_kernels.pricing.stops import Price, plus, price_stops
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import FloatMatrix, IntegerMatrix, Integers, Table
from gpusolve_kernels.route.breaks import SPARE_GATES
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.rows import marker

CACHED_NODES = 400  # A matrix of more is too large for a core's cache.
AHEAD = 16  # Legs to fetch at a time.


@inlined
def first_gate(problem: Problem, start: int) -> int:
    """For the route at `start` of a row. Long routes get gates of their own, so lanes can price them at once."""
    return 2 * start if problem.has_breaks else start + start // 16


@inlined
def gates_per_worker(problem: Problem, width: int) -> int:
    return first_gate(problem, width) + 2 + SPARE_GATES


@inlined
def set_totals(totals: FloatMatrix, plan: int, price: Price) -> None:
    totals[0, plan], totals[1, plan], totals[2, plan], totals[3, plan] = price


@inlined
def fetch_legs(problem: Problem, row: Integers, first: int) -> None:
    """A route's end is a mispredicted branch, so the processor cannot look ahead to the next route's legs itself."""
    for position in range(first, first + AHEAD):
        origin = max(row[unsigned(position)], 1)
        target = max(row[unsigned(position + 1)], 1)
        prefetch(problem.distance, origin * len(problem.distance) + target)


@kernel_function
def score_rows(
    share: Share,
    problem: Problem,
    rows: IntegerMatrix,
    gates: Table[Gate],
    totals: FloatMatrix,
    route_costs: FloatMatrix,
) -> None:
    own_gates = gates[share.worker * gates_per_worker(problem, rows.shape[1]) :]
    for plan in items(share):
        row = rows[plan]
        start = route = 0
        total = Price(0.0, 0.0, 0.0, 0.0)
        fetched = 0 if len(problem.distance) > CACHED_NODES else len(row)
        while start < len(row) and row[start] < 0:
            while fetched < start + 2 * AHEAD and fetched + AHEAD < len(row):
                fetch_legs(problem, row, fetched)
                fetched += AHEAD
            price, stops = price_stops(problem, marker(row[start]), row[start + 1 :], own_gates)
            if stops > 0:
                total = plus(total, price)
            if route < route_costs.shape[1]:
                route_costs[plan, route] = price.cost
            start += stops + 1
            route += 1
        set_totals(totals, plan, total)
