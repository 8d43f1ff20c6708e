"""Scoring a batch of rows on a GPU: a warp for each row, and a lane for each route.

The warp copies a window of the row into shared memory, so the row is read in whole sectors. A lane's entries are in
local memory. The routes are added up in order, so the totals have the CPU's bits.
"""

from typing import Annotated

from gpusolve_kernels.jit import inlined, kernel_function, signed
from gpusolve_kernels.lanes import Private, Share, Shared, items, lane, lanes, of_lane, rejoin, spread
from gpusolve_kernels.pricing.stops import Price, plus, price_stops
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import FloatMatrix, IntegerMatrix, Integers, Shorts, Table
from gpusolve_kernels.rows import copy_row, length_of, marker, route_end
from gpusolve_kernels.schedule.breaks import SPARE_ENTRIES, needs_spare_entries
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.scoring.batches import entries_per_worker, first_entry, set_totals

WINDOW = 1024  # Entries.
PRIVATE_ENTRIES = 40


@inlined
def sum_before(count: int) -> int:
    """The sum of the earlier lanes' counts."""
    reached = count
    distance = 1
    while distance < lanes():
        earlier = of_lane(reached, max(lane() - distance, 0))
        reached += earlier if lane() >= distance else 0
        distance *= 2
    return reached - count


@inlined
def list_routes(entries: Integers, starts: Shorts) -> int:
    """Fill `starts` with the markers' positions, and count them. Each lane looks through a stretch of its own."""
    stretch = (len(entries) // lanes() + 1) | 1  # An odd length puts the lanes on different banks.
    own = range(lane() * stretch, min((lane() + 1) * stretch, len(entries)))
    count = 0
    for position in own:
        count += entries[position] < 0
    rejoin()
    listed = sum_before(count)
    for _ in spread(lanes()):
        for position in own:
            if entries[position] < 0:
                starts[listed] = position
                listed += 1
    rejoin()
    return of_lane(listed, lanes() - 1)


@inlined
def price_from(
    problem: Problem, entries: Integers, start: int, near: Table[ScheduleEntry], far: Table[ScheduleEntry]
) -> tuple[Price, int]:
    """Price the route at `start`, and say where it ends. A route too long for `near` gets its own part of `far`."""
    end = route_end(entries, start)
    spare = SPARE_ENTRIES if needs_spare_entries(problem) else 0
    schedule = near if end - start + spare < len(near) else far[first_entry(problem, start) :]
    price, stops = price_stops(problem, marker(entries[start]), entries[start + 1 : end], schedule)
    return price if stops > 0 else Price(0.0, 0.0, 0.0, 0.0), end


@inlined
def add_lanes(total: Price, own: Price, count: int) -> Price:
    for other in range(count):
        cost = of_lane(own.cost, other)
        excess = of_lane(own.excess, other)
        total = plus(total, Price(cost, excess, of_lane(own.lateness, other), of_lane(own.load_excess, other)))
    return total


@kernel_function
def score_in_warps(
    share: Share,
    problem: Problem,
    rows: IntegerMatrix,
    schedule: Table[ScheduleEntry],
    totals: FloatMatrix,
    route_costs: FloatMatrix,
    window: Annotated[Integers, Shared(WINDOW)],
    starts: Annotated[Shorts, Shared(WINDOW)],
    near: Annotated[Table[ScheduleEntry], Private(PRIVATE_ENTRIES)],
) -> None:
    far = schedule[share.worker * entries_per_worker(problem, rows.shape[1]) :]
    for plan in items(share):
        rest = rows[plan]
        total = Price(0.0, 0.0, 0.0, 0.0)
        priced = 0
        while len(rest) > 0 and rest[0] < 0:
            entries = window[: min(len(window), len(rest))]
            copy_row(rest, entries)
            entries = entries[: length_of(entries)]
            routes = list_routes(entries, starts)
            if len(entries) == len(window):
                routes -= 1  # The last one may go on.
            if routes == 0:
                entries = rest
                routes = 1
            end = 0
            for first in range(0, routes, lanes()):
                count = min(lanes(), routes - first)
                price = Price(0.0, 0.0, 0.0, 0.0)
                for index in spread(count):
                    price, end = price_from(problem, entries, signed(starts[first + index]), near, far)
                    if priced + index < route_costs.shape[1]:
                        route_costs[plan, priced + index] = price.cost
                rejoin()
                total = add_lanes(total, price, count)
                end = of_lane(end, count - 1)
                priced += count
            rest = rest[end:]
        set_totals(totals, plan, total)
