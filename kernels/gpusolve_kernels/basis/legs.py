"""One leg: its length, time, fuel and cost."""

import math

from gpusolve_kernels.basis.problem import DOWN, NEAREST, OPEN_END, TRUNCATED, UP, WHOLE, BareProblem, Node, VehicleType
from gpusolve_kernels.jit import inlined, kernel_function, larger, unsigned


@inlined
def distance_between(problem: BareProblem, a: Node, b: Node) -> float:
    """The distance between two places. On a sphere they are unit vectors."""
    dx = a.x - b.x
    dy = a.y - b.y
    dz = a.z - b.z
    chord = math.sqrt(dx * dx + dy * dy + dz * dz)
    if problem.spherical:
        chord = 2.0 * math.asin(min(0.5 * chord, 1.0))
    exact = problem.scale * chord
    if problem.rounding == NEAREST:
        return float(math.floor(exact + 0.5))
    if problem.rounding == TRUNCATED:
        return math.floor(exact * 10.0) / 10.0
    if problem.rounding == UP:
        return float(math.ceil(exact - WHOLE))
    if problem.rounding == DOWN:
        return float(math.floor(exact))
    return exact


@kernel_function
def measure(problem: BareProblem, a: Node, b: Node) -> float:
    """`distance_between`, for the callers that are not worth a copy of it."""
    return distance_between(problem, a, b)


@inlined
def leg(problem: BareProblem, a: int, b: int) -> float:
    if problem.has_matrix:
        return problem.distance[a, b]
    if b == OPEN_END or (problem.needs_schedule and a == OPEN_END):
        return 0.0
    return measure(problem, problem.nodes[a], problem.nodes[b])


@inlined
def origin(problem: BareProblem, vehicle: VehicleType, a: int) -> int:
    """The row of the matrices that has the vehicle's own legs from a node."""
    return unsigned(a + vehicle.profile * len(problem.nodes)) if problem.has_profiles else unsigned(a)


@inlined
def leg_for(problem: BareProblem, vehicle: VehicleType, a: int, b: int) -> float:
    return leg(problem, origin(problem, vehicle, a), unsigned(b))


@inlined
def road(problem: BareProblem, a: int, b: int) -> float:
    """The leg as exact pricing sees it.

    The search keeps stations out of its routes, so for it a missing road is as long as the way round by stations.
    """
    return problem.true_distance[a, b] if problem.has_bridges else leg(problem, a, b)


@inlined
def road_for(problem: BareProblem, vehicle: VehicleType, a: int, b: int) -> float:
    return road(problem, origin(problem, vehicle, a), unsigned(b))


@inlined
def is_missing(problem: BareProblem, length: float) -> bool:
    """Whether a leg, or a sum of legs, has no road."""
    return problem.has_missing_roads and length == math.inf


@inlined
def leg_into(problem: BareProblem, vehicle: VehicleType, b: int, a: int) -> float:
    """`leg_for(a, b)`, for loops in which `b` stays the same."""
    return problem.inbound[b, origin(problem, vehicle, a)] if problem.has_matrix else leg(problem, a, b)


@inlined
def leg_time(problem: BareProblem, vehicle: VehicleType, a: int, b: int, free_flow: float) -> float:
    """The time on a leg that would take `free_flow` if the road allowed it."""
    if not problem.has_roads:
        return free_flow
    seconds = problem.duration[origin(problem, vehicle, a), b]
    return larger(seconds * vehicle.slowness if problem.has_profiles else seconds, free_flow)


@inlined
def time_at(problem: BareProblem, vehicle: VehicleType, a: int, b: int, length: float, pace: float) -> float:
    """The time on a leg that may be missing, at a pace that may be zero."""
    return math.inf if is_missing(problem, length) else leg_time(problem, vehicle, a, b, length * pace)


@inlined
def top_time(problem: BareProblem, vehicle: VehicleType, a: int, b: int, length: float) -> float:
    return time_at(problem, vehicle, a, b, length, vehicle.top_pace)


@inlined
def leg_tariff(problem: BareProblem, vehicle: VehicleType, a: int, b: int, length: float) -> float:
    """What a tariff charges for a leg, beyond its distance."""
    if length == math.inf:
        return math.inf
    if vehicle.has_tolls:
        return problem.tolls[origin(problem, vehicle, a), b]
    return vehicle.per_driving * top_time(problem, vehicle, a, b, length)


@inlined
def moving_energy(vehicle: VehicleType, metres: float, seconds: float) -> float:
    """The part of CMEM fuel that depends on speed: engine friction and air drag."""
    speed = metres / seconds if seconds > 0.0 else 0.0
    return vehicle.engine * seconds + vehicle.drag * metres * speed * speed


@inlined
def leg_energy(vehicle: VehicleType, metres: float, seconds: float, load_kg: float) -> float:
    return moving_energy(vehicle, metres, seconds) + vehicle.rolling * (vehicle.curb_kg + load_kg) * metres


@inlined
def rise_between(problem: BareProblem, a: int, b: int) -> float:
    """A leg's net climb. The way to an open end is level."""
    if not problem.has_hills or a == OPEN_END or b == OPEN_END:
        return 0.0
    return problem.elevations[b] - problem.elevations[a]


@inlined
def hill_energy(vehicle: VehicleType, level_road: float, seconds: float, load_kg: float, rise: float) -> float:
    """What a `rise` adds to the energy of a leg that takes `level_road` without it.

    Where a descent gives more than the wheels need, an engine idles, and a battery takes back a share.
    """
    if rise == 0.0:
        return 0.0
    climb = vehicle.climbing * (vehicle.curb_kg + load_kg) * rise
    surplus = larger(vehicle.engine * seconds - level_road - climb, 0.0)
    return climb + (1.0 - vehicle.regain) * surplus


@inlined
def consumption(vehicle: VehicleType, metres: float, seconds: float, load_kg: float, rise: float) -> float:
    """What a leg takes from the tank or the battery. That is its length, if the vehicle has a range."""
    if not vehicle.counts_energy:
        return metres
    energy = leg_energy(vehicle, metres, seconds, load_kg)
    return energy + hill_energy(vehicle, energy, seconds, load_kg, rise)


@inlined
def leg_cost(vehicle: VehicleType, metres: float, seconds: float, load_kg: float, rise: float) -> float:
    """All that a leg costs, but for the wage."""
    energy = leg_energy(vehicle, metres, seconds, load_kg)
    energy += hill_energy(vehicle, energy, seconds, load_kg, rise)
    return vehicle.per_distance * metres + vehicle.per_energy * energy
