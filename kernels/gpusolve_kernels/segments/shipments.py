"""Shipments: each is picked up and then delivered, on one trip.

The search inserts the two stops together and in their order, so the rule needs no segment. When a removal or a
tail exchange parts them, both leave their routes.
"""

from dataclasses import dataclass

import numpy as np

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.jit import inlined, kernel_function
from gpusolve_kernels.records import Integers, Table
from gpusolve_kernels.schedule.driving import RouteTotals
from gpusolve_kernels.schedule.entries import is_depot
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.editing import eject
from gpusolve_kernels.segments.legs import stop_at
from gpusolve_kernels.segments.rule import Rule

WHOLE = -1


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(RouteArrays):
    pairing: Integers  # [node], for scratch, and zero between calls: a pickup's trip, or else `WHOLE`


@kernel_function
def _eject_parted(problem: BareProblem, space: Segments, route: Route) -> None:
    trip = 1
    for at in range(route.start, route.start + route.legs - 1):
        stop = stop_at(space, at)
        order = problem.orders[stop]
        if order.is_pickup:
            space.pairing[stop] = trip
        elif order.is_dropoff and space.pairing[order.mate] == trip:
            space.pairing[order.mate] = space.pairing[stop] = WHOLE
        trip += stop < problem.first_customer
    for at in range(route.start + route.legs - 2, route.start - 1, -1):
        stop = stop_at(space, at)
        if problem.orders[stop].mate != 0 and space.pairing[stop] != WHOLE:
            eject(problem, space, route, at)
        space.pairing[stop] = 0


@inlined
def tidy(problem: BareProblem, space: Segments, route: Route) -> None:
    if problem.has_shipments:
        _eject_parted(problem, space, route)


@inlined
def is_on_board(problem: BareProblem, schedule: Table[ScheduleEntry], index: int) -> bool:
    """Whether the trip has made the pickup for the drop-off at an entry."""
    pickup = problem.orders[schedule[index].node].mate
    while schedule[index].node != pickup and not is_depot(problem, schedule[index].node):
        index -= 1
    return schedule[index].node == pickup


@inlined
def schedule_excess(problem: BareProblem, _: int, schedule: Table[ScheduleEntry], totals: RouteTotals) -> float:
    """Count the stops that lack their mates."""
    parted = 0
    if problem.has_shipments:
        for index in range(1, totals.stops + 1):
            order = problem.orders[schedule[index].node]
            parted += order.is_pickup
            if order.is_dropoff:
                parted += -1 if is_on_board(problem, schedule, index) else 1
    return float(abs(parted))


RULE = Rule(
    allocate=lambda problem, _: {"pairing": np.zeros(len(problem.nodes), np.int32)},
    tidy=tidy,
    schedule_excess=schedule_excess,
)
