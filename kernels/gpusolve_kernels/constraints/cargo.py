"""Cargo: with pickups, shipments or reloads, every dimension of the load fits on every leg.

A stop's summary is the room on the leg from it, and the least room on the trip's legs up to that one and from it on.
A delivery needs room up to its position, and a pickup from there on (Nagy and Salhi, 2005).
"""

import math
from dataclasses import dataclass
from typing import Annotated

from gpusolve_kernels.basis.links import Insertion, eject, trip_end
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.basis.visits import is_customer
from gpusolve_kernels.basis.workspace import BareWorkspace
from gpusolve_kernels.blocks import PER_NODE, unused
from gpusolve_kernels.chance import below
from gpusolve_kernels.constraints import load
from gpusolve_kernels.constraints.unit import Unit, entries, over
from gpusolve_kernels.jit import inlined, larger, signed, smaller, unsigned
from gpusolve_kernels.records import FloatCube, FloatMatrix, Floats, Table
from gpusolve_kernels.route.gates import is_depot
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.route.trip import Trip

HERE, UP_TO, FROM = range(3)
WEIGHT, DRIVEN, TO_DRIVE = range(3)


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(load.Data):
    gains: Annotated[FloatMatrix, PER_NODE] = unused(float, 2)  # [node, dimension]: on board after it, less before
    break_loads: FloatMatrix = unused(float, 2)  # [break, dimension]: the most on board while it is taken


@dataclass(frozen=True, kw_only=True, eq=False)
class Summaries(BareWorkspace):
    rooms: FloatCube  # [stop, dimension, which]
    hauls: FloatMatrix  # [stop, which]: the weight on its leg, and the trip's distance before and after that leg


def allocate(problem: Data, _: int, stops: int) -> dict[str, Floats]:
    return {
        "rooms": entries(problem.has_cargo, stops, dimensions(problem), 3),
        "hauls": entries(problem.has_cargo and problem.has_fuel, stops, 3),
    }


@inlined
def dimensions(problem: Data) -> int:
    return problem.dimensions // 2


@inlined
def loaded(problem: Data, space: Summaries, first: int, dimension: int) -> float:
    """What the trip from stop `first` leaves with."""
    amount = 0.0
    stop = space.stops[space.stops[first].after]
    while is_customer(problem, stop.site):
        amount += problem.amounts[stop.site, dimension]
        stop = space.stops[stop.after]
    return amount


@inlined
def summarise_rooms(problem: Data, space: Summaries, first: int, end: int, dimension: int, limit: float) -> bool:
    stops = space.stops
    room = limit + SLACK - loaded(problem, space, first, dimension)
    least = math.inf
    here = first
    while here != end:
        room -= problem.gains[stops[here].site, dimension]
        least = smaller(least, room)
        space.rooms[here, dimension, HERE] = room
        space.rooms[here, dimension, UP_TO] = least
        here = stops[here].after
    least = math.inf
    while here != first:
        here = stops[here].before
        least = smaller(least, space.rooms[here, dimension, HERE])
        space.rooms[here, dimension, FROM] = least
    return least >= 0.0


@inlined
def summarise_hauls(problem: Data, space: Summaries, first: int, end: int) -> None:
    stops = space.stops
    weight = loaded(problem, space, first, load.WEIGHT)
    distance = 0.0
    here = first
    while here != end:
        weight += problem.gains[stops[here].site, load.WEIGHT]
        space.hauls[here, WEIGHT] = weight
        space.hauls[here, DRIVEN] = distance
        distance += stops[here].leg
        here = stops[here].after
    while here != first:
        here = stops[here].before
        space.hauls[here, TO_DRIVE] = distance - space.hauls[here, DRIVEN] - stops[here].leg


@inlined
def finish(problem: Data, space: Summaries, slot: int) -> bool:
    if not problem.has_cargo:
        return True
    route = space.routes[slot]
    fits = True
    first = route.head
    while first != route.head + 1:
        end = trip_end(problem, space, first) if problem.has_reloads else unsigned(route.head + 1)
        for dimension in range(dimensions(problem)):
            fits &= summarise_rooms(problem, space, first, end, dimension, problem.limits[route.vehicle, dimension])
        if problem.has_fuel:
            summarise_hauls(problem, space, first, end)
        first = end
    return fits


