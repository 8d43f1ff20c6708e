"""Roads that cannot be right: in another unit, at absurd speeds, or between other places."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from gpusolve.formats.sense.points import Points, apart, on_earth
from gpusolve.formats.sheets.units import NAMES
from gpusolve.model.answers import Answer
from gpusolve.model.errors import InputError, Question
from gpusolve.model.fields import Matrix
from gpusolve.model.travel import DETOUR_FACTOR
from gpusolve.model.validation.settings import FASTEST_ROAD_MPS
from gpusolve.model.vehicles import KMH_PER_MPS

SNAP_M = 2000.0  # How far a router may move a place to reach a road.
NEAR_M = 200.0  # Between places this near, a road may be of any length.
USUAL_KMH = (3.0, 150.0)
LIKELY_KMH = (1.0, 180.0)  # Of any one leg.
USUAL_DETOUR = (0.5, 20.0)
LIKELY_DETOUR = 4.0
SHORTEST_ROADS_M = 50.0
SAMPLE = 300
BLOCK = 256
OTHER_UNITS = {"distances": ("km", "mi"), "durations": ("min", "h")}


def require_same_places(points: Points, locations: Matrix, ids: Sequence[str], rows: Sequence[int]) -> None:
    """Refuse a table that is of other places.

    `locations` has the longitude and latitude that a router gives for each place.
    """
    from scipy.spatial import KDTree

    known = np.flatnonzero(np.isfinite(locations).all(axis=1))
    if not points.are_degrees or not len(known):
        return
    ours = points.metres[known]
    theirs = on_earth(locations[known])
    moved = apart(ours, theirs)
    nearest = np.maximum(KDTree(ours).query(theirs)[0], KDTree(theirs).query(ours)[0])
    is_mixed_up = (moved > NEAR_M / 4) & (nearest < moved / 5)  # Each has a much nearer partner.
    if moved.max() > SNAP_M or is_mixed_up.sum() > 1:
        worst = int(np.where(is_mixed_up | (moved > SNAP_M), moved, 0).argmax())
        raise InputError(
            f"its location {rows[known[worst]]} is {moved[worst] / 1000:.1f} km from place {ids[known[worst]]!r}; "
            "ask for the places in the order of the instance's file"
        )


class Legs:
    """Some rows of the matrices. A leg that has no road, or that stays in one place, is NaN."""

    def __init__(
        self, matrices: Mapping[str, Matrix], ids: Sequence[str], points: Points | None, rows: NDArray[np.intp]
    ) -> None:
        self.ids = ids
        self.rows = rows
        unknown = np.full((len(rows), len(ids)), np.nan)
        stays = rows[:, None] == np.arange(len(ids))
        self.straight = unknown if points is None else apart(points.metres[rows, None], points.metres)
        self.metres, self.seconds = (
            np.where(stays | np.isinf(matrices[name][rows]), np.nan, matrices[name][rows])
            if name in matrices
            else unknown
            for name in ("distances", "durations")
        )
        has_distances = "distances" in matrices
        self.usual = self.metres if has_distances else DETOUR_FACTOR * self.straight
        self.least = self.metres if has_distances else self.straight - SNAP_M

    def described(self, leg: str, cell: tuple[int, int]) -> str:
        metres = self.straight[cell] if np.isnan(self.metres[cell]) else self.metres[cell]
        return f"the leg {leg} is {metres / 1000:.3g} km in {self.seconds[cell]:g} s"

    def first(self, is_odd: NDArray[np.bool_]) -> Iterator[tuple[str, tuple[int, int]]]:
        """The first odd leg, if there is one: in words, and its cell."""
        if is_odd.any():
            row, column = divmod(int(is_odd.argmax()), is_odd.shape[1])
            yield f"from {self.ids[self.rows[row]]!r} to {self.ids[column]!r}", (row, column)


def _median(values: Matrix) -> float:
    """The median. NaN if there are none, which fails every comparison."""
    known = values[~np.isnan(values)]
    return float(np.quantile(known, 0.5, method="lower")) if len(known) else np.nan


def _refusal(problem: str, quantity: str, unit: str, unitless: Collection[str]) -> InputError:
    """The error for a table that cannot be right. `unit` is the one that would make sense of it, if any."""
    option = quantity.removesuffix("s")
    if quantity not in unitless:
        return InputError(f"{problem}; check the units")
    if not unit:
        return InputError(f"{problem}; check what it holds, and give its unit with --{option}-unit")
    units = dict.fromkeys((unit, *OTHER_UNITS[quantity]))
    answers = tuple(Answer(NAMES[each], {f"{option}_unit": each}) for each in units)
    return InputError([Question(f"{problem}. What is the unit of its {quantity}?", answers=answers, sheet="roads")])


def _usual_lengths(legs: Legs, unitless: Collection[str]) -> Iterator[str]:
    is_apart = legs.straight > NEAR_M
    detour = _median(np.where(is_apart, legs.metres, np.nan) / np.where(is_apart, legs.straight, 1))
    if detour < USUAL_DETOUR[0] or detour > USUAL_DETOUR[1]:
        unit = "" if detour > 0.01 else "km" if detour > 0.9e-3 else "mi"
        raise _refusal(f"its usual road is {detour:.3g} times the straight line", "distances", unit, unitless)
    if detour > LIKELY_DETOUR:
        yield f"its usual road is {detour:.3g} times the straight line; check that the rows are for these places"
    is_short = legs.metres < 0.8 * legs.straight - NEAR_M
    if is_short.sum() > max(2, 0.1 * np.isfinite(legs.metres).sum()):
        for leg, cell in legs.first(is_short):
            raise InputError(_too_short(legs, leg, cell))
    usual = _median(legs.metres)
    if np.isnan(detour) and not np.nanmax(legs.straight, initial=0) and usual < NEAR_M:
        if usual < SHORTEST_ROADS_M and "distances" in unitless:
            raise _refusal(f"its usual road would be {usual:.3g} m long", "distances", "km", unitless)
        yield f"its usual road is {usual:.3g} m long; check the unit"


def _too_short(legs: Legs, leg: str, cell: tuple[int, int]) -> str:
    return (
        f"the road {leg} is {legs.metres[cell]:g} m, but they are {legs.straight[cell]:.0f} m apart; "
        "check the unit, and that the rows are for these places"
    )


def _usual_speed(legs: Legs, unitless: Collection[str]) -> None:
    is_timed = legs.usual > NEAR_M / 4
    pace = _median(np.where(is_timed, legs.seconds, np.nan) / np.where(is_timed, legs.usual, 1))
    kmh = KMH_PER_MPS / pace if pace else np.inf
    if kmh < USUAL_KMH[0] or kmh > USUAL_KMH[1]:
        unit = next((unit for unit, size in (("min", 60), ("h", 3600)) if USUAL_KMH[0] < kmh / size < USUAL_KMH[1]), "")
        leg, cell = next(legs.first(is_timed & ~np.isnan(legs.seconds)))
        speed = f"{kmh:,.4g} km/h" if pace else "infinite"
        example = legs.described(leg, cell)
        raise _refusal(f"its usual speed would be {speed}: {example}", "durations", unit, unitless)


def _single_legs(legs: Legs) -> Iterator[tuple[str, str]]:
    """Each warning after its kind."""
    for leg, cell in legs.first(legs.metres < 0.8 * legs.straight - SNAP_M):
        raise InputError(_too_short(legs, leg, cell))
    for leg, cell in legs.first(legs.least > FASTEST_ROAD_MPS * (legs.seconds + 10)):
        raise InputError(f"{legs.described(leg, cell)}; check the units")
    for leg, cell in legs.first((legs.metres < 0.1 * legs.straight) & (legs.straight > 5 * NEAR_M)):
        yield "short", f"the road {leg} is {legs.metres[cell]:g} m, but they are {legs.straight[cell]:.0f} m apart"
    is_fast = KMH_PER_MPS * legs.least > LIKELY_KMH[1] * (legs.seconds + 10)
    is_slow = KMH_PER_MPS * legs.usual < LIKELY_KMH[0] * (legs.seconds - 3600)
    for leg, cell in legs.first(is_fast | is_slow):
        yield "speed", legs.described(leg, cell)


def examine(
    matrices: Mapping[str, Matrix], ids: Sequence[str], points: Points | None, unitless: Collection[str] = ()
) -> list[str]:
    """Check a table of legs, and return the warnings. Raises `InputError` for what cannot be right."""
    rows = np.arange(len(ids))
    sample = Legs(matrices, ids, points, rows[:: len(ids) // SAMPLE + 1])
    warnings = list(_usual_lengths(sample, unitless))
    _usual_speed(sample, unitless)
    by_kind: dict[str, str] = {}
    for first in range(0, len(ids), BLOCK):
        by_kind = dict(_single_legs(Legs(matrices, ids, points, rows[first : first + BLOCK]))) | by_kind
    return warnings + list(by_kind.values())
