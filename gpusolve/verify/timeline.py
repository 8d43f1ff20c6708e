"""Driving one route, stop by stop."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

from gpusolve.model.demand import EMPTY
from gpusolve.model.fields import Window
from gpusolve.model.loads import WEIGHT
from gpusolve.model.places import Customer, Depot, Place, Station
from gpusolve.model.result import Rest, Route, Stop, Turn
from gpusolve.model.splitting import part_of
from gpusolve.model.terms import HOUR
from gpusolve.verify.drives import Drive, Visit, loads_along, release_of, start_within, trips_of
from gpusolve.verify.index import InstanceIndex, Leg, litres_on
from gpusolve.verify.pauses import break_while_charging, breaks_on_leg, spend, with_rests
from gpusolve.verify.traffic import Outset, leg_in_traffic


def _move(drive: Drive, leg: Leg) -> None:
    litres = litres_on(drive.terms, leg, drive.load)
    if drive.terms.tank_in_litres:
        litres = max(litres, min(drive.level - drive.terms.tank, 0.0))  # A full battery takes nothing back.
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


def _hours_to_charge(drive: Drive, station: Station, charge_kwh: float) -> float:
    hours = 0.0
    level = drive.level
    for top, power in drive.terms.charging_steps(station):
        part = min(max(top - level, 0.0), charge_kwh)
        hours += part / power
        level += part
        charge_kwh -= part
    return hours


def _fill(drive: Drive, station: Station, charge_kwh: float | None) -> None:
    """Refuel or charge at the last visit.

    With no amount, a battery is charged until full. A station of another kind gives nothing.
    """
    terms = drive.terms
    visit = drive.visits[-1]
    drive.elapsed = visit.start + station.refuel_time
    drive.fees += station.price
    if terms.charging_kw(station):
        charge_kwh = max(terms.tank - drive.level, 0.0) if charge_kwh is None else charge_kwh
        drive.elapsed += HOUR[drive.index.instance.units] * _hours_to_charge(drive, station, charge_kwh)
        drive.surcharges += charge_kwh * drive.index.surcharge_at(station)
        drive.level += charge_kwh
        visit = visit._replace(charge_kwh=charge_kwh)
    elif terms.battery is None and not station.is_charger:
        drive.level = float(terms.tank)
    drive.visits[-1] = visit._replace(end=drive.elapsed)


def _visit(drive: Drive, origin: Place | None, place: Place, stop: Stop, breaks: Sequence[Rest]) -> None:
    """Drive to a place and serve it. With no `origin`, the route starts at the place."""
    pauses = breaks_on_leg(drive, breaks) if breaks else []
    if drive.index.instance.traffic is None:
        planned = drive.index.leg(origin or place, place, drive.terms, stop.speed_kmh)
    else:
        outset = Outset(drive.departure, drive.elapsed, [(pause.start, pause.end) for pause in pauses])
        planned = leg_in_traffic(drive.index, origin or place, place, drive.terms, stop.speed_kmh, outset)
    if len(pauses) < len(breaks):
        pauses = with_rests(drive, breaks, planned.seconds)
    leg, via, demand = _reach(drive, origin or place, place, planned)
    spend(drive, pauses)
    arrival = drive.elapsed
    start = end = start_within(drive, _windows(place), arrival, stop.forced)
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
    start = start_within(drive, [depot.window] if depot.window else [], visit.arrival)
    drive.elapsed = max(start + drive.terms.vehicle.reload_time, release_of(drive.index, trip) - drive.departure)
    drive.visits[-1] = visit._replace(start=start, end=drive.elapsed)


def _as_visited(place: Place, stop: Stop) -> Place:
    return part_of(place, stop.amount) if stop.amount is not None and isinstance(place, Customer) else place


def drive_route(index: InstanceIndex, route: Route) -> Drive:
    """Drive a route stop by stop.

    The route must be complete. A vehicle leaves with its customers' orders, or full if demand is uncertain.
    """
    assert route.vehicle is not None
    assert route.departure is not None
    terms = index.terms[route.vehicle]
    places = [_as_visited(index.places[stop.id], stop) for stop in route.stops]
    loads = loads_along(index, places, WEIGHT)
    load = terms.capacity if index.is_uncertain and math.isfinite(terms.capacity) else loads[0]
    level = terms.tank if terms.battery is None else terms.battery.start_kwh
    drive = Drive(index, terms, float(route.departure), float(load), float(level))
    breaks: defaultdict[int, list[Rest]] = defaultdict(list)
    for rest in route.breaks or ():
        if not rest.while_charging:
            breaks[rest.after].append(rest)
    at_chargers = {rest.after - 1: rest for rest in route.breaks or () if rest.while_charging}
    later_trips = iter(trips_of(places)[1:])
    origin: Place | None = terms.start
    for number, (place, stop) in enumerate(zip(places, route.stops)):
        _visit(drive, origin, place, stop, breaks[number])
        if isinstance(place, Station) and number in at_chargers:
            break_while_charging(drive, place, at_chargers[number])
        if isinstance(place, Depot) and (number < len(places) - 1 or terms.end is None):
            _reload(drive, place, next(later_trips))
        if not index.is_uncertain:
            drive.load = loads[number + 1]
        origin = place
    spend(drive, with_rests(drive, breaks[len(places)], 0.0))
    return drive
