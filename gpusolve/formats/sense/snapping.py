"""Places that a router had to move far, or cannot reach."""

from collections.abc import Iterator, Sequence

import numpy as np

from gpusolve.formats.draft import Draft
from gpusolve.formats.sense.legs import SNAP_M
from gpusolve.formats.sense.points import Points, apart, on_earth
from gpusolve.model.errors import Fault, RoutingError
from gpusolve.streets.extracts import Box
from gpusolve.streets.tables import Table

BESIDE_ROAD_M = 250.0
NAMED = 10


def _listed(names: Sequence[str]) -> str:
    more = len(names) - NAMED
    return ", ".join(names[:NAMED]) + f" and {more:,} more" * (more > 0)


def _cut_off(draft: Draft, table: Table) -> Iterator[str]:
    places = draft.places
    depots = len(draft.depots)
    is_closed = np.isinf(table.durations)
    ways = {
        "no road leads from a depot to": is_closed[:depots].all(axis=0),
        "no road leads back to a depot from": is_closed[:, :depots].all(axis=1),
    }
    for way, is_cut_off in ways.items():
        if names := [repr(places[index].id) for index in np.flatnonzero(is_cut_off)]:
            yield f"{way} {_listed(names)}"


def examine(draft: Draft, points: Points, table: Table, box: Box | None, most_m: float | None) -> list[str]:
    """Check how far the router moved each place.

    The warnings. Raises `RoutingError` for places that the router moved by more than `most_m`.
    Without that limit, it is `SNAP_M`, and `BESIDE_ROAD_M` outside the `box`, where the true roads are unknown.
    """
    places = draft.places
    moved = np.nan_to_num(apart(points.metres, on_earth(table.snapped)))
    is_outside = np.array([box is not None and not box.holds(point) for point in points.written.tolist()])
    limits = np.where(is_outside, BESIDE_ROAD_M, SNAP_M) if most_m is None else most_m
    faults = []
    for index in np.flatnonzero(moved > limits).tolist():
        where = "lies outside the extract," if is_outside[index] else "is"
        problem = f"{where} {moved[index]:,.0f} m from the nearest road; correct it, or allow that with --max-snap"
        faults.append(Fault(problem, draft.source_of(places[index])))
    if faults:
        raise RoutingError(faults)
    is_far = (moved > BESIDE_ROAD_M) & ~is_outside
    warnings = []
    for what, is_odd in (("outside the extract", is_outside), ("far from a road", is_far)):
        farthest_first = sorted(np.flatnonzero(is_odd).tolist(), key=lambda index: -moved[index])
        if names := [f"{places[index].id!r} ({moved[index]:,.0f} m)" for index in farthest_first]:
            warnings.append(f"{what}, and served at the nearest road: {_listed(names)}")
    return warnings + list(_cut_off(draft, table))
