"""Rows unpacked into a matrix with a line for each route."""

from typing import Any, NamedTuple

import numpy as np

from gpusolve_kernels.problem import NEAREST, OPEN_END, TRUNCATED, Problem
from gpusolve_kernels.records import Floats, Integers, columns


class Routes(NamedTuple):
    """A line starts at the depot. After its last stop it stays at the route's end, over legs of no length."""

    plan: Any  # [route]
    vehicle: Any  # [route]: records
    path: Any  # [route, position]: nodes
    is_stop: Any  # [route, position]
    length: Floats  # [route, position]: the leg into that position
    least: Floats  # [route, position]: that leg's own duration

    def of_vehicle(self, field: str) -> Any:
        return self.vehicle[field][:, None]


def node_values(problem: Problem, field: str, nodes: Any) -> Any:
    return np.ascontiguousarray(columns(problem.nodes)[field])[nodes]


def rounded(lengths: Floats, rounding: int) -> Floats:
    if rounding == NEAREST:
        return np.floor(lengths + 0.5)
    return np.floor(lengths * 10) / 10 if rounding == TRUNCATED else lengths


def distances(problem: Problem, origins: Any, targets: Any) -> Floats:
    if problem.has.matrix:
        return problem.distance[origins, targets]
    rules = problem.rules[0]
    exact = np.sqrt(
        sum((node_values(problem, axis, origins) - node_values(problem, axis, targets)) ** 2 for axis in "xyz")
    )
    exact = rules.scale * (2 * np.arcsin(np.minimum(exact / 2, 1)) if rules.spherical else exact)
    return np.where(targets == OPEN_END, 0.0, rounded(exact, rules.rounding))


def road_times(problem: Problem, origins: Any, targets: Any) -> Floats:
    return problem.duration[origins, targets] if problem.has.roads else np.zeros(np.broadcast(origins, targets).shape)


def unpack(problem: Problem, rows: Integers) -> Routes:
    """Routes without stops are left out."""
    entries = rows.ravel()
    starts = np.flatnonzero((entries[:-1] < 0) & (entries[1:] > 0))
    breaks = np.append(np.flatnonzero(entries <= 0), len(entries))
    counts = breaks[np.searchsorted(breaks, starts, side="right")] - starts - 1
    vehicle = columns(problem.vehicles)[-1 - entries[starts]]
    positions = np.arange(counts.max(initial=0) + 2)
    is_stop = (positions > 0) & (positions <= counts[:, None])
    path = np.where(
        is_stop, entries[np.minimum(starts[:, None] + positions, len(entries) - 1)], vehicle["end"][:, None]
    )
    path[:, 0] = vehicle["start"]
    origins = np.concatenate([path[:, :1], path[:, :-1]], axis=1)
    length = distances(problem, origins, path)
    least = road_times(problem, origins, path)
    return Routes(starts // rows.shape[1], vehicle, path, is_stop, length, least)


def litres(routes: Routes, length: Floats, seconds: Floats, load: Any) -> Floats:
    """CMEM fuel, for arrays with a line for each route."""
    speed = np.divide(length, seconds, out=np.zeros_like(length), where=seconds > 0)
    mass = routes.of_vehicle("curb_kg") + load
    per_metre = routes.of_vehicle("rolling") * mass + routes.of_vehicle("drag") * speed**2
    return routes.of_vehicle("engine") * seconds + per_metre * length
