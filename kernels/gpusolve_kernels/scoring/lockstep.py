"""Scoring four plans at once, with a lane for each. It gives the same bits as `price_stops` does.

Each plan's next route is driven alone, as gathering its stops into lanes costs more than lanes save.
The four routes are then checked and priced together, with no branch.
"""

from gpusolve_kernels.basis.problem import SLACK, VehicleType
from gpusolve_kernels.jit import inlined, kernel_function, prefetch, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import FloatMatrix, IntegerMatrix, Integers
from gpusolve_kernels.rows import PAD
from gpusolve_kernels.schedule.driving import RouteTotals, drive
from gpusolve_kernels.vectors import Vector, float64_vector, store, where

CACHED_NODES = 400  # A matrix of more is too large for a core's cache.
AHEAD = 16  # Legs to fetch at a time.


@inlined
def fits_lanes(problem: Problem) -> bool:
    """Whether a problem has only one vehicle type at one speed, with windows and a weight."""
    if problem.needs_schedule or problem.has_stations or problem.has_roads:
        return False
    vehicle = problem.vehicles[0]
    has_free_speed = problem.has_fuel and vehicle.top_pace < vehicle.slow_pace
    return len(problem.vehicles) == 1 and problem.dimensions == 1 and not has_free_speed


@inlined
def fetch_legs(problem: Problem, row: Integers, fetched: int, start: int) -> int:
    """Prefetch the legs from `fetched` on, until well past `start`. Returns how far that is.

    A route's end is a mispredicted branch, so the processor cannot look ahead to the next route's legs itself.
    """
    nodes = unsigned(len(problem.distance))
    while nodes > CACHED_NODES and fetched < start + 2 * AHEAD and fetched + AHEAD < len(row):
        legs = row[unsigned(fetched) :]
        for index in range(AHEAD):
            prefetch(problem.distance, legs[index] * nodes + legs[index + 1])
        fetched += AHEAD
    return fetched


@inlined
def has_route(row: Integers, start: int) -> bool:
    return start < len(row) and row[unsigned(start)] < PAD


@inlined
def next_trip(problem: Problem, row: Integers, start: int, fetched: int) -> tuple[RouteTotals, int, int]:
    """Drive a plan's next route.

    It has no stops if the plan has no more routes. Also returns the next `start` and `fetched`.
    """
    fetched = fetch_legs(problem, row, fetched, start)
    totals = drive(problem, problem.vehicles[0], row[unsigned(start + 1) :])
    return totals, start + 1 + totals.stops, fetched


@inlined
def over(values: Vector, limit: float) -> Vector:
    return where(values > limit + SLACK, values - limit, 0.0)


@inlined
def costs_of(problem: Problem, vehicle: VehicleType, distance: Vector, load_distance: Vector, paid: Vector) -> Vector:
    energy = vehicle.rolling * (vehicle.curb_kg * distance + load_distance)
    if problem.has_fuel:
        energy = vehicle.top_energy * distance + energy
    return vehicle.fixed_cost + (
        vehicle.per_distance * distance + vehicle.per_energy * energy + vehicle.per_second * paid
    )


@kernel_function
def score_together(problem: Problem, rows: IntegerMatrix, totals: FloatMatrix, first: int) -> None:
    """Score the four plans from `first` on.

    Where a road is missing, the cost is not finite, and the rest means nothing.
    """
    vehicle = problem.vehicles[0]
    row_a = rows[first]
    row_b = rows[first + 1]
    row_c = rows[first + 2]
    row_d = rows[first + 3]
    at_a = at_b = at_c = at_d = 0
    fetched_a = fetched_b = fetched_c = fetched_d = 0
    cost = excess = lateness = load_excess = float64_vector(0.0, 0.0, 0.0, 0.0)
    while has_route(row_a, at_a) or has_route(row_b, at_b) or has_route(row_c, at_c) or has_route(row_d, at_d):
        a, at_a, fetched_a = next_trip(problem, row_a, at_a, fetched_a)
        b, at_b, fetched_b = next_trip(problem, row_b, at_b, fetched_b)
        c, at_c, fetched_c = next_trip(problem, row_c, at_c, fetched_c)
        d, at_d, fetched_d = next_trip(problem, row_d, at_d, fetched_d)
        is_driven = float64_vector(a.stops, b.stops, c.stops, d.stops) > 0.0
        distance = float64_vector(a.distance, b.distance, c.distance, d.distance)
        load_distance = float64_vector(a.load_distance, b.load_distance, c.load_distance, d.load_distance)
        paid = float64_vector(a.paid, b.paid, c.paid, d.paid)
        late = where(is_driven, over(float64_vector(a.lateness, b.lateness, c.lateness, d.lateness), 0.0), 0.0)
        overload = over(float64_vector(a.load, b.load, c.load, d.load), problem.limits[0, 0])
        overtime = over(float64_vector(a.duration, b.duration, c.duration, d.duration), vehicle.max_duration)
        cost = cost + where(is_driven, costs_of(problem, vehicle, distance, load_distance, paid), 0.0)
        excess = excess + where(is_driven, late + overload + overtime, 0.0)
        lateness = lateness + late
        load_excess = load_excess + overload
    store(totals[0], first, cost)
    store(totals[1], first, excess)
    store(totals[2], first, lateness)
    store(totals[3], first, load_excess)
