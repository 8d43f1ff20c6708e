"""Places that are not where their file says: at 0,0, with their coordinates swapped, or in degrees under x and y."""

import numpy as np

from gpusolve.formats.draft import Draft
from gpusolve.formats.sense.points import Points, apart, on_earth
from gpusolve.formats.sheets.units import NAMES
from gpusolve.model.answers import Answer
from gpusolve.model.errors import Fault, InputError, Question
from gpusolve.model.fields import Matrix

FAR_M = 100_000.0
FAR_RADII = 20
SWAPPED_M = 500_000.0  # Any nearer, and it could be a real place that only happens to fit when swapped.
LONGEST_DRIVE_M = 3_000_000.0
SMALLEST_AREA_M = 200.0
WIDEST_DEGREES = 10.0
NAMED = 5


def _could_be_degrees(xy: Matrix) -> bool:
    """Whether x and y are fractions, close together, far from zero, and in the ranges of longitude and latitude."""
    spread = np.ptp(xy, axis=0).max()
    smaller, larger = sorted(abs(xy).max(axis=0))
    is_fine = np.mean(abs(xy * 10 - np.round(xy * 10)) > 1e-6) >= 0.5
    return bool(is_fine and smaller <= 90 and larger <= 180 and 0 < spread <= WIDEST_DEGREES and larger > 4 * spread)


def _examine_plane(draft: Draft, points: Points) -> list[str]:
    if draft.has_plane_unit or draft.travel.distances is not None:
        return []
    if _could_be_degrees(points.written):
        x, y = (draft.headers.get(axis, axis) for axis in "xy")
        lon, lat = (y, x) if abs(points.written[:, 1]).max() > 90 else (x, y)
        problem = f"{x} and {y} look like degrees, and would be read as metres"
        if "x" not in draft.headers:
            raise InputError(f"{problem}; give them as lon and lat")
        readings = {
            f"{lon} is the longitude and {lat} the latitude": {"lon": lon, "lat": lat},
            f"{lat} is the longitude and {lon} the latitude": {"lon": lat, "lat": lon},
            **{NAMES[unit]: {f"x:{unit}": x, f"y:{unit}": y} for unit in ("m", "km")},
        }
        answers = tuple(Answer(meaning, {"columns": columns}) for meaning, columns in readings.items())
        raise InputError([Question(f"{problem}. What are they?", answers=answers)])
    if 0 < (spread := np.ptp(points.metres, axis=0).max()) < SMALLEST_AREA_M:
        return [f"all places lie within {spread:.3g} m; if x and y are not metres, write their unit, as in 'x (km)'"]
    return []


def _centre(points: Points, customers: slice) -> tuple[Matrix, float]:
    """Where most places are, and how far from there they usually lie. Of two places, the customer is believed."""
    usual = points.metres if len(points.metres) > 2 else points.metres[customers]
    usual = usual if len(usual) else points.metres
    centre = usual[apart(usual, np.median(usual, axis=0)).argmin()]
    return centre, float(np.quantile(apart(usual, centre), 0.6, method="lower"))


def _impossible(draft: Draft, points: Points, index: int, centre: Matrix, reach: float) -> Fault | None:
    place = draft.places[index]
    a, b = points.written[index]
    away = float(apart(points.metres[index], centre))
    if not points.are_degrees:
        return None
    if a == b == 0:
        return Fault(
            "is at 0,0, in the sea, which usually stands for an address that was not found", draft.source_of(place)
        )
    if away > SWAPPED_M and abs(a) <= 90 and apart(on_earth([b, a]), centre) < min(reach, away / 10):
        problem = (
            f"is {away / 1000:,.0f} km from the others, and among them with longitude {b:g} and latitude {a:g}: "
            "they may be swapped"
        )
        if draft.depot_at != (a, b):
            return Fault(problem, draft.source_of(place))
        answers = (
            Answer(f"at longitude {b:g} and latitude {a:g}", {"depot_at": [float(b), float(a)]}),
            Answer("at another position", {"depot_at": "LON,LAT"}, "LON,LAT"),
        )
        return Question(f"{problem}. Where is the depot?", draft.source_of(place), answers=answers)
    return None


def examine(draft: Draft) -> list[str]:
    """Check the places' positions, and return the warnings. Raises `InputError` for what cannot be right."""
    places = draft.places
    points = Points.of(places)
    if points is None or len(places) < 2:
        return []
    warnings = [] if points.are_degrees else _examine_plane(draft, points)
    centre, radius = _centre(points, slice(len(draft.depots), len(draft.depots) + len(draft.customers)))
    reach = min(max(FAR_M, FAR_RADII * radius), max(LONGEST_DRIVE_M, 2 * radius))
    away = apart(points.metres, centre)
    far = np.flatnonzero(away > reach)
    far = far[np.argsort(-away[far], kind="stable")].tolist()
    if faults := [fault for index in far[: 4 * NAMED] if (fault := _impossible(draft, points, index, centre, reach))]:
        raise InputError(faults)
    warnings += [f"place {places[at].id!r} is {away[at] / 1000:,.0f} km from most of the others" for at in far[:NAMED]]
    return warnings + [f"{len(far) - NAMED} more places are far from most of the others"] * (len(far) > NAMED)
