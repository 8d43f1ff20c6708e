"""An instance as the kernels see it: arrays in one set of units, with time starting near zero.

Node 0 is where open routes end, at no distance from anywhere. Depots follow, then stations, then
customers. A pace is time per distance.
"""

import math
from typing import NamedTuple

from gpusolve_kernels.jit import inlined, kernel_function, larger
from gpusolve_kernels.records import Floats, Indices, Record, Table

OPEN_END = 0

# Rounding in sums of legs must not make a plan that is exactly on a limit break it.
SLACK = 1e-7

UNROUNDED, NEAREST, TRUNCATED = range(3)

# A flag's value is its type, so the compiler drops the code of a feature that is off.
Flag = tuple[int, ...]


def flag(on: object) -> Flag:
    return (1,) if on else ()


class Features(NamedTuple):
    matrix: Flag  # Legs are looked up, rather than measured from coordinates.
    times: Flag  # Windows, shifts or a longest duration.
    roads: Flag  # Each leg has a least duration of its own.
    fuel: Flag  # The cost depends on load, speed or waiting.
    stations: Flag
    uncertainty: Flag


class Node(Record):
    demand: float  # The mean, if it is uncertain.
    volume: float
    service: float  # At a station, the time to refuel.
    ready: float
    due: float
    fee: float  # The price of a stop at a station.
    degree: int  # How many neighbours are listed.
    key: int  # Random bits that name this node in every sub-problem.
    x: float
    y: float
    z: float
    variance: float
    ideal_from: float
    ideal_to: float
    early_rate: float  # Dissatisfaction per unit of time outside the ideal window.
    late_rate: float


class VehicleType(Record):
    start: int
    end: int
    count: int
    capacity: float
    load_limit: float  # The capacity, unless the vehicle may go back for more.
    volume: float
    opens: float
    closes: float
    max_duration: float
    top_pace: float
    cruise_pace: float  # Best for fuel and wage together.
    slow_pace: float  # Best for fuel: to take longer, wait.
    start_pace: float  # Best at the start of a route, before speed limits.
    end_haste: float  # What the cube of the best speed gains from a route's start to its end.
    engine: float  # Litres per second.
    drag: float  # Litres per metre and squared speed.
    rolling: float  # Litres per metre and kilogram.
    top_litres: float  # Engine and drag, per metre at the top pace.
    curb_kg: float
    tank: float
    fixed_cost: float
    per_litre: float
    per_second: float
    per_distance: float
    cruise_rate: float  # All that an empty vehicle pays per distance when cruising, but for the wage.
    least_rate: float  # The same at the slow pace.
    tank_in_litres: bool  # Otherwise it is a range.
    paid_from_opening: bool


class Rules(Record):
    first_station: int
    first_customer: int
    nodes: int
    rounding: int
    scale: float  # On a sphere, the radius times the detour factor. On a plane, that factor.
    quickest_refuel: float
    dissatisfaction_price: float
    spherical: bool
    triangular: bool  # No detour is shorter than the direct leg.
    verify: bool  # Constant-time pricing can miss a cost or a limit, so insertions are priced exactly.
    drives_on_empty: bool  # The classical rule for uncertain demand.


class Problem(NamedTuple):
    has: Features
    rules: Table[Rules]  # [1]
    nodes: Table[Node]
    vehicles: Table[VehicleType]
    distance: Floats  # [from, to]; infinite where there is no road
    inbound: Floats  # [to, from]: the same legs, so that those into one node are adjacent too
    duration: Floats  # [from, to]
    neighbours: Indices  # [node, rank]
    refills: Floats  # [mean load]: the exact expected returns to the depot, under Poisson demand


@kernel_function
def measure(rules: Rules, a: Node, b: Node) -> float:
    """The distance between two places. On a sphere they are unit vectors."""
    dx = a.x - b.x
    dy = a.y - b.y
    dz = a.z - b.z
    chord = math.sqrt(dx * dx + dy * dy + dz * dz)
    exact = rules.scale * (2.0 * math.asin(min(0.5 * chord, 1.0)) if rules.spherical else chord)
    if rules.rounding == NEAREST:
        return float(math.floor(exact + 0.5))
    return math.floor(exact * 10.0) / 10.0 if rules.rounding == TRUNCATED else exact


@inlined
def leg(problem: Problem, a: int, b: int) -> float:
    if problem.has.matrix:
        return problem.distance[a, b]
    return 0.0 if b == OPEN_END else measure(problem.rules[0], problem.nodes[a], problem.nodes[b])


@inlined
def leg_into(problem: Problem, b: int, a: int) -> float:
    """`leg(a, b)`, for loops in which `b` stays the same."""
    return problem.inbound[b, a] if problem.has.matrix else leg(problem, a, b)


@inlined
def leg_time(problem: Problem, a: int, b: int, free_flow: float) -> float:
    """The time on a leg that would take `free_flow` if the road allowed it."""
    return larger(problem.duration[a, b], free_flow) if problem.has.roads else free_flow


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
