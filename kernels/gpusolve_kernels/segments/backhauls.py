"""Backhauls: they follow all the other stops of their trip, and no trip has only backhauls.

That is a rule about each two stops in a row, so it needs no segment.
"""

from dataclasses import dataclass

import numpy as np

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.basis.visits import is_customer
from gpusolve_kernels.blocks import FullFlag
from gpusolve_kernels.jit import float32, inlined, kernel_function
from gpusolve_kernels.records import Float32s, Table
from gpusolve_kernels.schedule.driving import RouteTotals
from gpusolve_kernels.schedule.entries import is_depot
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.editing import eject
from gpusolve_kernels.segments.legs import Insertion, broken_if, of_origins, origin_of, stop_at
from gpusolve_kernels.segments.rule import Rule
from gpusolve_kernels.vectors import WIDTH, Vector, anywhere, counting, filled, gather, where

DEPOT, LINEHAUL, BACKHAUL = range(3)


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(BareProblem):
    has_backhauls: FullFlag = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(RouteArrays):
    directions: Float32s  # [node]


@inlined
def prepare(problem: Data, space: Segments) -> None:
    if problem.has_backhauls:
        for customer in range(problem.first_customer, problem.node_count):
            space.directions[customer] = BACKHAUL if problem.orders[customer].is_backhaul else LINEHAUL


@inlined
def is_out_of_order(before: Vector, after: Vector) -> Vector:
    is_alone = (before == float32(DEPOT)) & (after == float32(BACKHAUL))
    return is_alone | ((before == float32(BACKHAUL)) & (after == float32(LINEHAUL)))


@inlined
def summarise(problem: Data, space: Segments, route: Route) -> float:
    is_broken = False
    if problem.has_backhauls:
        end = route.start + route.legs
        for at in range(route.start, end, WIDTH):
            before = of_origins(problem, space, route, at, space.directions)
            is_broken |= anywhere(
                is_out_of_order(before, gather(space.directions, space.stop, at)) & (counting(at) < end)
            )
    return broken_if(is_broken)


@inlined
def excess(problem: Data, space: Segments, route: Route, insertion: Insertion, most: Vector) -> Vector:
    if not problem.has_backhauls:
        return most
    before = of_origins(problem, space, route, insertion.at, space.directions)
    own = filled(space.directions[insertion.customer])
    after = gather(space.directions, space.stop, insertion.at)
    return where(is_out_of_order(before, own) | is_out_of_order(own, after), float32(1.0), most)


@kernel_function
def _eject_misplaced(problem: Data, space: Segments, route: Route) -> None:
    at = route.start
    while at < route.start + route.legs - 1:
        before = space.directions[origin_of(problem, space, route, at)]
        own = space.directions[stop_at(space, at)]
        if own == BACKHAUL and before == DEPOT:
            eject(problem, space, route, at)
        elif own == LINEHAUL and before == BACKHAUL:
            at -= 1
            eject(problem, space, route, at)
        else:
            at += 1


@inlined
def tidy(problem: Data, space: Segments, route: Route) -> None:
    """Eject the backhauls that are out of place."""
    if problem.has_backhauls:
        _eject_misplaced(problem, space, route)


@inlined
def may_follow(problem: Data, a: int, b: int) -> bool:
    if problem.orders[b].is_backhaul:
        return is_customer(problem, a)
    return not (problem.orders[a].is_backhaul and is_customer(problem, b))


@inlined
def schedule_excess(problem: Data, _: int, schedule: Table[ScheduleEntry], totals: RouteTotals) -> float:
    """Count the stops that are out of place. Stations do not count."""
    faults = 0
    if problem.has_backhauls:
        before = schedule[0].node
        for index in range(1, totals.stops + 1):
            node = schedule[index].node
            if is_customer(problem, node) or is_depot(problem, node):
                faults += not may_follow(problem, before, node)
                before = node
    return float(faults)


RULE = Rule(
    allocate=lambda problem, _: {"directions": np.full(len(problem.orders), DEPOT, np.float32)},
    prepare=prepare,
    summarise=summarise,
    excess=excess,
    tidy=tidy,
    schedule_excess=schedule_excess,
)
