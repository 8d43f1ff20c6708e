"""A route as it was driven: its visits, pauses and loads. Nothing here knows a limit: `rules` judges the outcome."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gpusolve.model.fields import Window, end_of
from gpusolve.model.loads import Dimension
from gpusolve.model.places import Customer, Depot, Place
from gpusolve.model.result import Turn
from gpusolve.model.terms import Terms
from gpusolve.model.vehicles import Break
from gpusolve.verify.index import InstanceIndex, Leg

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
    """A break or a rest, on the leg into visit number `leg`. That may be one past the last, on an open route."""

    rule: Break
    leg: int
    start: float
    forced: Window | None
    while_charging: bool = False  # At the visit before that one.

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
    surcharges: float = 0.0  # What chargers' own prices add to the usual price of what was used.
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
    def breaks(self) -> list[Pause]:
        """Its pauses, without the rests."""
        return [pause for pause in self.pauses if not self.terms.vehicle.is_rest(pause.rule.name)]

    @property
    def service(self) -> float:
        """Set-up and service at customers."""
        return sum(visit.end - visit.start for visit in self.visits if isinstance(visit.place, Customer))

    @property
    def work(self) -> float:
        """Service and breaks: what VROOM charges as the time of tasks."""
        return self.service + sum(pause.rule.duration for pause in self.breaks)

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


def start_within(drive: Drive, windows: Sequence[Window], arrival: float, forced: Window | None = None) -> float:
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
