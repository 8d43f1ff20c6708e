"""A problem in float32, and the memory for its routes."""

import math
from typing import Any, NamedTuple

import numpy as np

from gpusolve_kernels.basis.problem import SLACK, BareProblem
from gpusolve_kernels.basis.visits import DUE, READY
from gpusolve_kernels.jit import inlined, kernel_function, smaller
from gpusolve_kernels.records import (
    Float32Matrix,
    Float32s,
    FloatMatrix,
    Floats,
    Records,
    Table,
    aligned_bytes,
    columns,
    table,
)
from gpusolve_kernels.segments.arrays import NO_ROAD, Rates, Route, RouteArrays, Visit
from gpusolve_kernels.vectors import WIDTH

FLOAT32_ERROR = 1e-6  # Of a sum, as a share of it.
LATEST_TIME = 1e6  # Float32 cannot tell later ones apart well enough.
USUAL_PACE = 0.072  # Seconds a metre, at 50 km/h. On roads a vehicle has no pace of its own.
MOST_ADDED = 3  # Stops, by one insertion: a shipment and a reload.

# Making up `late` seconds costs 1.5 * late**2 / time, in seconds of wage and engine, if it is spread over `time` of
# driving. About half of a route's driving can take it up.
SPEED_UP = 3.0


class Sizes(NamedTuple):
    slots: int
    width: int  # Of a buffer.

    @classmethod
    def holding(cls, slots: int, legs: int) -> "Sizes":
        """Sizes for routes of so many legs, in whole cache lines."""
        return cls(slots, ((legs + MOST_ADDED) // (2 * WIDTH) + 2) * 2 * WIDTH)

    @property
    def buffers(self) -> int:
        """How many buffers the routes need. The first is unused, so that every route has an entry before its own."""
        return 2 * self.slots + 1

    @property
    def most_legs(self) -> int:
        return self.width - WIDTH - MOST_ADDED

    @property
    def padded_slots(self) -> int:
        return -(-self.slots // WIDTH) * WIDTH

    def columns(self, is_used: bool, *names: str) -> dict[str, Any]:
        """Columns by their names. Those of a rule that the problem lacks take no room."""
        if not is_used:
            return dict.fromkeys(names, UNUSED)
        return {name: float32s(self.buffers * self.width) for name in names}


def float32s(count: int) -> Float32s:
    """Zeros that start on a cache line."""
    return aligned_bytes(4 * count).view(np.float32)


UNUSED = float32s(1)


@inlined
def lenient(limit: float) -> float:
    """A limit with room for the errors of float32, so that a plan which is exactly on it does not seem to pass it."""
    return limit + FLOAT32_ERROR * abs(limit) + SLACK


def usual_pace(vehicles: Records) -> Floats:
    return np.where(vehicles["cruise_pace"] > 0, vehicles["cruise_pace"], USUAL_PACE)


def usual_load(vehicles: Records) -> Floats:
    return np.where(np.isfinite(vehicles["capacity"]), vehicles["capacity"] / 2, 0.0)


def reach_of(problem: BareProblem) -> Floats:
    """[vehicle type]: about how far a full tank goes. Litres are those of cruising with half a load."""
    vehicles = columns(problem.vehicles)
    pace = usual_pace(vehicles)
    load = usual_load(vehicles)
    energy = vehicles["engine"] * pace + vehicles["drag"] / pace**2 + vehicles["rolling"] * (vehicles["curb_kg"] + load)
    return vehicles["energy_capacity"] / np.where(vehicles["counts_energy"], energy, 1.0)


def may_wait(problem: BareProblem) -> bool:
    """Whether a vehicle may gain by leaving later than it could."""
    if problem.has_several_windows or problem.has_breaks or problem.has_releases or problem.has_traffic:
        return True
    vehicles = columns(problem.vehicles)
    reloads_open = problem.depot_hours[problem.reload_depots, READY].max()
    last_opening = max(columns(problem.nodes)["ready"][problem.first_station :].max(), reloads_open)
    return bool(last_opening > vehicles["opens"].min())


def has_late_hours(problem: BareProblem) -> bool:
    """Whether a window or a shift opens too late for float32."""
    return bool(max(columns(problem.nodes)["ready"].max(), columns(problem.vehicles)["opens"].max()) > LATEST_TIME)


@inlined
def _set_hours(problem: BareProblem, rates: Rates, vehicle_type: int) -> None:
    """Set a vehicle type's hours. Where no vehicle waits, a limit on its duration is a closing time."""
    vehicle = problem.vehicles[vehicle_type]
    last_end = lenient(vehicle.opens + vehicle.max_duration)
    is_steady = vehicle.top_pace == vehicle.cruise_pace and not problem.prices_insertions
    last_start = vehicle.opens if vehicle.paid_from_opening else math.inf
    first_end = -math.inf
    pause = 0.0
    if problem.needs_schedule:
        last_start = smaller(last_start, vehicle.leaves_by)
        for number in range(vehicle.first_break, vehicle.first_break + vehicle.breaks):
            if not problem.break_is_when_due[number]:
                last_start = smaller(last_start, problem.break_windows[number, -1, 1])
                first_end = max(first_end, problem.break_windows[number, 0, 0] + problem.break_lengths[number])
                pause += problem.break_lengths[number]
    rates.opens = vehicle.opens
    rates.last_start = last_start
    rates.first_end = first_end
    rates.pause = pause
    rates.closes = smaller(lenient(vehicle.closes), math.inf if problem.may_wait else last_end)
    rates.longest = last_end - vehicle.opens if is_steady else math.inf


@inlined
def _set_prices(problem: BareProblem, rates: Rates, vehicle_type: int) -> None:
    vehicle = problem.vehicles[vehicle_type]
    per_energy = vehicle.per_energy
    rolling = vehicle.per_distance + per_energy * vehicle.rolling * vehicle.curb_kg
    rates.row = vehicle.profile * len(problem.nodes)
    rates.slowness = vehicle.slowness if problem.has_profiles else 1.0
    rates.top_pace = vehicle.top_pace
    rates.pace = vehicle.cruise_pace
    rates.per_distance = rolling if problem.has_roads or problem.has_traffic else vehicle.cruise_rate
    rates.per_engine = per_energy * vehicle.engine
    rates.per_drag = per_energy * vehicle.drag
    rates.per_load_distance = per_energy * vehicle.rolling
    rates.per_second = vehicle.per_second
    rates.speed_up = SPEED_UP * (vehicle.per_second + per_energy * vehicle.engine)
    rates.fill_time = problem.quickest_refuel
    rates.fill_fee = problem.least_fee


@inlined
def reload_visit(problem: BareProblem, vehicle_type: int, depot: int) -> int:
    """Where a vehicle type's reload at a depot stands among the visits."""
    return len(problem.nodes) + vehicle_type * problem.first_station + depot


@inlined
def _set_visit(visit: Visit, ready: float, due: float, service: float, demand: float) -> None:
    visit.ready = ready
    visit.due = lenient(due)
    visit.service = service
    visit.demand = demand


@kernel_function
def float32_matrix(problem: BareProblem, source: FloatMatrix, target: Float32Matrix) -> None:
    """Copy the legs among a problem's nodes to float32, in each profile."""
    for row in range(0, len(target), target.shape[1]):
        for origin in range(row, row + problem.node_count):
            legs = source[origin]
            narrowed = target[origin]
            for node in range(problem.node_count):
                narrowed[node] = smaller(legs[node], NO_ROAD)


@kernel_function
def transpose(problem: BareProblem, source: Float32Matrix, target: Float32Matrix) -> None:
    """Transpose each profile by itself, in tiles that stay in the cache."""
    nodes = problem.node_count
    for row in range(0, len(target), target.shape[1]):
        for first in range(0, nodes, 2 * WIDTH):
            for origin in range(nodes):
                for node in range(first, min(first + 2 * WIDTH, nodes)):
                    target[row + node, origin] = source[row + origin, node]


@kernel_function
def float32_problem(problem: BareProblem, space: RouteArrays) -> None:
    """Fill the matrices, visits and rates that `allocate_arrays` has made room for."""
    if problem.has_matrix:
        float32_matrix(problem, problem.distance, space.distance)
        if not space.is_symmetric:
            transpose(problem, space.distance, space.inbound)
        if problem.has_roads:
            float32_matrix(problem, problem.duration, space.duration)
            transpose(problem, space.duration, space.inbound_duration)
    for index in range(problem.node_count):
        node = problem.nodes[index]
        _set_visit(space.visits[index], node.ready, node.due, node.service, node.demand)
        if space.has_points:
            space.points[index, 0] = problem.scale * (node.x - problem.nodes[1].x)
            space.points[index, 1] = problem.scale * (node.y - problem.nodes[1].y)
    for vehicle_type in range(len(problem.vehicles)):
        vehicle = problem.vehicles[vehicle_type]
        for depot in range(problem.first_station if problem.has_reloads else 0):
            ready, due = problem.depot_hours[depot, READY], problem.depot_hours[depot, DUE]
            _set_visit(space.visits[reload_visit(problem, vehicle_type, depot)], ready, due, vehicle.reload_time, 0.0)
        _set_hours(problem, space.rates[vehicle_type], vehicle_type)
        _set_prices(problem, space.rates[vehicle_type], vehicle_type)


def _matrices(problem: BareProblem) -> dict[str, Any]:
    """Allocate the float32 matrices. Without a matrix, one row of each takes the legs that are being looked at."""
    shape = problem.distance.shape if problem.has_matrix else (1, len(problem.nodes))
    is_symmetric = problem.is_planar or (problem.has_matrix and problem.inbound is problem.distance)
    is_symmetric &= not problem.has_roads
    distance = np.zeros(shape, np.float32)
    times = np.zeros((2, *shape) if problem.has_roads else (2, 1, 1), np.float32)
    return {
        "is_symmetric": is_symmetric,
        "distance": distance,
        "inbound": distance if is_symmetric else np.zeros(shape, np.float32),
        "duration": times[0],
        "inbound_duration": times[1],
    }


def _rates(problem: BareProblem) -> Table[Rates]:
    rates = table(Rates, len(problem.vehicles))
    if problem.has_stations:
        vehicles = columns(problem.vehicles)
        reach = columns(rates)["reach"] = reach_of(problem)
        per_unit = np.where(vehicles["is_electric"], reach, 1.0) / vehicles["energy_capacity"]  # Of energy.
        columns(rates)["gone"] = vehicles["used_at_start"] * per_unit
        columns(rates)["charging_pace"] = vehicles["quickest_charging"] / np.where(per_unit > 0, per_unit, 1.0)
    return rates


def allocate_arrays(problem: BareProblem, sizes: Sizes) -> dict[str, Any]:
    """The fields of `RouteArrays`, but for its state."""
    nodes = len(problem.nodes)
    has_points = problem.is_planar and not problem.has_matrix
    return {
        "width": sizes.width,
        "most_legs": sizes.most_legs,
        **_matrices(problem),
        "has_points": has_points,
        "points": np.zeros((nodes if has_points else 1, 2), np.float32),
        "visits": table(Visit, nodes + len(problem.vehicles) * problem.first_station * problem.has_reloads),
        "rates": _rates(problem),
        "routes": table(Route, sizes.slots),
        "slot_of": np.zeros(nodes, np.uint32),
        "spare_buffers": np.zeros(sizes.slots, np.uint32),
        "closed": float32s(sizes.padded_slots),
        "room": np.zeros((sizes.buffers, problem.dimensions)),
        "touched": np.zeros(sizes.slots, np.uint32),
        "removed": np.zeros(nodes, np.uint32),
        "stop": float32s(sizes.buffers * sizes.width).view(np.int32),
        **sizes.columns(True, "leg"),
        **sizes.columns(problem.has_roads, "road"),
        **sizes.columns(problem.has_times, "ready", "due", "service"),
        **sizes.columns(problem.has_fuel, "demand"),
        **sizes.columns(has_points, "x", "y"),
        **sizes.columns(problem.has_traffic, "cruising"),
    }
