"""What makes a plan no plan of this instance at all. Such a plan is refused, and not priced."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from gpusolve.model.checks import is_number
from gpusolve.model.errors import Fault, suggest
from gpusolve.model.places import Customer, Depot, Station
from gpusolve.model.result import Plan, Route, Stop
from gpusolve.model.rules import RELOADS, UNLOADING
from gpusolve.model.splitting import size_of
from gpusolve.model.terms import Terms
from gpusolve.model.vehicles import Vehicle
from gpusolve.verify.index import InstanceIndex

Where = Callable[[int, int], str]  # The place in the user's file, from a route's index and a stop's.


def by_number(route: int, _: int) -> str:
    return f"route {route + 1}"


class Outline(NamedTuple):
    """A route as it was given, which may or may not list its depot at either end."""

    start: str | None
    body: Sequence[Stop]
    end: Stop | None


def _is_depot(index: InstanceIndex, stop: Stop) -> bool:
    return isinstance(index.places.get(stop.id), Depot)


def _is_unloading(index: InstanceIndex, route: Route, depot: str) -> bool:
    """Whether a route's last depot is where it unloads, and not its end."""
    types = named_types(index, route) if UNLOADING in index.rules else []
    is_an_end = any(terms.end is not None and terms.end.id == depot for terms in types)
    return not is_an_end and any(terms.unloads_last and depot in terms.reload_depots for terms in types)


def outline(index: InstanceIndex, route: Route) -> Outline:
    body = list(route.stops)
    start = body.pop(0).id if body and _is_depot(index, body[0]) else route.depot
    has_end = body and _is_depot(index, body[-1]) and not _is_unloading(index, route, body[-1].id)
    end = body.pop() if has_end else None
    return Outline(start, body, end)


def _misfit(terms: Terms, ends: Outline) -> str:
    if ends.start not in (None, terms.depot.id):
        return f"starts at depot {ends.start}, but its vehicle '{terms.vehicle.name}' is based at {terms.depot.id}"
    if ends.start is not None and terms.start is None:
        return f"starts at depot {ends.start}, but its vehicle '{terms.vehicle.name}' starts at its first stop"
    if ends.end is not None and (terms.end is None or ends.end.id != terms.end.id):
        return f"ends at depot {ends.end.id}, but its vehicle does not return there"
    return ""


def named_types(index: InstanceIndex, route: Route) -> list[Terms]:
    """The type that a route names, or else all."""
    return [index.terms[route.vehicle]] if route.vehicle in index.terms else list(index.terms.values())


def possible_types(index: InstanceIndex, route: Route) -> list[Terms]:
    """Those of the named types that start and end where the route does."""
    ends = outline(index, route)
    return [terms for terms in named_types(index, route) if not _misfit(terms, ends)]


def _has_break(vehicle: Vehicle, name: str) -> bool:
    return vehicle.is_rest(name) or any(rule.name == name for rule in vehicle.breaks)


def _is_charger(index: InstanceIndex, stop: Stop | None) -> bool:
    place = stop and index.places.get(stop.id)
    return isinstance(place, Station) and place.is_charger


def _route_problems(index: InstanceIndex, route: Route) -> Iterator[tuple[str, str]]:
    ends = outline(index, route)
    if route.vehicle is not None and route.vehicle not in index.terms and len(index.terms) > 1:
        yield "vehicle", f"{route.vehicle!r} is unknown; {suggest(route.vehicle, index.terms)}"
    if route.depot not in (None, ends.start):
        yield "depot", f"is {route.depot}, but the first stop is depot {ends.start}"
    if ends.start is not None and not isinstance(index.places.get(ends.start), Depot):
        yield "depot", f"{ends.start} is not a depot of the instance"
    elif not possible_types(index, route):
        named = named_types(index, route)
        nearest = next((terms for terms in named if terms.depot.id == ends.start), named[0])
        yield "", _misfit(nearest, ends)
    if route.departure is not None and not is_number(route.departure):
        yield "departure", f"must be a finite number, not {route.departure}"
    for rest in route.breaks or ():
        if not all(_has_break(terms.vehicle, rest.name) for terms in named_types(index, route)):
            yield "breaks", f"its vehicle has no break {rest.name!r}"
        elif not 0 <= rest.after <= len(ends.body):
            yield "breaks", f"{rest.name!r} must come after 0 to {len(ends.body)} stops, not {rest.after}"
        elif rest.while_charging and not _is_charger(index, ends.body[rest.after - 1] if rest.after else None):
            yield "breaks", f"{rest.name!r} is taken while charging, and stop {rest.after} is no charging station"
    at_chargers = [rest.after for rest in route.breaks or () if rest.while_charging]
    if len(set(at_chargers)) < len(at_chargers):
        yield "breaks", "only one may be taken during a charge"


def _stop_problem(index: InstanceIndex, stop: Stop, is_at_an_end: bool) -> str:
    if stop.id not in index.places:
        return "is not in the instance"
    if _is_depot(index, stop) and not is_at_an_end and {RELOADS, UNLOADING}.isdisjoint(index.rules):
        return "is a depot, in mid-route"
    if stop.speed_kmh is not None and not (is_number(stop.speed_kmh) and stop.speed_kmh > 0):
        return f"speed_kmh must be above zero, not {stop.speed_kmh}"
    place = index.places[stop.id]
    if stop.charge_kwh is not None and not _is_charger(index, stop):
        return "has a charge_kwh, and is no charging station"
    if stop.charge_kwh is not None and not (is_number(stop.charge_kwh) and stop.charge_kwh >= 0):
        return f"charge_kwh must be zero or more, not {stop.charge_kwh}"
    if stop.amount is not None and not (isinstance(place, Customer) and place.splittable and size_of(place) > 0):
        return "has an amount, and is no splittable order; see --split"
    if stop.amount is not None and not (is_number(stop.amount) and stop.amount > 0):
        return f"amount must be above zero, not {stop.amount}"
    return ""


def faults_of(index: InstanceIndex, plan: Plan, where: Where = by_number) -> Iterator[Fault]:
    """Yield the faults of what the plan gives. It may leave anything open."""
    for number, route in enumerate(plan.routes):
        for name, problem in _route_problems(index, route):
            yield Fault(problem, where(number, 0), name)
        for position, stop in enumerate(route.stops):
            if problem := _stop_problem(index, stop, position in (0, len(route.stops) - 1)):
                yield Fault(problem, where(number, position), f"stop {stop.id}")


def gaps_of(index: InstanceIndex, plan: Plan) -> Iterator[Fault]:
    """What a plan leaves open, and must not if it is to be judged. A leg with no speed is at cruise speed."""
    for number, route in enumerate(plan.routes):
        where = by_number(number, 0)
        ends = outline(index, route)
        if route.vehicle not in index.terms or route.departure is None:
            yield Fault("needs its vehicle type and its departure", where)
        elif ends.end is None and not index.terms[route.vehicle].vehicle.open:
            yield Fault("does not end with its depot", where)
        if not ends.body or ends.body[0] is not route.stops[0]:
            yield Fault("must begin with its first customer or station", where)