@inlined
def admits(problem: Data, space: Summaries, insertion: Insertion) -> bool:
    fits = True
    if problem.has_cargo:
        count = dimensions(problem)
        for dimension in range(count):
            fits &= space.rooms[insertion.before, dimension, UP_TO] >= problem.amounts[insertion.customer, dimension]
            collected = problem.amounts[insertion.customer, count + dimension]
            fits &= space.rooms[insertion.before, dimension, FROM] >= collected
    return fits


@inlined
def carries(problem: Data, space: Summaries, stop: int, pickup: int) -> bool:
    """Whether the leg from a stop has room for a shipment."""
    fits = True
    for dimension in range(dimensions(problem)):
        fits &= space.rooms[stop, dimension, HERE] >= problem.gains[pickup, dimension]
    return fits


@inlined
def haul_from(space: Summaries, stop: int) -> float:
    """Weight times distance, on the leg from a stop."""
    return space.hauls[stop, WEIGHT] * space.stops[stop].leg


@inlined
def added_haul(problem: Data, space: Summaries, insertion: Insertion) -> float:
    """Without a shipment's own weight."""
    at = insertion.before
    delivered = problem.amounts[insertion.customer, load.WEIGHT] * (space.hauls[at, DRIVEN] + insertion.into)
    collected = problem.amounts[insertion.customer, dimensions(problem)] * (insertion.out + space.hauls[at, TO_DRIVE])
    return delivered + collected + space.hauls[at, WEIGHT] * (insertion.into + insertion.out - insertion.bypass)


@inlined
def repair(problem: Data, space: Summaries, slot: int, most_pending: int) -> None:
    """Eject a string of customers from each trip whose deliveries do not fit."""
    if not problem.has_reloads:
        return
    route = space.routes[slot]
    stops = space.stops
    first = route.head
    while first != route.head + 1:
        end = trip_end(problem, space, first)
        for dimension in range(dimensions(problem)):
            room = problem.limits[route.vehicle, dimension] - loaded(problem, space, first, dimension)
            from_front = room < -SLACK and below(space.state, 2) == 0
            while room < -SLACK and space.state.pending <= most_pending:
                customer = signed(stops[first].after if from_front else stops[end].before)
                room += problem.amounts[customer, dimension]
                eject(problem, space, customer)
        first = end


@inlined
def copy_stop(problem: Data, space: Summaries, target: Summaries, stop: int) -> None:
    if problem.has_cargo:
        for which in range(3):
            for dimension in range(dimensions(problem)):
                target.rooms[stop, dimension, which] = space.rooms[stop, dimension, which]
            if problem.has_fuel:
                target.hauls[stop, which] = space.hauls[stop, which]


@inlined
def loaded_at(problem: Data, gates: Table[Gate], first: int, dimension: int) -> float:
    """What the trip from gate `first` leaves with."""
    amount = 0.0
    index = first + 1
    while not is_depot(problem, gates[index].node):
        amount += problem.amounts[gates[index].node, dimension]
        index += 1
    return amount


@inlined
def on_board(problem: Data, gates: Table[Gate], index: int, dimension: int, before: float) -> float:
    """On the leg from a gate, given the amount on the leg into it."""
    node = gates[index].node
    if is_depot(problem, node):
        return loaded_at(problem, gates, index, dimension)
    return before + problem.gains[node, dimension]


@inlined
def bar_breaks(problem: Data, vehicle_type: int, gates: Table[Gate], last: int) -> None:
    """On the legs that carry too much for them."""
    if not (problem.has_breaks and problem.has_cargo):
        return
    vehicle = problem.vehicles[vehicle_type]
    for dimension in range(dimensions(problem)):
        amount = 0.0
        for index in range(last):
            amount = on_board(problem, gates, index, dimension, amount)
            for number in range(vehicle.breaks):
                if amount > problem.break_loads[vehicle.first_break + number, dimension] + SLACK:
                    gates[index + 1].barred |= 1 << number


@inlined
def day_excess(problem: Data, vehicle_type: int, gates: Table[Gate], trip: Trip) -> float:
    total = 0.0
    if problem.has_cargo:
        for dimension in range(dimensions(problem)):
            amount = most = 0.0
            for index in range(trip.stops + 1):
                amount = on_board(problem, gates, index, dimension, amount)
                most = larger(most, amount)
            total += over(most, problem.limits[vehicle_type, dimension])
    return total


UNIT = Unit(allocate=allocate, finish=finish, admits=admits, repair=repair, copy_stop=copy_stop, day_excess=day_excess)
