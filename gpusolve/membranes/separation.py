"""Cell separation: a plan cut into groups of nearby routes, which can be improved side by side."""

import numpy as np

from gpusolve.encoding.network import Network
from gpusolve.membranes.candidate import Candidate
from gpusolve_kernels import rows
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, Longs, columns


def centres(network: Network, row: Integers) -> tuple[Floats, Longs]:
    """Each route's mean position, and its number of customers."""
    starts = np.flatnonzero(row < 0)
    if not len(starts):
        return np.empty((0, 2)), np.empty(0, int)
    sizes = np.diff(starts, append=len(row)) - 1
    # A marker reads as node 0, which lies at the plane's origin. A reload counts as a customer.
    return np.add.reduceat(network.plane[np.maximum(row, 0)], starts) / sizes[:, None], sizes


def _bisect(points: Floats, weights: Floats, cells: int, generator: np.random.Generator) -> list[Longs]:
    """Groups of similar weight. Each cut is straight or around the depot, at a random angle."""
    pending = [(np.arange(len(points)), cells)]
    groups = []
    while pending:
        items, parts = pending.pop()
        if parts == 1 or len(items) < 2:
            groups.append(items)
            continue
        angle = generator.uniform(0, 2 * np.pi)
        along, across = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]) @ points[items].T
        if parts == cells and generator.random() < 0.5:
            along = np.arctan2(across, along)
        elif parts < cells and np.ptp(across) > np.ptp(along):
            along = across
        items = items[np.argsort(along, kind="stable")]
        reached = np.cumsum(weights[items]) - weights[items] / 2
        cut = min(max(np.searchsorted(reached, weights[items].sum() * (parts // 2) / parts), 1), len(items) - 1)
        pending += [(items[:cut], parts // 2), (items[cut:], parts - parts // 2)]
    return groups


def _share(spare: Longs, claims: Floats, generator: np.random.Generator) -> Longs:
    """[cell, vehicle type]: the spare vehicles, in proportion to each cell's claim."""
    bounds = np.concatenate([[0], np.cumsum(claims)]) / claims.sum()
    offsets = generator.uniform(1e-6, 1 - 1e-6, len(spare))
    return np.diff(np.floor(bounds[:, None] * spare + offsets), axis=0).astype(int)


def _kept_together(problem: Problem, plan: Candidate, of_absent: Integers) -> Integers:
    """The cells of the absent, with each drop-off in that of its pickup."""
    orders = columns(problem.orders)[plan.absent]
    cell_of = np.zeros(len(problem.nodes), np.int32)
    cell_of[plan.absent] = of_absent
    return np.where(orders["is_dropoff"], cell_of[orders["mate"]], of_absent)


def _sorted_into(entries: Integers, cell_of: Integers, cells: int) -> list[Integers]:
    """Each cell's entries, in their order."""
    ends = np.cumsum(np.bincount(cell_of, minlength=cells))
    return np.split(entries[np.argsort(cell_of, kind="stable")], ends[:-1])


def separate_plan(
    network: Network, plan: Candidate, fleet: Longs, cells: int, generator: np.random.Generator
) -> list[tuple[Candidate, Longs]]:
    """At most `cells` cells, each with the vehicles that it may use."""
    if cells == 1:
        return [(plan, fleet)]
    points, sizes = centres(network, plan.row)
    weights = np.concatenate([sizes, np.ones(len(plan.absent))], dtype=float)
    groups = _bisect(np.concatenate([points, network.plane[plan.absent]]), weights, cells, generator)
    cell_of = np.empty(len(weights), np.int32)
    for cell, items in enumerate(groups):
        cell_of[items] = cell
    of_entry = np.repeat(cell_of[: len(sizes)], sizes + 1)
    of_absent = cell_of[len(sizes) :]
    if network.problem.has_shipments:
        of_absent = _kept_together(network.problem, plan, of_absent)
    pairs = zip(_sorted_into(plan.row, of_entry, len(groups)), _sorted_into(plan.absent, of_absent, len(groups)))
    parts = [Candidate(row, absent=absent) for row, absent in pairs]
    used = np.array([rows.fleet_use(part.row, len(fleet)) for part in parts])
    claims = np.array([len(part.absent) + 1e-3 for part in parts])
    return list(zip(parts, used + _share(np.maximum(fleet - used.sum(axis=0), 0), claims, generator)))
