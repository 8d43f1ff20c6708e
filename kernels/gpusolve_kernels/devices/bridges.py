"""Ways round the missing roads, by stations.

The search keeps stations out of its routes. It would never put two stops side by side that have no road between
them, though a station may link them. So a subproblem shows it the least that any such way can take.
Exact pricing decides.
"""

import numpy as np

from gpusolve_kernels.basis.halting import HURRY, is_halted
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Indices

BLOCK_ROWS = 64
NEAREST = 16  # Stations: those of a place that its ways round begin or end with.


def _layers(problem: Problem) -> dict[str, Floats]:
    """The matrices that a problem has, each as [profile, from, to]."""
    size = len(problem.nodes)
    matrices = {name: getattr(problem, name) for name in ("distance", "duration", "tolls")}
    return {name: matrix.reshape(-1, size, size) for name, matrix in matrices.items() if matrix.size > 1}


def _to_stations(legs: Floats, stations: slice) -> Floats:
    """[from, station]: the shortest way there that passes only stations."""
    between = legs[stations, stations].copy()
    for via in range(len(between)):
        np.minimum(between, between[:, via, None] + between[via], out=between)
    direct = legs[:, stations]
    reached = direct.copy()
    for first in np.argsort(direct, axis=1)[:, :NEAREST].T:
        np.minimum(reached, direct[np.arange(len(direct)), first, None] + between[first], out=reached)
    return reached


def bridges_of(problem: Problem) -> Floats:
    """The shortest ways to the stations, for `Problem.bridges`."""
    stations = slice(problem.first_station, problem.first_customer)
    if not (problem.has_missing_roads and problem.has_stations and stations.start < stations.stop):
        return problem.bridges
    return np.stack([_to_stations(legs, stations) for layers in _layers(problem).values() for legs in layers])


def _bridge(subproblem: Problem, legs: Floats, reached: Floats) -> None:
    stations = slice(subproblem.first_station, subproblem.first_customer)
    lasts = np.argsort(legs[stations], axis=0)[:NEAREST]
    onward = np.take_along_axis(legs[stations], lasts, axis=0)
    for first in range(0, len(legs), BLOCK_ROWS):
        if is_halted(subproblem, HURRY):
            return
        block = legs[first : first + BLOCK_ROWS]
        origins, targets = np.nonzero(np.isinf(block))
        block[origins, targets] = (reached[first + origins, lasts[:, targets]] + onward[:, targets]).min(axis=0)


def add_bridges(subproblem: Problem, members: Indices) -> None:
    """Put the ways round in place of a subproblem's missing roads, as far as there is time."""
    subproblem.true_distance[:] = subproblem.distance
    count = len(members)
    matrices = (legs[:count, :count] for layers in _layers(subproblem).values() for legs in layers)
    for legs, reached in zip(matrices, subproblem.bridges):
        _bridge(subproblem, legs, reached[members])
