"""One route, driven stop by stop. Nothing here knows a limit: `rules` judges the outcome."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from gpusolve.model.demand import EMPTY
from gpusolve.model.places import Customer, Place, Station
from gpusolve.model.result import Kind, Route, Stop, Turn
from gpusolve.model.terms import Terms
from gpusolve.verify.atlas import Atlas, Leg, litres_on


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


@dataclass
class Drive:
    """Under uncertain demand, this is the day on which every customer takes its mean."""

    atlas: Atlas
    terms: Terms
    departure: float
    load: float
    level: float
    elapsed: float = 0.0
    distance: float = 0.0
    litres: float = 0.0
    fees: float = 0.0
    visits: list[Visit] = field(default_factory=list)

    @property
    def customers(self) -> list[Customer]:
        return [visit.place for visit in self.visits if isinstance(visit.place, Customer)]

    @property
    def stops(self) -> tuple[Stop, ...]:
        return tuple(_as_stop(visit, self.departure) for visit in self.visits)


def kind_of(place: Place) -> Kind:
    if isinstance(place, Customer):
        return "customer"
    return "station" if isinstance(place, Station) else "depot"


def _as_stop(visit: Visit, departure: float) -> Stop:
    return Stop(
        id=visit.place.id,
        kind=kind_of(visit.place),
        speed_kmh=visit.planned.speed_kmh,
        distance=visit.leg.length,
        arrival=departure + visit.arrival,
        start=departure + visit.start,
        end=departure + visit.end,
        load=max(visit.load, 0.0),
        level=visit.level if math.isfinite(visit.level) else None,
        via=tuple(visit.via) or None,
    )


def _move(drive: Drive, leg: Leg) -> None:
    litres = litres_on(drive.terms, leg, drive.load)
    drive.elapsed += leg.seconds
    drive.distance += leg.length
    drive.litres += litres
    drive.level -= litres if drive.terms.tank_in_litres else leg.length


def _turn(drive: Drive, place: Place, kind: Literal["short", "refill"], leg: Leg) -> Turn:
    arrival = drive.departure + drive.elapsed
    load = max(drive.load, 0.0)
    return Turn(id=place.id, kind=kind, speed_kmh=leg.speed_kmh, distance=leg.length, arrival=arrival, load=load)


def _refill(drive: Drive, origin: Place, target: Place, via: list[Turn]) -> Leg:
    """Drive empty to the depot, and full to `target`. Returns that last leg."""
    depot = drive.terms.depot
    home = drive.atlas.leg(origin, depot, drive.terms)
    out = drive.atlas.leg(depot, target, drive.terms)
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
    refills = drive.atlas.is_uncertain and isinstance(place, Customer) and math.isfinite(drive.terms.capacity)
    if refills and drive.load <= EMPTY and drive.atlas.instance.recourse == "restock":
        leg = _refill(drive, origin, place, via)
    else:
        leg = planned
        _move(drive, leg)
    while refills and demand > drive.load + EMPTY:
        via.append(_turn(drive, place, "short", leg))
        demand -= drive.load
        leg = _refill(drive, place, place, via)
    return leg, via, demand


def _visit(drive: Drive, origin: Place, place: Place, speed_kmh: float | None) -> None:
    planned = drive.atlas.leg(origin, place, drive.terms, speed_kmh)
    leg, via, demand = _reach(drive, origin, place, planned)
    arrival = start = end = drive.elapsed
    if isinstance(place, Customer):
        start = max(arrival, place.window[0] - drive.departure) if place.window else arrival
        end = start + place.service
    elif isinstance(place, Station):
        end = start + place.refuel_time
    drive.visits.append(Visit(origin, place, planned, leg, arrival, start, end, drive.load, drive.level, via))
    drive.elapsed = end
    drive.load -= demand
    if isinstance(place, Station):
        drive.level = float(drive.terms.tank)
        drive.fees += place.price


def drive_route(atlas: Atlas, route: Route) -> Drive:
    """The route must be complete. A vehicle leaves with its customers' orders, or full if demand is uncertain."""
    assert route.vehicle is not None
    assert route.departure is not None
    terms = atlas.terms[route.vehicle]
    places = [atlas.places[stop.id] for stop in route.stops]
    load = sum(place.demand for place in places if isinstance(place, Customer))
    if atlas.is_uncertain and math.isfinite(terms.capacity):
        load = terms.capacity
    drive = Drive(atlas, terms, float(route.departure), float(load), float(terms.tank))
    for origin, place, stop in zip([terms.depot, *places], places, route.stops):
        _visit(drive, origin, place, stop.speed_kmh)
    return drive
