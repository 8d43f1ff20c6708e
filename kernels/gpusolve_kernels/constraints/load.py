"""Load: in each of any number of dimensions, a route carries no more than its vehicle can.

Deliveries are loaded at the depot, so one sum for each dimension summarises a route. The first dimension is weight.
With pickups or reloads, these sums only rule routes out, and `cargo` follows the load leg by leg.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from gpusolve_kernels.basis.links import Insertion, eject
from gpusolve_kernels.basis.problem import SLACK, BareProblem
from gpusolve_kernels.basis.workspace import BareWorkspace, Route, Stop
from gpusolve_kernels.blocks import ON_CHIP, PER_NODE, Count, DayFlag
from gpusolve_kernels.chance import uniform
from gpusolve_kernels.constraints.unit import Unit, over
from gpusolve_kernels.jit import inlined, signed, unsigned
from gpusolve_kernels.records import FloatMatrix, Integers
from gpusolve_kernels.route.trip import Trip

WEIGHT = 0


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(BareProblem):
    has_cargo: DayFlag = False  # Then there are two columns for each dimension: all the deliveries', then the pickups'.
    dimensions: Count
    amounts: Annotated[FloatMatrix, PER_NODE]  # [node, dimension]
    limits: FloatMatrix  # [vehicle type, dimension]


@dataclass(frozen=True, kw_only=True, eq=False)
class Summaries(BareWorkspace):
    # [slot, dimension]: what the route can still take. During a walk, what it carries.
    room: Annotated[FloatMatrix, ON_CHIP]


def allocate(problem: Data, slots: int, _: int) -> dict[str, FloatMatrix]:
    return {"room": np.zeros((slots, problem.dimensions))}


@inlined
def day_limit(problem: Data, route: Route, dimension: int) -> float:
    """Over all of a route's trips."""
    limit = problem.limits[route.vehicle, dimension]
    return limit * (1 + problem.vehicles[route.vehicle].reloads) if problem.has_reloads else limit


@inlined
def begin(problem: Data, space: Summaries, slot: int) -> None:
    for dimension in range(problem.dimensions):
        space.room[slot, dimension] = 0.0


@inlined
def extend(problem: Data, space: Summaries, slot: int, _: Stop, stop: Stop) -> bool:
    for dimension in range(problem.dimensions):
        space.room[slot, dimension] += problem.amounts[stop.site, dimension]
    return True


@inlined
def finish(problem: Data, space: Summaries, slot: int) -> bool:
    fits = True
    for dimension in range(problem.dimensions):
        limit = day_limit(problem, space.routes[slot], dimension)
        space.room[slot, dimension] = limit + SLACK - space.room[slot, dimension]
        fits &= space.room[slot, dimension] >= 0.0
    return fits


@inlined
def has_room(problem: Data, space: Summaries, slot: int, customer: int) -> bool:
    fits = True
    for dimension in range(problem.dimensions):
        fits &= space.room[slot, dimension] >= problem.amounts[customer, dimension]
    return fits


@inlined
def insert(problem: Data, space: Summaries, insertion: Insertion) -> None:
    for dimension in range(problem.dimensions):
        space.room[insertion.slot, dimension] -= problem.amounts[insertion.customer, dimension]


@inlined
def repair(problem: Data, space: Summaries, slot: int, most_pending: int) -> None:
    """Eject customers on either side of the route's gap."""
    if problem.has_reloads:
        return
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
def copy(problem: Data, space: Summaries, target: Summaries, slot: int) -> None:
    for dimension in range(problem.dimensions):
        target.room[slot, dimension] = space.room[slot, dimension]


@inlined
def fullness(problem: Data, route: Route) -> float:
    limit = day_limit(problem, route, WEIGHT)
    return route.load / limit if route.load < limit else 1.0


@inlined
def excess(problem: Data, vehicle_type: int, stops: Integers, trip: Trip) -> float:
    """The trip has added up the weight already."""
    if problem.has_cargo:
        return 0.0
    total = over(trip.load, problem.limits[vehicle_type, WEIGHT])
    for dimension in range(WEIGHT + 1, problem.dimensions):
        carried = 0.0
        for index in range(trip.stops):
            carried += problem.amounts[unsigned(stops[index]), dimension]
        total += over(carried, problem.limits[vehicle_type, dimension])
    return total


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
    excess=excess,
)
