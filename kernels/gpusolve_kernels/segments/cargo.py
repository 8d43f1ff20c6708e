"""Cargo: with pickups, shipments or reloads, every dimension of the load fits on every leg.

A leg's segments are the load on board, and the most on board on its trip's legs up to it and from it on.
A delivery needs room up to its position, and a pickup from there on (Nagy and Salhi, 2005). A shipment's pickup needs
room only on its own leg, and is taken to stay on board until its drop-off is inserted too.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from gpusolve_kernels.basis.problem import SLACK, BareProblem, VehicleType
from gpusolve_kernels.blocks import PER_NODE, unused
from gpusolve_kernels.jit import float32, float64, inlined, kernel_function, larger
from gpusolve_kernels.randomness import happens
from gpusolve_kernels.records import Float32Matrix, Float32s, FloatMatrix, Table
from gpusolve_kernels.schedule.breaks import AT_CHARGER
from gpusolve_kernels.schedule.driving import RouteTotals
from gpusolve_kernels.schedule.entries import is_depot
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.segments.allocation import FLOAT32_ERROR, Sizes, float32s, lenient
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.editing import eject
from gpusolve_kernels.segments.legs import Insertion, detour_of, stop_at, trip_end
from gpusolve_kernels.segments.orders import NO_PARTNER, dropoff_of
from gpusolve_kernels.segments.rule import Rule, over
from gpusolve_kernels.vectors import (
    WIDTH,
    Vector,
    all_first,
    all_last,
    counting,
    filled,
    first_lane,
    gather,
    higher,
    highest_down,
    highest_up,
    load,
    shifted_up,
    store,
    sum_of,
    sums_up,
    where,
)

WEIGHT = 0


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(BareProblem):
    gains: Annotated[FloatMatrix, PER_NODE] = unused(float, 2)  # [node, dimension]: on board after it, less before


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(RouteArrays):
    delivered: Float32Matrix  # [dimension, node]: what is loaded for it at the depot
    gained: Float32Matrix  # [dimension, node]: on board after it, less before
    capacities: Float32Matrix  # [vehicle type, dimension]
    on_board: Float32Matrix  # [dimension, entry]
    peak_before: Float32Matrix
    peak_after: Float32Matrix
    trip_before: Float32s  # For fuel: the trip's distance before the leg,
    trip_after: Float32s  # and after it.


def allocate(problem: Data, sizes: Sizes) -> dict[str, Any]:
    matrices = ("delivered", "gained", "capacities", "on_board", "peak_before", "peak_after")
    distances = sizes.columns(problem.has_cargo and problem.has_fuel, "trip_before", "trip_after")
    if not problem.has_cargo:
        return dict.fromkeys(matrices, float32s(1).reshape(1, 1)) | distances
    count = problem.gains.shape[1]
    capacities = (problem.limits[:, :count] * (1 + FLOAT32_ERROR) + SLACK).astype(np.float32)
    amounts = [np.zeros((count, len(problem.nodes)), np.float32) for _ in range(2)]
    loads = [float32s(count * sizes.buffers * sizes.width).reshape(count, -1) for _ in range(3)]
    return dict(zip(matrices, [*amounts, capacities, *loads])) | distances


@inlined
def dimensions(problem: Data) -> int:
    return problem.dimensions // 2


@inlined
def prepare(problem: Data, space: Segments) -> None:
    if problem.has_cargo:
        for dimension in range(dimensions(problem)):
            for node in range(problem.node_count):
                space.delivered[dimension, node] = problem.amounts[node, dimension]
                space.gained[dimension, node] = problem.gains[node, dimension]


@inlined
def loaded_for(space: Segments, first: int, last: int, dimension: int) -> float:
    """What the trip with these first and last entries leaves with."""
    total = filled(float32(0.0))
    for at in range(first, last, WIDTH):
        total = total + where(counting(at) < last, gather(space.delivered[dimension], space.stop, at), float32(0.0))
    return float32(sum_of(total))


@inlined
def summarise_loads(space: Segments, first: int, last: int, dimension: int) -> float:
    """Renew one trip's loads, and return the highest. This overwrites the start of the next trip."""
    amount = filled(loaded_for(space, first, last, dimension))
    peak = amount
    at = first
    while at <= last:
        after = amount + sums_up(
            where(counting(at) < last, gather(space.gained[dimension], space.stop, at), float32(0.0))
        )
        on_board = shifted_up(after, amount)
        peak = higher(highest_up(on_board), all_last(peak))
        store(space.on_board[dimension], at, on_board)
        store(space.peak_before[dimension], at, peak)
        amount = all_last(after)
        at += WIDTH
    peak = amount
    while at > first:
        at -= WIDTH
        peak = higher(highest_down(load(space.on_board[dimension], at)), all_first(peak))
        store(space.peak_after[dimension], at, peak)
    return float32(first_lane(peak))


@inlined
def summarise_distances(space: Segments, first: int, last: int) -> float:
    """Renew one trip's distances, and return its weight times distance."""
    driven = load_distance = filled(float32(0.0))
    for at in range(first, last + 1, WIDTH):
        length = where(counting(at) <= last, load(space.leg, at), float32(0.0))
        after = driven + sums_up(length)
        store(space.trip_before, at, shifted_up(after, driven))
        store(space.trip_after, at, after)
        load_distance = load_distance + length * load(space.on_board[WEIGHT], at)
        driven = all_last(after)
    for at in range(first, last + 1, WIDTH):
        store(space.trip_after, at, driven - load(space.trip_after, at))
    return float64(sum_of(load_distance))


