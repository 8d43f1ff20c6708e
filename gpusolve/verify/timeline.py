"""One route, driven stop by stop. Nothing here knows a limit: `rules` judges the outcome."""

import functools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from gpusolve.model.demand import EMPTY
from gpusolve.model.fields import Window, end_of, in_order
from gpusolve.model.loads import WEIGHT, Dimension
from gpusolve.model.places import Customer, Depot, Place, Station
from gpusolve.model.result import Rest, Route, Stop, Turn
from gpusolve.model.terms import HOUR, Terms
from gpusolve.model.vehicles import Break
from gpusolve.verify.index import InstanceIndex, Leg, litres_on
from gpusolve.verify.traffic import Outset, leg_in_traffic

ABSOLUTE_TOLERANCE = 1e-6
RELATIVE_TOLERANCE = 1e-9


class Visit(NamedTuple):
    """Times count from the departure, so that Unix timestamps cost no precision."""

    origin: Place
    place: Place
    planned: Leg  # Straight from `origin`.
    leg: Leg  # The last one into the place. It is another only after a refill.
    arrival: float
    start: float
    end: float
    load: float
    level: float
    via: Sequence[Turn]
    setup: float = 0.0
    forced: Window | None = None
    charge_kwh: float | None = None


class Pause(NamedTuple):
    """A break, on the leg into visit number `leg`. That may be one past the last, on an open route."""

    rule: Break
    leg: int
    start: float
    forced: Window | None

    @property
    def end(self) -> float:
        return self.start + self.rule.duration


@dataclass
class Drive:
    """Under uncertain demand, this is the day on which every customer takes its mean."""

    index: InstanceIndex
    terms: Terms
    departure: float
    load: float
    level: float
    elapsed: float = 0.0
    distance: float = 0.0
    litres: float = 0.0
    fees: float = 0.0
    visits: list[Visit] = field(default_factory=list)
    pauses: list[Pause] = field(default_factory=list)

    @functools.cached_property
    def loads(self) -> list[list[float]]:
        """The loads as [dimension, visit]: on the leg into each, and then after the last."""
        places = [visit.place for visit in self.visits]
        return [loads_along(self.index, places, dimension) for dimension in self.index.dimensions]

    @property
    def trips(self) -> list[list[Customer]]:
        return trips_of([visit.place for visit in self.visits])

    @property
    def reloads(self) -> list[Visit]:
        inner = self.visits if self.terms.end is None else self.visits[:-1]
        return [visit for visit in inner if isinstance(visit.place, Depot)]

    @property
    def driving(self) -> float:
        return sum(visit.planned.seconds for visit in self.visits)

    @property
    def work(self) -> float:
        """Set-up, service and breaks: what VROOM charges as the time of tasks."""
        at_customers = sum(visit.end - visit.start for visit in self.visits if isinstance(visit.place, Customer))
        return at_customers + sum(pause.rule.duration for pause in self.pauses)

    @property
    def customers(self) -> list[Customer]:
        return [visit.place for visit in self.visits if isinstance(visit.place, Customer)]


def trips_of(places: Sequence[Place]) -> list[list[Customer]]:
    """The customers up to each depot, and those after the last."""
    trips: list[list[Customer]] = [[]]
    for place in places:
        if isinstance(place, Depot):
            trips.append([])
        elif isinstance(place, Customer):
            trips[-1].append(place)
    return trips


def loads_along(index: InstanceIndex, places: Sequence[Place], dimension: Dimension) -> list[float]:
    """The load on the leg into each place, and then after the last."""
    loaded = (sum(index.orders.loaded(customer, dimension) for customer in trip) for trip in trips_of(places))
    loads = [float(next(loaded))]
    for place in places:
        gain = index.orders.gain(place, dimension) if isinstance(place, Customer) else 0.0
        loads.append(next(loaded) if isinstance(place, Depot) else loads[-1] + gain)
    return loads


def release_of(index: InstanceIndex, trip: Sequence[Customer]) -> float:
    """When a trip may leave."""
    times = [index.orders.release(customer) for customer in trip]
    if not any(customer.id in index.orders.done for customer in trip):
        times.append(index.instance.now)
    return max((time for time in times if time is not None), default=-math.inf)


