"""One route, driven stop by stop."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gpusolve.encoding.fleet import money
from gpusolve.encoding.network import Network
from gpusolve.model.fields import clock_text
from gpusolve.model.instance import Instance
from gpusolve.model.places import Station
from gpusolve.model.result import Kind, Route, Stop, Totals, Violation
from gpusolve.model.vehicles import KMH_PER_MPS, Vehicle
from gpusolve_kernels.problem import OPEN_END, leg_litres
from gpusolve_kernels.vectorised.legs import distances, road_times

ABSOLUTE_TOLERANCE = 1e-6
RELATIVE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Itinerary:
    """A route in the kernels' numbers and clock. `seconds` is the driving on each leg, the last one's too."""

    vehicle: int
    stops: Sequence[int]
    departure: float | None = None
    seconds: Sequence[float] | None = None


def exceeds(value: float, limit: float) -> bool:
    return value > limit + ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * abs(limit)


class Words:
    """Quantities in the instance's units, for messages."""

    def __init__(self, network: Network) -> None:
        self.metric = network.instance.units == "metric"
        self.origin = network.origin

    def time(self, value: float) -> str:
        return clock_text(value + self.origin) if self.metric else f"{value + self.origin:.10g}"

    def duration(self, value: float) -> str:
        return f"{value / 60:.6g} min" if self.metric else f"{value:.10g}"

    def weight(self, value: float) -> str:
        return f"{value:.10g}{' kg' * self.metric}"

    def distance(self, value: float) -> str:
        return f"{value / 1000:.6g} km" if self.metric else f"{value:.6g}"


def totals_of(instance: Instance, vehicle: Vehicle, distance: float, litres: float, paid: float, fees: float) -> Totals:
    prices = money(instance, vehicle)
    costs = (prices.per_litre * litres, prices.per_second * paid, prices.fixed, prices.per_distance * distance, fees)
    return Totals(
        cost=float(sum(costs)),
        **dict(zip(("fuel_cost", "wage_cost", "fixed_cost", "distance_cost", "refuel_cost"), map(float, costs))),
        litres=float(litres),
        co2_kg=float(litres * instance.prices.co2_kg_per_litre),
        distance=float(distance),
        paid_time=float(paid),
        vehicles=1,
    )


