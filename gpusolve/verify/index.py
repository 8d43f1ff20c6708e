"""An instance's places and vehicle types by name, and the legs between its places."""

import functools
import math
from itertools import chain, count
from typing import NamedTuple

from gpusolve.model.fields import Matrix
from gpusolve.model.instance import Instance
from gpusolve.model.loads import dimensions_of
from gpusolve.model.orders import Orders
from gpusolve.model.places import Place, Station
from gpusolve.model.rules import TIES, rules_of
from gpusolve.model.terms import Terms, terms_of
from gpusolve.model.ties import Ties
from gpusolve.model.vehicles import KMH_PER_MPS
from gpusolve.model.words import Words


class Leg(NamedTuple):
    """A leg as it is driven. One that has no road counts as having no length."""

    length: float
    seconds: float
    speed_kmh: float | None  # None where speed is not modelled.
    road_seconds: float  # Zero where the instance has no road durations.
    has_road: bool = True
    toll: float = 0.0  # From a profile's costs.
    traffic_factor: float = 1.0  # Its mean speed, over that which the same driving gives without traffic.
    drag_factor: float = 1.0  # Its air drag, over that at its mean speed.
    rise: float = 0.0


def _great_circle(a: Place, b: Place) -> float:
    """The arc between two places in radians, by the haversine formula."""
    lon_a, lat_a, lon_b, lat_b = map(math.radians, (a.lon or 0.0, a.lat or 0.0, b.lon or 0.0, b.lat or 0.0))
    north = math.sin((lat_b - lat_a) / 2) ** 2
    east = math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
    return 2 * math.asin(min(math.sqrt(north + east), 1.0))


def _straight_line(a: Place, b: Place) -> float:
    east = (a.x or 0.0) - (b.x or 0.0)
    north = (a.y or 0.0) - (b.y or 0.0)
    return math.sqrt(east * east + north * north)


def _rounded(length: float, rounding: str) -> float:
    if rounding == "nearest":
        return float(math.floor(length + 0.5))
    if rounding == "truncate":
        return math.floor(length * 10) / 10
    if rounding == "up":
        return float(math.ceil(length - 1e-9))  # A whole distance may carry the error of a product.
    if rounding == "down":
        return float(math.floor(length))
    return length


def litres_on(terms: Terms, leg: Leg, load_kg: float) -> float:
    """CMEM fuel: engine friction, rolling resistance, air drag and the climb.

    Where a descent gives more than the wheels need, an engine idles, and a battery takes back a share.
    """
    if terms.fuel is None:
        return 0.0
    speed = leg.length / leg.seconds if leg.seconds else 0.0
    engine = terms.fuel.engine * leg.seconds
    rolling = terms.fuel.rolling * (terms.fuel.curb_kg + load_kg) * leg.length
    drag = terms.fuel.drag * speed * speed * leg.length * leg.drag_factor
    climb = terms.hills.climbing * (terms.fuel.curb_kg + load_kg) * leg.rise
    if rolling + drag + climb < 0:
        return engine + terms.hills.regain * (rolling + drag + climb)
    return engine + rolling + drag + climb


class InstanceIndex:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.words = Words(instance.units == "metric")
        self.terms = {terms.vehicle.name: terms for terms in terms_of(instance)}
        self.is_uncertain = instance.is_uncertain
        self.rules = rules_of(instance)
        self.orders = Orders(instance)
        self.ties = Ties(instance.customers if TIES in self.rules else ())
        self.dimensions = dimensions_of(instance)

    @functools.cached_property
    def places(self) -> dict[str, Place]:
        return dict(zip(self.row, self.instance.places))

    @functools.cached_property
    def row(self) -> dict[str, int]:
        """Each place's number among the instance's, by id."""
        instance = self.instance
        depots, stations = ([place.id for place in each] for each in (instance.depots, instance.stations))
        return dict(zip(chain(depots, instance.customer_columns.values("id"), stations), count()))

    @property
    def is_plain(self) -> bool:
        """Whether its routes have only deliveries, windows and hours to follow."""
        instance = self.instance
        has_more = self.rules or self.is_uncertain or instance.stations or instance.has_range
        return not has_more and not any(vehicle.capacities for vehicle in instance.vehicles)

    def surcharge_at(self, station: Station) -> float:
        """What a kWh costs at a station, less the usual price."""
        usual = self.instance.prices.electricity_per_kwh
        return 0.0 if station.price_per_kwh is None else station.price_per_kwh - usual

    def _entry(self, matrix: Matrix | None, a: Place, b: Place) -> float:
        return 0.0 if matrix is None or a.id == b.id else float(matrix[self.row[a.id], self.row[b.id]])

    def road_class(self, a: Place, b: Place) -> int:
        traffic = self.instance.traffic
        return int(self._entry(None if traffic is None else traffic.classes, a, b))

    def _length(self, a: Place, b: Place, terms: Terms) -> float:
        travel = self.instance.travel
        if terms.roads.distances is not None:
            return self._entry(terms.roads.distances, a, b)
        if a.lon is not None:
            return travel.detour_factor * travel.earth_radius * _great_circle(a, b)
        return travel.detour_factor * _straight_line(a, b)

    def leg(self, a: Place, b: Place, terms: Terms, speed_kmh: float | None = None) -> Leg:
        """Drive a leg at the given speed, whether or not that is allowed.

        With none, at cruise speed as far as the road allows.
        """
        length = 0.0 if a.id == b.id else self._length(a, b, terms)
        road_seconds = self._entry(terms.roads.durations, a, b) / terms.vehicle.speed_factor
        toll = self._entry(terms.roads.costs, a, b)
        if math.isinf(length + road_seconds + toll):
            return Leg(0.0, 0.0, None, 0.0, has_road=False)
        length = _rounded(length, self.instance.travel.rounding)
        seconds = max(length * terms.paces.cruise, road_seconds)
        if not self.words.metric:
            speed_kmh = None
        elif length > 0 and speed_kmh is not None:
            seconds = KMH_PER_MPS * length / speed_kmh
        elif length > 0:
            speed_kmh = KMH_PER_MPS * length / seconds if seconds else None
        return Leg(
            length, seconds, speed_kmh, road_seconds, toll=toll, rise=(b.elevation or 0.0) - (a.elevation or 0.0)
        )