def exceeds(value: float, limit: float) -> bool:
    """Whether a value passes its limit by more than the tolerance. A NaN does."""
    return not value <= limit + ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * abs(limit)


def _start(drive: Drive, windows: Sequence[Window], arrival: float, forced: Window | None = None) -> float:
    """When service starts: in the first window that is still open, if there is one. Nobody waits past a forced time."""
    if forced is not None:
        arrival = max(arrival, forced[0] - drive.departure)
    for window in windows:
        if not exceeds(arrival, end_of(window) - drive.departure):
            return max(arrival, min(window[0], end_of(forced)) - drive.departure)
    return arrival


def miss_of(drive: Drive, windows: Sequence[Window], start: float) -> float:
    """How far a start is from the nearest window: above zero if it is too late, and below if it is too early."""
    misses = []
    for window in windows:
        ready, due = window[0] - drive.departure, end_of(window) - drive.departure
        if not (exceeds(start, due) or exceeds(ready, start)):
            return 0.0
        misses.append(start - ready if start < ready else start - due)
    return min(misses, key=abs, default=0.0)


def _pauses(drive: Drive, breaks: Sequence[Rest]) -> list[Pause]:
    """Take a leg's breaks.

    On the leg that begins now, each break starts as soon as it may. The vehicle drives on while it waits.
    """
    pauses = []
    clock = drive.elapsed
    for rest in breaks:
        rule = next(rule for rule in drive.terms.vehicle.breaks if rule.name == rest.name)
        pauses.append(
            Pause(rule, len(drive.visits), _start(drive, in_order(rule.windows), clock, rest.forced), rest.forced)
        )
        clock = pauses[-1].end
    return pauses


def _rest(drive: Drive, pauses: Sequence[Pause]) -> None:
    for pause in pauses:
        drive.pauses.append(pause)
        drive.elapsed = max(drive.elapsed + pause.rule.duration, pause.end)


def _move(drive: Drive, leg: Leg) -> None:
    litres = litres_on(drive.terms, leg, drive.load)
    drive.elapsed += leg.seconds
    drive.distance += leg.length
    drive.litres += litres
    drive.level -= litres if drive.terms.tank_in_litres else leg.length * drive.terms.vehicle.kwh_per_distance


def _turn(drive: Drive, place: Place, kind: Literal["short", "refill"], leg: Leg) -> Turn:
    arrival = drive.departure + drive.elapsed
    load = max(drive.load, 0.0)
    return Turn(id=place.id, kind=kind, speed_kmh=leg.speed_kmh, distance=leg.length, arrival=arrival, load=load)


def _refill(drive: Drive, origin: Place, target: Place, via: list[Turn]) -> Leg:
    """Drive empty to the depot, and full to `target`. Returns that last leg."""
    depot = drive.terms.depot
    home = drive.index.leg(origin, depot, drive.terms)
    out = drive.index.leg(depot, target, drive.terms)
    drive.load = 0.0
    _move(drive, home)
    via.append(_turn(drive, depot, "refill", home))
    drive.load = drive.terms.capacity
    _move(drive, out)
    return out


def _reach(drive: Drive, origin: Place, place: Place, planned: Leg) -> tuple[Leg, list[Turn], float]:
    """Drive on until the vehicle can serve the place. Returns the last leg, the turns, and the demand still open."""
    via: list[Turn] = []
    demand = place.demand if isinstance(place, Customer) else 0.0
    refills = drive.index.is_uncertain and isinstance(place, Customer) and math.isfinite(drive.terms.capacity)
    if refills and drive.load <= EMPTY and drive.index.instance.recourse == "restock":
        leg = _refill(drive, origin, place, via)
    else:
        leg = planned
        _move(drive, leg)
    while refills and demand > drive.load + EMPTY:
        via.append(_turn(drive, place, "short", leg))
        demand -= drive.load
        leg = _refill(drive, place, place, via)
    return leg, via, demand


def _windows(place: Place) -> Sequence[Window]:
    if isinstance(place, Customer):
        return place.all_windows
    return [place.window] if isinstance(place, Station) and place.window else ()


