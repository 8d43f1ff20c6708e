"""A problem with its matrices: those of each profile in use, one below the other.

A large matrix is made in blocks of rows that fit a core's cache, and by several threads.
"""

import functools
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from gpusolve.model.fields import Unchecked
from gpusolve.model.instance import Instance
from gpusolve.model.places import Place
from gpusolve.model.travel import Profile
from gpusolve_kernels.devices.subproblem import LARGEST_MATRIX
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Longs, columns
from gpusolve_kernels.scoring.vectorised.legs import distances, rounded

NAMES = {"distance": "distances", "duration": "durations", "tolls": "costs"}  # In a problem, and in a profile.
BLOCK_LEGS = 1 << 17
TILE = 128
THREADS = 4


def _for_each(work: Callable[[int], bool], firsts: Sequence[int]) -> bool:
    """Do some work on each part. Returns whether the work returned true for any."""
    if len(firsts) < THREADS:
        return any(list(map(work, firsts)))
    with ThreadPoolExecutor(THREADS) as pool:
        return any(list(pool.map(work, firsts)))


def _fill(
    problem: Problem, roads: Profile, given_rows: Longs, layer: dict[str, Floats], count: int, first: int
) -> bool:
    """Fill so many rows of one profile's matrices. Returns whether a road is missing: then all the matrices lack it.

    The first row and column are those of the free node where open routes end.
    """
    nodes = np.arange(len(problem.nodes))
    origins = nodes[first : first + count]
    blocks = {name: matrix[first : first + count] for name, matrix in layer.items()}
    given = {name: matrix for name in layer if (matrix := getattr(roads, NAMES[name])) is not None}
    for name, matrix in given.items():
        legs = matrix[given_rows[origins - 1]].take(given_rows, axis=1)
        blocks[name][:, 1:] = rounded(legs, problem.rounding) if name == "distance" else legs
        blocks[name][origins - first, origins] = 0.0
    if "distance" not in given:
        blocks["distance"][:] = distances(problem, origins[:, None], nodes)
    if all(block.max() < np.inf for block in blocks.values()):
        return False
    has_no_road = np.logical_or.reduce([np.isinf(block) for block in blocks.values()])
    for name in {"distance", *given}:
        np.copyto(blocks[name], np.inf, where=has_no_road)
    return True


def _transposed(matrix: Floats) -> Floats:
    """The transposed matrix, which is the matrix itself if it is symmetric."""
    size = matrix.shape[1]

    def tiles(first: int) -> Iterable[tuple[slice, slice]]:
        return ((slice(first, first + TILE), slice(other, other + TILE)) for other in range(0, len(matrix), TILE))

    def copy(first: int) -> bool:
        for rows, others in tiles(first):
            out[rows, others] = matrix[others, rows].T
        return False

    pairs = (pair for first in range(0, size, TILE) for pair in tiles(first))
    if len(matrix) == size and all(np.array_equal(matrix[a, b], matrix[b, a].T) for a, b in pairs):
        return matrix
    out = np.empty((size, len(matrix)))
    _for_each(copy, range(0, size, TILE))
    return out


def with_legs(problem: Problem, instance: Instance, places: Sequence[Place]) -> Problem:
    """A problem with its matrices. This also gives each vehicle type its profile."""
    travel = instance.travel
    is_measured = travel.distances is None and travel.durations is None and not instance.profiles
    if is_measured and len(places) > LARGEST_MATRIX:
        return problem
    profiles = list(dict.fromkeys(vehicle.profile for vehicle in instance.vehicles))
    columns(problem.vehicles)["profile"] = [profiles.index(vehicle.profile) for vehicle in instance.vehicles]
    row_of = {place.id: row for row, place in enumerate(instance.places)}
    given_rows = np.array([row_of[place.id] for place in places[1:]])
    all_roads = [instance.roads_of(profile) for profile in profiles]
    names = {"distance", *(name for name in NAMES for roads in all_roads if getattr(roads, NAMES[name]) is not None)}
    size = len(places)
    matrices: Unchecked = {name: np.zeros((len(profiles) * size, size)) for name in names}
    count = BLOCK_LEGS // size + 1
    has_missing_roads = False
    for number, roads in enumerate(all_roads):
        layer = {name: matrix[number * size : (number + 1) * size] for name, matrix in matrices.items()}
        fill = functools.partial(_fill, problem, roads, given_rows, layer, count)
        has_missing_roads |= _for_each(fill, range(1, size, count))
    inbound = _transposed(matrices["distance"])
    return replace(problem, has_matrix=True, has_missing_roads=has_missing_roads, inbound=inbound, **matrices)
