"""Decomposition: a plan cut into groups of nearby routes, which can be improved side by side."""

import itertools
from collections.abc import Sequence

import numpy as np

from gpusolve.encoding.network import Network
from gpusolve.membranes.candidate import Candidate
from gpusolve_kernels import rows
from gpusolve_kernels.bisection import Group, Piece
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.randomness import RandomState, random_states
from gpusolve_kernels.records import Floats, Integers, Longs, columns, overwrite, single, table

# The shares of decompositions that are all sectors around the depot, and that begin with two. Other cuts are straight.
ALL_SECTORS = 0.3
TWO_SECTORS = 0.2


def centres(network: Network, row: Integers) -> tuple[Floats, Longs]:
    """Each route's mean position, and its number of customers."""
    starts = np.flatnonzero(row < 0)
    if not len(starts):
        return np.empty((0, 2)), np.empty(0, int)
    sizes = np.diff(starts, append=len(row)) - 1
    # A marker reads as node 0, which lies at the plane's origin. A reload counts as a customer.
    return np.add.reduceat(network.plane[np.maximum(row, 0)], starts) / sizes[:, None], sizes


def _share(spare: Longs, claims: Floats, generator: np.random.Generator) -> Longs:
    """[subproblem, vehicle type]: the spare vehicles, in proportion to each subproblem's claim."""
    bounds = claims.cumsum()
    offsets = generator.uniform(1e-6, 1 - 1e-6, len(spare))
    shares = (bounds[:, None] / bounds[-1] * spare + offsets).astype(int)
    shares[1:] -= shares[:-1].copy()
    return shares


def _with_cohorts_whole(parts: Sequence[Candidate], cohorts: Longs) -> list[Candidate]:
    """Move each unassigned customer to the part that has the rest of its cohort, in a route if any does."""
    unassigned = rows.join(part.unassigned for part in parts)
    numbers = np.repeat(np.arange(len(parts)), [len(part.unassigned) for part in parts])
    part_of = np.zeros(cohorts.max() + 1, np.int64)
    part_of[cohorts[unassigned]] = numbers
    for number, part in enumerate(parts):
        part_of[cohorts[np.maximum(part.row, 0)]] = number
    numbers = np.where(cohorts[unassigned] > 0, part_of[cohorts[unassigned]], numbers)
    return [Candidate(part.row, unassigned=unassigned[numbers == number]) for number, part in enumerate(parts)]


def decompose(
    network: Network, plan: Candidate, fleet: Longs, subproblems: int, generator: np.random.Generator
) -> list[tuple[Candidate, Longs]]:
    """Cut a plan into at most so many subproblems, each with the vehicles that it may use."""
    if subproblems == 1:
        return [(plan, fleet)]
    entries = rows.join([plan.row, plan.unassigned])
    length = len(plan.row)
    draw = generator.random()
    sectors = subproblems if draw < ALL_SECTORS else 1 + (draw < ALL_SECTORS + TWO_SECTORS)
    random = single(RandomState)
    overwrite(random, random=random_states(generator, 1)[0])
    pieces = table(Piece, plan.routes + len(plan.unassigned))
    groups = table(Group, subproblems)
    used = np.zeros((subproblems, len(fleet)), np.int64)
    out = np.empty_like(entries)
    count = launchers.group_routes(
        network.problem, entries, length, network.plane, sectors, random, pieces, groups, used, out
    )
    ends = [(0, 0), *columns(groups)[["row_end", "unassigned_end"]][:count].tolist()]
    parts = [
        Candidate(out[first:end], unassigned=out[length + first_left : length + end_left])
        for (first, first_left), (end, end_left) in itertools.pairwise(ends)
    ]
    used = used[:count]
    if network.cohorts is not None:
        parts = _with_cohorts_whole(parts, network.cohorts)
        used = used[[part.size > 0 for part in parts]]
        parts = [part for part in parts if part.size > 0]
    claims = np.array([len(part.unassigned) + 1e-3 for part in parts])
    return list(zip(parts, used + _share(np.maximum(fleet - used.sum(axis=0), 0), claims, generator)))