@inlined
def summarise(problem: Data, space: Segments, route: Route) -> float:
    if not problem.has_cargo:
        return 0.0
    fits = True
    load_distance = 0.0
    first = route.start
    while first < route.start + route.legs:
        last = trip_end(problem, space, route, first)
        for dimension in range(dimensions(problem)):
            fits &= summarise_loads(space, first, last, dimension) <= space.capacities[route.vehicle, dimension]
        if problem.has_fuel:
            load_distance += summarise_distances(space, first, last)
        first = last + 1
    return float64(space.rates[route.vehicle].per_load_distance) * load_distance if fits else math.inf


@inlined
def excess(problem: Data, space: Segments, route: Route, insertion: Insertion, most: Vector) -> Vector:
    if not problem.has_cargo:
        return most
    at = insertion.at
    stays_on_board = dropoff_of(problem, insertion.customer) == NO_PARTNER
    for dimension in range(dimensions(problem)):
        delivered = space.delivered[dimension, insertion.customer]
        collected = delivered + space.gained[dimension, insertion.customer]
        after = load(space.peak_after[dimension], at) if stays_on_board else load(space.on_board[dimension], at)
        peak = higher(load(space.peak_before[dimension], at) + delivered, after + collected)
        most = higher(peak - space.capacities[route.vehicle, dimension], most)
    return most


@inlined
def delta_cost(problem: Data, space: Segments, route: Route, insertion: Insertion, cost: Vector) -> Vector:
    """Add the fuel for the weight. A drop-off gives back what its pickup was charged for the rest of the trip."""
    if not (problem.has_cargo and problem.has_fuel):
        return cost
    at = insertion.at
    delivered = space.delivered[WEIGHT, insertion.customer]
    collected = delivered + space.gained[WEIGHT, insertion.customer]
    load_distance = (
        delivered * (load(space.trip_before, at) + insertion.into.length)
        + collected * (insertion.out.length + load(space.trip_after, at))
        + load(space.on_board[WEIGHT], at) * detour_of(insertion)
    )
    return cost + space.rates[route.vehicle].per_load_distance * load_distance


@kernel_function
def _lighten_trips(problem: Data, space: Segments, route: Route, most_removed: int) -> None:
    first = route.start
    while first < route.start + route.legs:
        last = trip_end(problem, space, route, first)
        for dimension in range(dimensions(problem)):
            limit = lenient(problem.limits[route.vehicle, dimension])
            overload = float64(loaded_for(space, first, last, dimension)) - limit
            from_front = overload > 0.0 and happens(space.state, 0.5)
            while overload > 0.0 and first < last and space.state.removed <= most_removed:
                at = first if from_front else last - 1
                overload -= problem.amounts[stop_at(space, at), dimension]
                eject(problem, space, route, at)
                last -= 1
        first = last + 1


@inlined
def repair(problem: Data, space: Segments, route: Route, most_removed: int) -> None:
    """Eject a string of customers from each trip whose deliveries do not fit."""
    if problem.has_reloads:
        _lighten_trips(problem, space, route, most_removed)


@inlined
def loaded_at(problem: Data, schedule: Table[ScheduleEntry], first: int, dimension: int) -> float:
    """What the trip from entry `first` leaves with."""
    amount = 0.0
    index = first + 1
    while not is_depot(problem, schedule[index].node):
        amount += problem.amounts[schedule[index].node, dimension]
        index += 1
    return amount


@inlined
def amount_on_board(problem: Data, schedule: Table[ScheduleEntry], index: int, dimension: int, before: float) -> float:
    """The amount on the leg from an entry, given the amount on the leg into it."""
    node = schedule[index].node
    if is_depot(problem, node):
        return loaded_at(problem, schedule, index, dimension)
    return before + problem.gains[node, dimension]


@inlined
def bar_breaks(problem: Data, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int) -> None:
    """Forbid breaks on the legs that carry too much for them."""
    if not (problem.has_breaks and problem.has_cargo):
        return
    for dimension in range(dimensions(problem)):
        amount = 0.0
        for index in range(last):
            amount = amount_on_board(problem, schedule, index, dimension, amount)
            for number in range(vehicle.breaks):
                if amount > problem.break_loads[vehicle.first_break + number, dimension] + SLACK:
                    schedule[index + 1].barred |= 1 << number | 1 << AT_CHARGER + number


@inlined
def schedule_excess(problem: Data, vehicle_type: int, schedule: Table[ScheduleEntry], totals: RouteTotals) -> float:
    total = 0.0
    if problem.has_cargo:
        for dimension in range(dimensions(problem)):
            amount = most = 0.0
            for index in range(totals.stops + 1):
                amount = amount_on_board(problem, schedule, index, dimension, amount)
                most = larger(most, amount)
            total += over(most, problem.limits[vehicle_type, dimension])
    return total


RULE = Rule(
    allocate=allocate,
    prepare=prepare,
    summarise=summarise,
    excess=excess,
    delta_cost=delta_cost,
    repair=repair,
    schedule_excess=schedule_excess,
    bar_breaks=bar_breaks,
)
