"""Selection on two objectives. Points are [plan, objective], and lower is better."""

import moocore
import numpy as np

from gpusolve_kernels.devices import launchers
from gpusolve_kernels.records import Floats, Longs, Mask


def ranks(points: Floats) -> Longs:
    """Non-dominated sorting: 0 for the front."""
    found = moocore.pareto_rank(points)
    return found - found.min()


def dominates(points: Floats, others: Floats) -> Mask:
    """Broadcasts over all but the last axis."""
    no_worse = (points[..., 0] <= others[..., 0]) & (points[..., 1] <= others[..., 1])
    return no_worse & ((points[..., 0] < others[..., 0]) | (points[..., 1] < others[..., 1]))


def scaled(points: Floats) -> Floats:
    return (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-300)


def crowding(points: Floats, among: Floats) -> Floats:
    """The scaled room around each point, between its nearest others on either side (Deb et al., 2002)."""
    room = np.zeros(len(points))
    for values, others in zip(points.T, np.sort(among, axis=0).T):
        fenced = np.concatenate([[-np.inf], others, [np.inf]])
        gap = fenced[np.searchsorted(fenced, values, "right")] - fenced[np.searchsorted(fenced, values, "left") - 1]
        room += gap / max(np.ptp(others), 1e-300)
    return room


def select(points: Floats, size: int, *, by_crowding: bool = False) -> Longs:
    """At most `size` distinct plans, front by front. The last front is thinned by SPEA2's rule, or by crowding."""
    distinct = np.unique(points[:, 0] + 1j * points[:, 1], return_index=True)[1]  # Sorted by the first objective.
    if len(distinct) <= size:
        return distinct
    rank = ranks(points[distinct])
    last = np.sort(rank)[size - 1]
    whole = distinct[rank < last]
    edge = distinct[rank == last].astype(np.int32)
    if by_crowding:
        edge = edge[np.argsort(-crowding(points[edge], points[edge]), kind="stable")]
    else:
        launchers.truncate(scaled(points), edge, size - len(whole))
    return np.concatenate([whole, edge[: size - len(whole)]])


def front(points: Floats, size: int) -> Longs:
    """The non-dominated plans, thinned to `size`, in order of the first objective."""
    best = np.flatnonzero(ranks(points) == 0)
    return best[select(points[best], size)]
