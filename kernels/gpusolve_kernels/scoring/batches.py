"""Scoring a batch of rows on a CPU.

`totals` is [field of `Price`, plan]. `route_costs` is [plan, route], for as many routes as it has room for.
"""

import math

from gpusolve_kernels.jit import inlined, kernel_function
from gpusolve_kernels.lanes import Share, items
from gpusolve_kernels.pricing.stops import Price, plus, price_stops
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import FloatMatrix, Floats, IntegerMatrix, Integers, Table
from gpusolve_kernels.rows import marker
from gpusolve_kernels.schedule.breaks import SPARE_ENTRIES, needs_spare_entries
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.scoring.lockstep import fetch_legs, fits_lanes, has_route, score_together
from gpusolve_kernels.vectors import FLOAT64_WIDTH


@inlined
def first_entry(problem: Problem, start: int) -> int:
    """The first schedule entry for the route at `start` of a row.

    Long routes get entries of their own, so lanes can price them at once.
    """
    return 2 * start if needs_spare_entries(problem) else start + start // 16


@inlined
def entries_per_worker(problem: Problem, width: int) -> int:
    return first_entry(problem, width) + 2 + SPARE_ENTRIES


@inlined
def set_totals(totals: FloatMatrix, plan: int, price: Price) -> None:
    totals[0, plan], totals[1, plan], totals[2, plan], totals[3, plan] = price


@inlined
def score_alone(problem: Problem, row: Integers, schedule: Table[ScheduleEntry], route_costs: Floats) -> Price:
    start = route = fetched = 0
    total = Price(0.0, 0.0, 0.0, 0.0)
    while has_route(row, start):
        fetched = fetch_legs(problem, row, fetched, start)
        price, stops = price_stops(problem, marker(row[start]), row[start + 1 :], schedule)
        if stops > 0:
            total = plus(total, price)
        if route < len(route_costs):
            route_costs[route] = price.cost
        start += stops + 1
        route += 1
    return total


@kernel_function
def score_rows(
    share: Share,
    problem: Problem,
    rows: IntegerMatrix,
    schedule: Table[ScheduleEntry],
    totals: FloatMatrix,
    route_costs: FloatMatrix,
) -> None:
    own_schedule = schedule[share.worker * entries_per_worker(problem, rows.shape[1]) :]
    unscored = share.first
    if fits_lanes(problem) and route_costs.shape[1] == 0:
        while unscored + FLOAT64_WIDTH <= share.last:
            score_together(problem, rows, totals, unscored)
            unscored += FLOAT64_WIDTH
    for plan in items(share):
        if plan >= unscored or not totals[0, plan] < math.inf:
            set_totals(totals, plan, score_alone(problem, rows[plan], own_schedule, route_costs[plan]))
