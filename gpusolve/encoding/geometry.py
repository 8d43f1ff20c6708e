"""Neighbour lists, and a plane to draw or cut the instance on."""

from collections.abc import Iterator

import numpy as np

from gpusolve_kernels.devices.subproblem import LARGEST_MATRIX, NEIGHBOURS, is_large
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Indices, Longs, columns
from gpusolve_kernels.scoring.vectorised.legs import Nodes, distances, node_values
from gpusolve_kernels.subproblems import LATENESS_WEIGHT, WAIT_WEIGHT

FEW_NEIGHBOURS = 12  # Where subproblems find their own. These ignore windows.
BLOCK_ROWS = 128
NEARBY_ROWS = 1024


def _closeness(problem: Problem, origins: Nodes, targets: Nodes, has_deadlines: bool) -> Floats:
    pace = problem.vehicles[0].cruise_pace

    def one_way(a: Nodes, b: Nodes) -> Floats:
        length = (
            problem.duration[a, b] if len(problem.road_classes) > 1 and problem.has_roads else distances(problem, a, b)
        )
        if not has_deadlines:
            return length
        passable = np.where(np.isfinite(length), length, 0.0)
        seconds = np.nan_to_num(problem.duration[a, b], posinf=0.0) if problem.has_roads else passable * pace
        speed = passable.sum() / max(seconds.sum(), 1e-9)
        service = node_values(problem, "service", a)
        wait = np.maximum(node_values(problem, "ready", b) - seconds - service - node_values(problem, "due", a), 0)
        lateness = np.maximum(node_values(problem, "ready", a) + service + seconds - node_values(problem, "due", b), 0)
        return length + speed * (WAIT_WEIGHT * wait + LATENESS_WEIGHT * lateness)

    return np.minimum(one_way(origins, targets), one_way(targets, origins))


def _nearby(problem: Problem, customers: Longs, count: int) -> Iterator[tuple[Longs, Longs]]:
    """Blocks of customers, as a column, with the `count` nearest customers to each in a straight line."""
    from scipy.spatial import KDTree

    points = np.column_stack([columns(problem.nodes)[axis][customers] for axis in "xyz"])
    tree = KDTree(points, balanced_tree=False)
    for first in range(0, len(customers), NEARBY_ROWS):
        block = tree.indices[first : first + NEARBY_ROWS]  # Near points one after another, for the cache.
        yield customers[block, None], customers[tree.query(points[block], count)[1]]


def _candidates(problem: Problem, customers: Longs, degree: int) -> Iterator[tuple[Longs, Longs]]:
    """Blocks of customers, as a column, with those who may be the neighbours of each."""
    count = min((4 * degree if problem.has_times else degree) + 1, len(customers))
    if not problem.has_matrix:
        yield from _nearby(problem, customers, count)
        return
    for first in range(0, len(customers), BLOCK_ROWS):
        origins = customers[first : first + BLOCK_ROWS, None]
        if len(customers) <= LARGEST_MATRIX:
            yield origins, np.broadcast_to(customers, (len(origins), len(customers)))
        else:
            legs = problem.distance[origins[0, 0] : origins[-1, 0] + 1, problem.first_customer : problem.node_count]
            yield origins, customers[np.argpartition(legs, count - 1, axis=1)[:, :count]]


def nearest_neighbours(problem: Problem) -> Indices:
    """The neighbour lists as [node, rank], for the customers to be served. Also sets each one's degree."""
    nodes = columns(problem.nodes)
    customers = np.arange(problem.first_customer, problem.node_count)
    degree = max(min(FEW_NEIGHBOURS if is_large(problem) else NEIGHBOURS, len(customers) - 1), 0)
    out = np.zeros((len(nodes), max(degree, 1)), np.uint32)
    nodes["degree"][customers] = degree
    if degree == 0:
        return out
    if is_large(problem) and not problem.has_matrix:
        for origins, nearby in _nearby(problem, customers, degree + 1):
            # A customer may come after others at the same spot.
            out[origins[:, 0]] = np.where(nearby[:, 1:] == origins, nearby[:, :1], nearby[:, 1:])
        return out
    has_deadlines = bool(np.isfinite(nodes["due"]).any())
    for origins, candidates in _candidates(problem, customers, degree):
        closeness = np.minimum(_closeness(problem, origins, candidates, has_deadlines), np.finfo(float).max)
        closeness[candidates == origins] = np.inf
        kept = np.sort(np.argpartition(closeness, degree - 1, axis=1)[:, :degree], axis=1)
        ranks = np.argsort(np.take_along_axis(closeness, kept, axis=1), axis=1, kind="stable")
        out[origins[:, 0]] = np.take_along_axis(candidates, np.take_along_axis(kept, ranks, axis=1), axis=1)
    return out


def sketch(matrix: Floats) -> Floats:
    """Points in a plane whose distances resemble a matrix's: landmark scaling (de Silva and Tenenbaum, 2004)."""
    longest = matrix[np.isfinite(matrix)].max(initial=0.0)
    landmarks = np.unique(np.linspace(0, len(matrix) - 1, 40).astype(int))
    squared = np.minimum((matrix[landmarks] + matrix[:, landmarks].T) / 2, longest) ** 2
    among = squared[:, landmarks]
    values, vectors = np.linalg.eigh(among.mean(axis=0) + among.mean(axis=1)[:, None] - among.mean() - among)
    axes = vectors[:, ::-1][:, :2] / np.sqrt(2 * np.maximum(values[::-1][:2], 1e-9 * max(longest**2, 1e-9)))
    points = (among.mean(axis=1)[:, None] - squared).T @ axes
    return np.pad(points, ((0, 0), (0, 2 - points.shape[1])))
