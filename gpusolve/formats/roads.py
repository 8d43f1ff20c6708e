"""Road matrices matched to an instance's places, and checked against their positions."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gpusolve.formats.draft import Draft
from gpusolve.formats.files import PathLike, about
from gpusolve.formats.road_files import Roads, read_roads
from gpusolve.formats.settings import Settings
from gpusolve.model.errors import InputError
from gpusolve.model.fields import Matrix, Unchecked
from gpusolve.model.travel import Travel

# The median of road over straight distance in JD Logistics' sample of Beijing.
DETOUR_FACTOR = 1.5

SNAP_M = 2000.0  # How far a router may move a place to reach a road.
USUAL_KMH = (3.0, 150.0)


def _straight(a: Matrix, b: Matrix) -> Matrix:
    """Metres between (longitude, latitude) pairs: near enough to tell whether two files belong together."""
    east = ((a[..., 0] - b[..., 0] + 180) % 360 - 180) * np.cos(np.radians((a[..., 1] + b[..., 1]) / 2))
    return np.radians(np.hypot(east, a[..., 1] - b[..., 1])) * Travel.earth_radius


def _rows_for(draft: Draft, roads: Roads, size: int, points: Matrix | None) -> list[int]:
    """Each place's row in the road matrices."""
    ids = [place.id for place in draft.places]
    present = {place.id for place in draft.places}
    listed = roads.ids or (
        draft.order if size == len(draft.order) else [name for name in draft.order if name in present]
    )
    if len(listed) != size:
        raise InputError(f"it has {size} rows, and the instance has {len(ids)} places")
    row_of = {name: row for row, name in enumerate(listed)}
    if missing := [name for name in ids if name not in row_of]:
        raise InputError(
            f"it has no roads for {len(missing)} of the {len(ids)} places, such as {missing[0]!r}; see --first"
        )
    rows = [row_of[name] for name in ids]
    if points is not None and roads.locations is not None and len(roads.locations) == size:
        moved = _straight(points, roads.locations[rows])
        if moved.max() > SNAP_M:
            worst = int(moved.argmax())
            raise InputError(
                f"its location {rows[worst]} is {moved[worst] / 1000:.1f} km from place {ids[worst]!r}; "
                "ask for the places in the order of the instance's file"
            )
    return rows


def _require_plausible(matrices: dict[str, Matrix], ids: list[str], points: Matrix | None) -> None:
    """Wrong units and rows in another order would otherwise give a confident, wrong plan."""
    straight = None if points is None else _straight(points[:, None], points)
    metres = matrices.get("distances", None if straight is None else DETOUR_FACTOR * straight)
    if straight is not None and metres is not None:
        for a, b in np.argwhere(metres < 0.8 * straight - SNAP_M)[:1]:
            raise InputError(
                f"the road from {ids[a]!r} to {ids[b]!r} is {metres[a, b]:g} m, but they are {straight[a, b]:.0f} m "
                "apart; check the unit, and that the rows are for these places"
            )
    if metres is not None and "durations" in matrices:
        timed = (matrices["durations"] > 0) & np.isfinite(matrices["durations"] + metres)
        usual = 3.6 * np.median(metres[timed] / matrices["durations"][timed]) if timed.any() else USUAL_KMH[0]
        if not USUAL_KMH[0] <= usual <= USUAL_KMH[1]:
            raise InputError(
                f"its usual speed would be {usual:.3g} km/h; put the units in the headers, such as (km) and (min)"
            )


def attach(draft: Draft, path: PathLike, quantity: str, settings: Settings) -> None:
    """Give a draft a file's matrices. `quantity` is what a square table with no unit holds."""
    notes: list[str] = []
    with about(path):
        places = draft.places
        roads = read_roads(path, quantity, {place.id for place in places}, settings, notes)
        mapped = all(place.lon is not None and place.lat is not None and abs(place.lat) <= 90 for place in places)
        points = np.array([(place.lon, place.lat) for place in places]) if mapped else None
        size = len(next(iter(roads.matrices.values())))
        rows = _rows_for(draft, roads, size, points)
        matrices: Unchecked = {name: matrix[np.ix_(rows, rows)] for name, matrix in roads.matrices.items()}
        if draft.others.get("units", "metric") == "metric":
            known = {} if draft.travel.distances is None else {"distances": draft.travel.distances}
            _require_plausible(known | matrices, [place.id for place in places], points)
    closed = np.isinf(sum(matrices.values())) & ~np.eye(len(rows), dtype=bool)
    notes += [f"{closed.sum()} legs have no road, and are avoided."] if closed.any() else []
    notes += [f"{size - len(rows)} of its places are not in the instance."] if size > len(rows) else []
    draft.notes += [f"{Path(path).name}: {note}" for note in notes]
    factor = 1.0 if "distances" in matrices else draft.travel.detour_factor
    draft.travel = replace(draft.travel, **matrices, detour_factor=factor)