def _fill(drive: Drive, station: Station, charge_kwh: float | None) -> None:
    """Refuel or charge at the last visit.

    With no amount, a battery is charged until full. A station of another kind gives nothing.
    """
    terms = drive.terms
    visit = drive.visits[-1]
    drive.elapsed = visit.start + station.refuel_time
    drive.fees += station.price
    if power := terms.charging_kw(station):
        charge_kwh = max(terms.tank - drive.level, 0.0) if charge_kwh is None else charge_kwh
        drive.elapsed += HOUR[drive.index.instance.units] * charge_kwh / power
        drive.level += charge_kwh
        visit = visit._replace(charge_kwh=charge_kwh)
    elif terms.battery is None and not station.is_charger:
        drive.level = float(terms.tank)
    drive.visits[-1] = visit._replace(end=drive.elapsed)


def _visit(drive: Drive, origin: Place | None, place: Place, stop: Stop, breaks: Sequence[Rest]) -> None:
    """Drive to a place and serve it. With no `origin`, the route starts at the place."""
    pauses = _pauses(drive, breaks) if breaks else []
    if drive.index.instance.traffic is None:
        planned = drive.index.leg(origin or place, place, drive.terms, stop.speed_kmh)
    else:
        outset = Outset(drive.departure, drive.elapsed, [(pause.start, pause.end) for pause in pauses])
        planned = leg_in_traffic(drive.index, origin or place, place, drive.terms, stop.speed_kmh, outset)
    leg, via, demand = _reach(drive, origin or place, place, planned)
    _rest(drive, pauses)
    arrival = drive.elapsed
    start = end = _start(drive, _windows(place), arrival, stop.forced)
    setup = 0.0
    if isinstance(place, Customer):
        kind = drive.terms.vehicle.kind
        setup = place.setup_for(kind)
        setup = 0.0 if not setup or (origin is not None and origin.spot == place.spot) else setup
        end = start + setup + place.service_for(kind)
    visit = Visit(origin or place, place, planned, leg, arrival, start, end, drive.load, drive.level, via, setup)
    drive.visits.append(visit if stop.forced is None else visit._replace(forced=stop.forced))
    drive.elapsed = end
    drive.load -= demand
    if isinstance(place, Station):
        _fill(drive, place, stop.charge_kwh)


def _reload(drive: Drive, depot: Depot, trip: Sequence[Customer]) -> None:
    """Reload at the last visit. The vehicle leaves once it is loaded, and the trip is released."""
    visit = drive.visits[-1]
    start = _start(drive, [depot.window] if depot.window else [], visit.arrival)
    drive.elapsed = max(start + drive.terms.vehicle.reload_time, release_of(drive.index, trip) - drive.departure)
    drive.visits[-1] = visit._replace(start=start, end=drive.elapsed)


def drive_route(index: InstanceIndex, route: Route) -> Drive:
    """Drive a route stop by stop.

    The route must be complete. A vehicle leaves with its customers' orders, or full if demand is uncertain.
    """
    assert route.vehicle is not None
    assert route.departure is not None
    terms = index.terms[route.vehicle]
    places = [index.places[stop.id] for stop in route.stops]
    loads = loads_along(index, places, WEIGHT)
    load = terms.capacity if index.is_uncertain and math.isfinite(terms.capacity) else loads[0]
    level = terms.tank if terms.battery is None else terms.battery.start_kwh
    drive = Drive(index, terms, float(route.departure), float(load), float(level))
    breaks: defaultdict[int, list[Rest]] = defaultdict(list)
    for rest in route.breaks or ():
        breaks[rest.after].append(rest)
    later_trips = iter(trips_of(places)[1:])
    origin: Place | None = terms.start
    for number, (place, stop) in enumerate(zip(places, route.stops)):
        _visit(drive, origin, place, stop, breaks[number])
        if isinstance(place, Depot) and (number < len(places) - 1 or terms.end is None):
            _reload(drive, place, next(later_trips))
        if not index.is_uncertain:
            drive.load = loads[number + 1]
        origin = place
    _rest(drive, _pauses(drive, breaks[len(places)]))
    return drive
