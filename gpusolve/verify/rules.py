"""The rules, each a function that names every breach of it."""

import math
from collections import Counter
from collections.abc import Callable, Iterator

from gpusolve.model.fields import end_of
from gpusolve.model.loads import WEIGHT
from gpusolve.model.places import Customer, Station
from gpusolve.model.result import Violation
from gpusolve.model.terms import speed_limits
from gpusolve.model.vehicles import KMH_PER_MPS
from gpusolve.verify import day_rules
from gpusolve.verify.atlas import Atlas, Leg
from gpusolve.verify.breach import Breach
from gpusolve.verify.timeline import Drive, exceeds, miss_of


def loads(drive: Drive) -> Iterator[Breach]:
    words = drive.atlas.words
    restocks = drive.atlas.is_uncertain and drive.atlas.instance.recourse == "restock"
    for dimension, along in zip(drive.atlas.dimensions, drive.loads):
        amount = max(along)
        limit = dimension.limit(drive.terms.vehicle, words.metric)
        if exceeds(amount, limit) and not (restocks and dimension is WEIGHT):
            amounts = {"amount": words.amount(amount, dimension), "limit": words.amount(limit, dimension)}
            yield Breach(dimension.rule, dimension.overloaded.format(**amounts))


def roads(drive: Drive) -> Iterator[Breach]:
    for visit in drive.visits:
        if not visit.planned.has_road:
            yield Breach(
                "road", f"goes from {visit.origin.id} to {visit.place.id}, where there is no road", visit.place.id
            )


def windows(drive: Drive) -> Iterator[Breach]:
    time = drive.atlas.words.time
    for visit in drive.visits:
        place = visit.place
        if isinstance(place, Customer) and (miss := miss_of(drive, place.all_windows, visit.start)):
            start = drive.departure + visit.start
            side = "after its window ends" if miss > 0 else "before its window opens"
            yield Breach(
                "window", f"serves {place.id} at {time(start)}, {side} at {time(start - miss)}", place.id, miss
            )


def tank(drive: Drive) -> Iterator[Breach]:
    for visit in drive.visits:
        if drive.terms.battery is None and exceeds(-visit.level, 0.0):
            in_litres = drive.terms.tank_in_litres
            short = f"{-visit.level:.6g} litres" if in_litres else drive.atlas.words.distance(-visit.level)
            yield Breach("range", f"runs out of fuel {short} short of {visit.place.id}", visit.place.id)


def stations(drive: Drive) -> Iterator[Breach]:
    time = drive.atlas.words.time
    for visit in drive.visits:
        station = visit.place
        if not isinstance(station, Station):
            continue
        if station.is_charger != (drive.terms.battery is not None):
            serves = "charges only electric vehicles" if station.is_charger else "has no charger"
            yield Breach("station", f"stops at {station.id}, which {serves}", station.id)
        closes = end_of(station.window)
        if exceeds(visit.end, closes - drive.departure):
            message = f"leaves {station.id} at {time(drive.departure + visit.end)}, after it closes at {time(closes)}"
            yield Breach("station hours", message, station.id)


def _speed_limits(drive: Drive, leg: Leg) -> tuple[float, float]:
    """A road's own mean speed is the only one, or else the highest if speeds are optimised. Traffic scales both."""
    travel = drive.atlas.instance.travel
    road = KMH_PER_MPS * leg.length / leg.road_seconds if leg.road_seconds else math.inf
    if travel.durations is not None and not travel.optimise_speed:
        return road * leg.traffic_factor, road * leg.traffic_factor
    low, high = speed_limits(drive.terms.vehicle)
    return min(low, road) * leg.traffic_factor, min(high, road) * leg.traffic_factor


def speeds(drive: Drive) -> Iterator[Breach]:
    for visit in drive.visits:
        speed = visit.planned.speed_kmh
        if speed is not None and visit.planned.length > 0:
            low, high = _speed_limits(drive, visit.planned)
            if exceeds(speed, high) or exceeds(low, speed):
                allowed = f"and not at {low:.6g}" if low == high else f"outside {low:.6g} to {high:.6g}"
                yield Breach("speed", f"drives to {visit.place.id} at {speed:.6g} km/h, {allowed} km/h", visit.place.id)


def hours(drive: Drive) -> Iterator[Breach]:
    terms = drive.terms
    time = drive.atlas.words.time
    if exceeds(terms.opens - drive.departure, 0.0):
        message = f"leaves at {time(drive.departure)}, before the opening at {time(terms.opens)}"
        yield Breach("opening", message, seconds=drive.departure - terms.opens)
    if exceeds(drive.elapsed, terms.closes - drive.departure):
        end = drive.departure + drive.elapsed
        message = f"ends at {time(end)}, after the closing at {time(terms.closes)}"
        yield Breach("closing", message, seconds=end - terms.closes)


def duration(drive: Drive) -> Iterator[Breach]:
    said = drive.atlas.words.duration
    if exceeds(drive.elapsed, drive.terms.max_duration):
        yield Breach("duration", f"lasts {said(drive.elapsed)}, over the limit of {said(drive.terms.max_duration)}")


def exclusions(drive: Drive) -> Iterator[Breach]:
    for customer in drive.customers:
        if customer.excluded:
            yield Breach("excluded", f"serves {customer.id}, who is not to be served: {customer.excluded}", customer.id)


class Tally:
    """What the rules of a whole plan need to know of its drives, so that no drive has to be kept."""

    def __init__(self, atlas: Atlas) -> None:
        self.atlas = atlas
        self.visits: Counter[str] = Counter()  # By customer.
        self.routes: Counter[str] = Counter()  # By vehicle type.
        self._of_routes: list[Violation] = []

    def add(self, drive: Drive) -> None:
        self.visits.update([customer.id for customer in drive.customers])
        self.routes[drive.terms.vehicle.name] += 1
        number = self.routes.total()
        self._of_routes += [
            Violation(rule=breach.rule, message=f"route {number} {breach.message}", route=number, id=breach.id)
            for breach in breaches_of(drive)
        ]

    def violations(self) -> tuple[Violation, ...]:
        return (*self._of_routes, *(violation for rule in PLAN_RULES for violation in rule(self)))


def repeats(tally: Tally) -> Iterator[Violation]:
    for name, visits in tally.visits.items():
        if visits > 1:
            yield Violation(rule="repeat", message=f"customer {name} is served {visits} times", id=name)


def fleet(tally: Tally) -> Iterator[Violation]:
    for name, used in tally.routes.items():
        count = tally.atlas.terms[name].vehicle.count
        if count is not None and used > count:
            yield Violation(rule="fleet", message=f"{used} routes need a '{name}', and there are {count}")


ROUTE_RULES: list[Callable[[Drive], Iterator[Breach]]] = [
    loads,
    roads,
    windows,
    tank,
    stations,
    speeds,
    hours,
    duration,
    exclusions,
]
PLAN_RULES: list[Callable[[Tally], Iterator[Violation]]] = [repeats, fleet]


def breaches_of(drive: Drive) -> list[Breach]:
    rules = ROUTE_RULES + day_rules.ROUTE_RULES if drive.atlas.rules or drive.reloads else ROUTE_RULES
    return [breach for rule in rules for breach in rule(drive)]