class Drive:
    """`route` is the timeline, and `violations` the rules that it breaks."""

    def __init__(self, network: Network, itinerary: Itinerary, number: int) -> None:
        assert itinerary.departure is not None and itinerary.seconds is not None
        self.network = network
        self.number = number
        self.words = Words(network)
        self.vehicle = network.instance.vehicles[itinerary.vehicle]
        self.limits = network.problem.vehicles[itinerary.vehicle]
        self.violations: list[Violation] = []
        self.clock = float(itinerary.departure)
        self.litres = 0.0
        self.fees = 0.0
        self.distance = 0.0
        path = [int(self.limits.start), *itinerary.stops, int(self.limits.end)]
        stops = tuple(self._stops(path, itinerary.seconds))
        self._check_hours(itinerary.departure)
        paid = self.clock - (self.limits.opens if self.limits.paid_from_opening else itinerary.departure)
        self.route = Route(
            vehicle=self.vehicle.name,
            depot=network.places[path[0]].id,
            departure=float(itinerary.departure + network.origin),
            totals=totals_of(network.instance, self.vehicle, self.distance, self.litres, paid, self.fees),
            level_unit=None if math.isinf(self.limits.tank) else "litres" if self.limits.tank_in_litres else "distance",
            stops=stops,
        )

    def _broken(self, rule: str, message: str, node: int | None = None) -> None:
        place = None if node is None else self.network.places[node].id
        self.violations.append(
            Violation(rule=rule, message=f"route {self.number} {message}", route=self.number, id=place)
        )

    def _check_load(self, load: float, volume: float) -> None:
        weight = self.words.weight
        restocks = self.network.problem.has.uncertainty and self.network.instance.recourse == "restock"
        if exceeds(load, self.limits.capacity) and not restocks:
            self._broken("capacity", f"carries {weight(load)}, over the capacity of {weight(self.limits.capacity)}")
        if exceeds(volume, self.limits.volume):
            self._broken("volume", f"carries a volume of {volume:.10g}, over the limit of {self.limits.volume:.10g}")

    def _check_hours(self, departure: float) -> None:
        limits = self.limits
        time = self.words.time
        duration = self.words.duration
        if exceeds(limits.opens, departure):
            self._broken("opening", f"leaves at {time(departure)}, before the opening at {time(limits.opens)}")
        if exceeds(self.clock, limits.closes):
            self._broken("closing", f"ends at {time(self.clock)}, after the closing at {time(limits.closes)}")
        if exceeds(self.clock - departure, limits.max_duration):
            self._broken(
                "duration",
                f"lasts {duration(self.clock - departure)}, over the limit of {duration(limits.max_duration)}",
            )

    def _speed(self, node: int, length: float, seconds: float, least: float) -> float | None:
        if not self.words.metric:
            return None
        vehicle = self.vehicle
        if length == 0 or seconds == 0:
            return float(KMH_PER_MPS / self.limits.cruise_pace) if self.limits.cruise_pace else None
        speed = KMH_PER_MPS * length / seconds
        road = KMH_PER_MPS * length / least if least else math.inf
        low, high = (min(vehicle.speed_kmh or limit, road) for limit in (vehicle.min_speed_kmh, vehicle.max_speed_kmh))
        if self.limits.top_pace and (exceeds(speed, high) or exceeds(low, speed)):
            place = self.network.places[node].id
            self._broken("speed", f"drives to {place} at {speed:.6g} km/h, outside {low:.6g} to {high:.6g} km/h", node)
        return speed

    def _stops(self, path: list[int], driving: Sequence[float]) -> Iterator[Stop]:
        network = self.network
        limits = self.limits
        words = self.words
        problem = network.problem
        origins = np.array(path[:-1])
        targets = np.array(path[1:])
        lengths = distances(problem, origins, targets).tolist()
        leasts = road_times(problem, origins, targets).tolist()
        nodes = np.asarray(problem.nodes)[targets]
        load = float(nodes["demand"].sum())
        level = float(limits.tank)
        self._check_load(load, float(nodes["volume"].sum()))
        load = float(limits.capacity) if problem.has.uncertainty else load
        details = nodes[["demand", "ready", "due", "service"]].tolist()
        for before, node, length, least, seconds, (demand, ready, due, service) in zip(
            path, path[1:], lengths, leasts, driving, details
        ):
            if node == OPEN_END:
                return
            place = network.places[node]
            if math.isinf(length):
                self._broken(
                    "road", f"goes from {network.places[before].id} to {place.id}, where there is no road", node
                )
                length = seconds = least = 0.0
            litres = float(leg_litres(limits, length, seconds, load))
            arrival = self.clock + seconds
            start = max(arrival, ready)
            if exceeds(start, due):
                self._broken(
                    "window",
                    f"serves {place.id} at {words.time(start)}, after its window ends at {words.time(due)}",
                    node,
                )
            level -= litres if limits.tank_in_litres else length
            if exceeds(-level, 0.0):
                short = f"{-level:.6g} litres" if limits.tank_in_litres else words.distance(-level)
                self._broken("range", f"runs out of fuel {short} short of {place.id}", node)
            self.clock = start + service
            self.litres = self.litres + litres
            self.distance = self.distance + length
            kind: Kind = (
                "customer" if node >= network.first_customer else "station" if isinstance(place, Station) else "depot"
            )
            yield Stop(
                id=place.id,
                kind=kind,
                speed_kmh=self._speed(node, length, seconds, least),
                distance=length,
                arrival=arrival + network.origin,
                start=start + network.origin,
                end=self.clock + network.origin,
                load=max(load, 0.0),
                level=level if math.isfinite(level) else None,
            )
            load -= demand
            if isinstance(place, Station):
                level = float(limits.tank)
                self.fees = self.fees + place.price
