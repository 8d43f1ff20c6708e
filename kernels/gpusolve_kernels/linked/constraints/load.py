"""Load: in each of any number of dimensions, a route carries no more than its vehicle can.

Deliveries are loaded at the depot, so one sum for each dimension summarises a route. The first dimension is weight.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from gpusolve_kernels.basis.problem import SLACK, BareProblem
from gpusolve_kernels.blocks import ON_CHIP
from gpusolve_kernels.chance import uniform
from gpusolve_kernels.jit import inlined, signed
from gpusolve_kernels.linked.constraints.unit import Unit
from gpusolve_kernels.linked.links import Insertion, eject
from gpusolve_kernels.linked.stops import BareWorkspace, Route, Stop
from gpusolve_kernels.records import FloatMatrix

WEIGHT = 0


@dataclass(frozen=True, kw_only=True, eq=False)
class Summaries(BareWorkspace):
    # [slot, dimension]: what the route can still take. During a walk, what it carries.
    room: Annotated[FloatMatrix, ON_CHIP]


def allocate(problem: BareProblem, slots: int, _: int) -> dict[str, FloatMatrix]:
    return {"room": np.zeros((slots, problem.dimensions))}


@inlined
def begin(problem: BareProblem, space: Summaries, slot: int) -> None:
    for dimension in range(problem.dimensions):
        space.room[slot, dimension] = 0.0


@inlined
def extend(problem: BareProblem, space: Summaries, slot: int, _: Stop, stop: Stop) -> bool:
    for dimension in range(problem.dimensions):
        space.room[slot, dimension] += problem.amounts[stop.site, dimension]
    return True


@inlined
def finish(problem: BareProblem, space: Summaries, slot: int) -> bool:
    fits = True
    for dimension in range(problem.dimensions):
        limit = problem.limits[space.routes[slot].vehicle, dimension]
        space.room[slot, dimension] = limit + SLACK - space.room[slot, dimension]
        fits &= space.room[slot, dimension] >= 0.0
    return fits


@inlined
def has_room(problem: BareProblem, space: Summaries, slot: int, customer: int) -> bool:
    fits = True
    for dimension in range(problem.dimensions):
        fits &= space.room[slot, dimension] >= problem.amounts[customer, dimension]
    return fits


@inlined
def insert(problem: BareProblem, space: Summaries, insertion: Insertion) -> None:
    for dimension in range(problem.dimensions):
        space.room[insertion.slot, dimension] -= problem.amounts[insertion.customer, dimension]


@inlined
def repair(problem: BareProblem, space: Summaries, slot: int, most_pending: int) -> None:
    """Eject customers on either side of the route's gap."""
    route = space.routes[slot]
    stops = space.stops
    tail = route.head + 1
    for dimension in range(problem.dimensions):
        room = problem.limits[route.vehicle, dimension]
        here = stops[route.head].after
        while here != tail:
            room -= problem.amounts[here, dimension]
            here = stops[here].after
        while room < -SLACK and space.state.pending <= most_pending:
            customer = signed(stops[route.gap].after)
            if customer == tail or (route.gap != route.head and uniform(space.state) < 0.5):
                customer = signed(route.gap)
                route.gap = stops[route.gap].before
            room += problem.amounts[customer, dimension]
            eject(problem, space, customer)


@inlined
def copy(problem: BareProblem, space: Summaries, target: Summaries, slot: int) -> None:
    for dimension in range(problem.dimensions):
        target.room[slot, dimension] = space.room[slot, dimension]


@inlined
def fullness(problem: BareProblem, route: Route) -> float:
    limit = problem.limits[route.vehicle, WEIGHT]
    return route.load / limit if route.load < limit else 1.0


UNIT = Unit(
    allocate=allocate,
    begin=begin,
    extend=extend,
    finish=finish,
    has_room=has_room,
    insert=insert,
    repair=repair,
    copy=copy,
    fullness=fullness,
)
