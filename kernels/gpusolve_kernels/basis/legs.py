"""One leg: its length, time, fuel and cost."""

import math

from gpusolve_kernels.basis.problem import DOWN, NEAREST, OPEN_END, TRUNCATED, UP, WHOLE, BareProblem, Node, VehicleType
from gpusolve_kernels.jit import inlined, kernel_function, larger


@kernel_function
def measure(problem: BareProblem, a: Node, b: Node) -> float:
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


@inlined
def leg(problem: BareProblem, a: int, b: int) -> float:
    if problem.has_matrix:
        return problem.distance[a, b]
    if b == OPEN_END:
        return 0.0
    return measure(problem, problem.nodes[a], problem.nodes[b])


@inlined
def leg_into(problem: BareProblem, b: int, a: int) -> float:
    """`leg(a, b)`, for loops in which `b` stays the same."""
    return problem.inbound[b, a] if problem.has_matrix else leg(problem, a, b)


@inlined
def leg_time(problem: BareProblem, a: int, b: int, free_flow: float) -> float:
    """The time on a leg that would take `free_flow` if the road allowed it."""
    return larger(problem.duration[a, b], free_flow) if problem.has_roads else free_flow


@inlined
def moving_litres(vehicle: VehicleType, metres: float, seconds: float) -> float:
    """The part of CMEM fuel that depends on speed: engine friction and air drag."""
    speed = metres / seconds if seconds > 0.0 else 0.0
    return vehicle.engine * seconds + vehicle.drag * metres * speed * speed


@inlined
def leg_litres(vehicle: VehicleType, metres: float, seconds: float, load_kg: float) -> float:
    return moving_litres(vehicle, metres, seconds) + vehicle.rolling * (vehicle.curb_kg + load_kg) * metres


@inlined
def leg_cost(vehicle: VehicleType, metres: float, seconds: float, load_kg: float) -> float:
    """All that a leg costs, but for the wage."""
    return vehicle.per_distance * metres + vehicle.per_litre * leg_litres(vehicle, metres, seconds, load_kg)
