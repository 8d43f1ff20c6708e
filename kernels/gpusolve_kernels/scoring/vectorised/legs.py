"""Rows unpacked into a matrix with a line for each route."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusolve_kernels.basis.problem import DOWN, NEAREST, OPEN_END, TRUNCATED, UP, WHOLE
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, Longs, Mask, Records, columns

Nodes = int | NDArray[np.integer]


class Routes(NamedTuple):
    """A line starts at the depot. After its last stop it stays at the route's end, over legs of no length."""

    plan: Longs  # [route]
    vehicle_type: Integers  # [route]
    vehicle: Records  # [route]
    path: Longs  # [route, position]: nodes
    is_stop: Mask  # [route, position]
    length: Floats  # [route, position]: the leg into that position
    least: Floats  # [route, position]: that leg's own duration

    def of_vehicle(self, field: str) -> Floats:
        return self.vehicle[field][:, None]


def node_values(problem: Problem, field: str, nodes: Nodes) -> Floats:
    """A field of the nodes along some paths.

    A copy of the column is quicker to read from, if it is read often enough.
    """
    column = columns(problem.nodes)[field]
    return (np.ascontiguousarray(column) if np.size(nodes) > len(column) else column)[nodes]


def rounded(lengths: Floats, rounding: int) -> Floats:
    if rounding == NEAREST:
        return np.floor(lengths + 0.5)
    if rounding == TRUNCATED:
        return np.floor(lengths * 10) / 10
    if rounding == UP:
        return np.abs(np.ceil(lengths - WHOLE))
    return np.floor(lengths) if rounding == DOWN else lengths


def distances(problem: Problem, origins: Nodes, targets: Nodes) -> Floats:
    if problem.has_matrix:
        return problem.distance[origins, targets]
    steps = [node_values(problem, axis, origins) - node_values(problem, axis, targets) for axis in "xyz"]
    chord = np.sqrt(sum(step**2 for step in steps))
    if problem.spherical:
        chord = 2 * np.arcsin(np.minimum(chord / 2, 1))
    exact = problem.scale * chord
    return np.where((targets == OPEN_END) | (origins == OPEN_END), 0.0, rounded(exact, problem.rounding))


def road_times(problem: Problem, origins: Nodes, targets: Nodes) -> Floats:
    return problem.duration[origins, targets] if problem.has_roads else np.zeros(np.broadcast(origins, targets).shape)


def unpack(problem: Problem, rows: Integers) -> Routes:
    """Unpack rows into a line for each route. Routes without stops are left out."""
    entries = rows.ravel()
    starts = np.flatnonzero((entries[:-1] < 0) & (entries[1:] > 0))
    breaks = np.append(np.flatnonzero(entries <= 0), len(entries))
    counts = breaks[np.searchsorted(breaks, starts, side="right")] - starts - 1
    vehicle_type = -1 - entries[starts]
    vehicle = columns(problem.vehicles)[vehicle_type]
    positions = np.arange(counts.max(initial=0) + 2)
    is_stop = (positions > 0) & (positions <= counts[:, None])
    path = np.where(
        is_stop, entries[np.minimum(starts[:, None] + positions, len(entries) - 1)], vehicle["end"][:, None]
    )
    path[:, 0] = vehicle["start"]
    origins = np.concatenate([path[:, :1], path[:, :-1]], axis=1)
    length = distances(problem, origins, path)
    least = road_times(problem, origins, path)
    return Routes(starts // rows.shape[1], vehicle_type, vehicle, path, is_stop, length, least)


def energy(routes: Routes, length: Floats, seconds: Floats, load: Floats | float) -> Floats:
    """CMEM fuel, for arrays with a line for each route."""
    speed = np.divide(length, seconds, out=np.zeros_like(length), where=seconds > 0)
    mass = routes.of_vehicle("curb_kg") + load
    per_metre = routes.of_vehicle("rolling") * mass + routes.of_vehicle("drag") * speed**2
    return routes.of_vehicle("engine") * seconds + per_metre * length


def legs_for(problem: Problem, vehicle: Records, origins: Nodes, targets: Nodes, pace: str) -> tuple[Floats, Floats]:
    """Lengths and times in the vehicles' own profiles, at the pace of that name. Infinite where there is no road."""
    origins = origins + vehicle["profile"] * len(problem.nodes)
    length = distances(problem, origins, targets)
    driving = np.where(np.isinf(length), 0, length) * vehicle[pace]
    least = road_times(problem, origins, targets) * (vehicle["slowness"] if problem.has_profiles else 1.0)
    return length, np.where(np.isinf(length), np.inf, np.maximum(driving, least))
