"""Whether points lie in the town, or under the postcode, that an address names."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusolve.streets.addresses.geometry import Points, metres_to
from gpusolve.streets.router import Point

# The evidence that a point is in a town. It adds up.
NEAREST, INSIDE, STATED = 1, 2, 4  # No settlement's point is nearer; its boundary holds it; the house itself says so.
STATED_REACH_M = 1000  # Of a town that is known only from a house's address.
VILLAGE_REACH_M = 2000


class Locality(NamedTuple):
    """What an address says of its whereabouts, as keys."""

    towns: tuple[str, ...] = ()
    postcode: str = ""

    def __bool__(self) -> bool:
        return bool(self.towns or self.postcode)


def _inside(rings: Sequence[Points], points: Points) -> NDArray[np.bool_]:
    from matplotlib.path import Path

    return np.logical_xor.reduce([Path(ring).contains_points(points) for ring in rings], axis=0)


class Towns:
    """A postcode counts as one more name of the towns that have it."""

    def __init__(
        self,
        settlements: Sequence[tuple[list[str], str, int, Point]],
        boundaries: Sequence[tuple[list[str], str, list[list[Point]]]],
        stated: Sequence[tuple[str, str, Point]],
        written: Mapping[str, str],
        countries: Sequence[str],
    ) -> None:
        self.written = written
        self.countries = frozenset(countries)
        self.centres = np.array([point for *_, point in settlements], float).reshape(-1, 2)
        self.reaches = np.array([reach for _, _, reach, _ in settlements], float)
        self.settlements: defaultdict[str, list[int]] = defaultdict(list)
        self.rings: defaultdict[str, list[list[Points]]] = defaultdict(list)
        self.houses: defaultdict[str, list[Point]] = defaultdict(list)
        self.towns_of: defaultdict[str, set[str]] = defaultdict(set)  # By postcode.
        for number, (keys, postcode, _, _) in enumerate(settlements):
            self.towns_of[postcode].update(keys)
            for key in keys:
                self.settlements[key].append(number)
        for keys, postcode, rings in boundaries:
            self.towns_of[postcode].update(keys)
            for key in (*keys, postcode):
                self.rings[key].append([np.array(ring) for ring in rings])
        for town, postcode, point in stated:
            self.towns_of[postcode].update([town] if town else [])
            for key in (town, postcode):
                self.houses[key].append(point)
        self.postcodes = frozenset(self.towns_of) - {""}
        self.names = frozenset([*self.settlements, *self.rings, *self.houses]) - self.postcodes - {""}

    def nearest(self, points: Points, reach: float = VILLAGE_REACH_M) -> NDArray[np.intp]:
        """For each point, the nearest settlement that is no smaller than one of this reach, or than a village."""
        rivals = np.flatnonzero(self.reaches >= min(reach, VILLAGE_REACH_M))
        if not len(rivals) or not len(points):
            return np.full(len(points), -1)
        from scipy.spatial import KDTree

        scale = (np.cos(np.radians(points[0, 1])), 1.0)
        return rivals[KDTree(self.centres[rivals] * scale).query(points * scale)[1]]

    def _evidence(self, key: str, points: Points) -> NDArray[np.int64]:
        is_inside = np.zeros(len(points), bool)
        is_nearest = np.zeros(len(points), bool)
        for rings in self.rings.get(key, ()):
            is_inside |= _inside(rings, points)
        for number in self.settlements.get(key, ()):
            reach = self.reaches[number]
            away = metres_to(points, self.centres[number])
            is_nearest |= (self.nearest(points, reach) == number) & (away < 2 * reach + VILLAGE_REACH_M)
            if key not in self.rings and reach > VILLAGE_REACH_M:  # A city's boundary is often cut by the extract's.
                is_nearest |= away < reach
        if key not in self.settlements and key not in self.rings and key not in self.postcodes:
            for point in self.houses.get(key, ()):
                is_nearest |= metres_to(points, point) < STATED_REACH_M
        return INSIDE * is_inside + NEAREST * is_nearest

    def evidence(self, locality: Locality, points: Points, stated: Sequence[Sequence[str]] = ()) -> NDArray[np.int64]:
        """How surely each point is in a locality. Zero if it is not. `stated` has lists of what the points say."""
        total = np.zeros(len(points), np.int64)
        for said in stated:
            total |= STATED * np.isin(said, [*locality.towns, *filter(None, [locality.postcode])])
        if not len(points):
            return total
        keys = locality.towns or (locality.postcode, *self.towns_of[locality.postcode])
        return total | np.bitwise_or.reduce([self._evidence(key, points) for key in keys])

    def away(self, locality: Locality, points: Points) -> NDArray[np.float64]:
        """The distance from each point to the middle of a locality."""
        keys = locality.towns or (locality.postcode, *self.towns_of[locality.postcode])
        anchors = [self.centres[number] for key in keys for number in self.settlements.get(key, ())]
        anchors += [np.array(point) for key in keys for point in self.houses.get(key, ())]
        return np.min([np.full(len(points), np.inf), *(metres_to(points, anchor) for anchor in anchors)], axis=0)

    def contradicts(self, locality: Locality, point: Points) -> bool:
        """Whether the postcode is of another place than the town in which a point was found."""
        if not (locality.towns and locality.postcode) or not self.towns_of[locality.postcode].isdisjoint(
            locality.towns
        ):
            return False
        own = Locality((), locality.postcode)
        return bool(self.towns_of[locality.postcode]) and not self.evidence(own, point[None]).any()
