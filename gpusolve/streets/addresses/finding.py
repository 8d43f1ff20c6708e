"""An address in an extract: at its house, else between its neighbours, else on its street."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusolve.model.addresses import AddressMatch, Grade
from gpusolve.streets.addresses.geometry import Points, metres_to
from gpusolve.streets.addresses.index import Index, Road
from gpusolve.streets.addresses.parsing import Reading, readings
from gpusolve.streets.addresses.spelling import words_of
from gpusolve.streets.addresses.towns import NEAREST, STATED, Towns

SAME_HOUSE_M = 50.0
CLOSE_NEIGHBOURS_M = 60.0  # An address between two that are this near is as good as found.
FARTHEST_NEIGHBOURS_M = 1000.0
NEXT_TOWN_M = 2500.0
NEAR_NUMBERS = 10
ONLY_STREET = "only its street is known"
FAR_NEIGHBOURS = "it is placed between house numbers that are far apart"


class Spot(NamedTuple):
    grade: Grade
    point: Points
    doubt: str = ""
    is_elsewhere: bool = False  # Than in the town that the address names.


def _value(number: str) -> int:
    return int(re.split(r"\D", number)[0][:9])


def _on_street(points: Points, near: Points) -> Points:
    return points[metres_to(points, near).argmin()]


def _house(road: Road, number: str, evidence: NDArray[np.int64], of_street: int) -> Spot | None:
    """`evidence` is that for each house to be in the right town, and `of_street` the most for any of the street."""
    found = [at for at, numbers in enumerate(road.numbers) if number in numbers and evidence[at]]
    if not found:
        return None
    best = max(found, key=lambda at: evidence[at])
    rivals = [at for at in found if evidence[at] >= STATED or evidence[best] < STATED]
    point = road.houses[best]
    if metres_to(road.houses[rivals], point).max() > SAME_HOUSE_M:
        return Spot("house", point, "several houses have this address")
    if evidence[best] == NEAREST < of_street:
        return Spot("house", point, "its house is across the town's boundary")
    return Spot("house", point)


def _by_neighbours(road: Road, number: str, evidence: NDArray[np.int64], points: Points) -> Spot:
    """Between the next numbers on its side of the street, or else near one of them, or else in the street's middle."""
    wanted = _value(number) if number else -NEAR_NUMBERS - 1
    known = [(_value(each), at) for at, numbers in enumerate(road.numbers) if evidence[at] for each in numbers]
    side = [(value, at) for value, at in known if value % 2 == wanted % 2]
    below = max((each for each in side if each[0] <= wanted), default=None)
    above = min((each for each in side if each[0] >= wanted), default=None)
    if below and above:
        low, high = road.houses[below[1]], road.houses[above[1]]
        point = low + (high - low) * (wanted - below[0]) / max(above[0] - below[0], 1)
        if (gap := float(metres_to(low, high))) <= CLOSE_NEIGHBOURS_M:
            return Spot("between", point)
        if gap <= FARTHEST_NEIGHBOURS_M:
            return Spot("between", _on_street(points, point), FAR_NEIGHBOURS)
    nearest = min(known, key=lambda each: abs(each[0] - wanted), default=None)
    is_near = nearest is not None and abs(nearest[0] - wanted) <= NEAR_NUMBERS
    near = road.houses[nearest[1]] if nearest and is_near else np.median(points, axis=0)
    return Spot("street", _on_street(points, near), ONLY_STREET)


def _spot(reading: Reading, road: Road, towns: Towns) -> Spot | None:
    """Where a reading lies. None if its street is nowhere near its town."""
    locality = reading.locality
    doubt = ""
    is_elsewhere = False
    of_points, of_houses = np.ones(len(road.points), np.int64), np.ones(len(road.houses), np.int64)
    if locality:
        of_points = towns.evidence(locality, road.points)
        of_houses = towns.evidence(locality, road.houses, (road.towns, road.postcodes))
        if is_elsewhere := not (of_points.any() or of_houses.any()):
            of_points, of_houses = (
                1 * (towns.away(locality, each) < NEXT_TOWN_M) for each in (road.points, road.houses)
            )
            doubt = "its street is not in the town that it names, but nearby"
    elif len(set(towns.nearest(road.points).tolist())) > 1:
        doubt = "it names no town that is known, and several have such a street"
    points = road.points[of_points == of_points.max()] if of_points.any() else road.houses[of_houses > 0]
    if not len(points):
        return None
    spot = _house(road, reading.number, of_houses, int(of_points.max()))
    spot = spot or _by_neighbours(road, reading.number, of_houses, points)
    if not doubt and towns.contradicts(locality, spot.point):
        doubt = "its postcode is another town's"
    return spot._replace(doubt=doubt or spot.doubt, is_elsewhere=is_elsewhere)


def _doubt_of_words(reading: Reading, road: Road, spot: Spot) -> str:
    if reading.beside or (reading.slips and (spot.grade != "house" or reading.slips > 1 or not reading.locality)):
        return f"its street is taken for {road.name}"
    if not reading.locality and (reading.before or reading.after):
        return "it names no town that is known"
    return ""


def _rank(found: tuple[Reading, Spot]) -> tuple[int, ...]:
    """Smaller for a likelier reading."""
    reading, spot = found
    unexplained = len(reading.before) + len(reading.after)
    return not reading.number, len(reading.beside), spot.is_elsewhere, reading.slips, unexplained, spot.grade != "house"


def find(index: Index, address: str) -> AddressMatch:
    words = words_of(address)
    found: list[tuple[Reading, Spot]] = []
    reason = "the extract has no such street"
    for with_slips in (False, True):
        for reading in readings(words, index, with_slips=with_slips):
            if not reading.locality and any(not word[0].isdecimal() for word in reading.after):
                reason = "the extract has no such town"
            elif spot := _spot(reading, index.road(reading.street), index.towns):
                found.append((reading, spot))
            elif not with_slips:
                reason = "the extract has no such street in that town"
        found.sort(key=_rank)
        if found and not any(_rank(found[0])[:3]):
            break
    if not found:
        return AddressMatch(address, "none", doubt=reason)
    (reading, spot), *others = found
    road = index.road(reading.street)
    match = AddressMatch(address, spot.grade, (round(float(spot.point[0]), 6), round(float(spot.point[1]), 6)))
    equals = (other for other in others if _rank(other)[:-1] == _rank(found[0])[:-1])
    is_ambiguous = any(
        other.street != reading.street
        and metres_to(at.point, spot.point) > SAME_HOUSE_M
        and (at.grade == "house" or spot.grade != "house")
        for other, at in equals
    )
    doubt = _doubt_of_words(reading, road, spot) or f"its street is taken for {road.name}" * is_ambiguous
    return replace(match, doubt=doubt or spot.doubt)
