"""`replan`: the rest of a day that has begun, as an instance."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from gpusolve.checking import check
from gpusolve.formats.plans.reading import GivenPlan, read_plan
from gpusolve.model.checks import is_number
from gpusolve.model.errors import InputError
from gpusolve.model.fields import clock_seconds, end_of
from gpusolve.model.instance import Instance
from gpusolve.model.places import Customer, Depot
from gpusolve.model.result import Route, Stop
from gpusolve.model.terms import Terms
from gpusolve.model.vehicles import Break, Vehicle
from gpusolve.verify.index import InstanceIndex

BREAK_LEEWAY = 1.0  # For the start of one that has been taken.


class _Progress(NamedTuple):
    done: list[Stop]
    promised: list[str]


def _timed_routes(instance: Instance, plan: GivenPlan) -> Sequence[Route]:
    """A plan's routes with their times. A result's own times hold, even if orders have come and gone since."""
    routes = read_plan(plan, instance).plan.routes
    names = {vehicle.name for vehicle in instance.vehicles}
    is_timed = all(None not in (route.departure, stop.start, stop.end) for route in routes for stop in route.stops)
    return routes if is_timed and all(route.vehicle in names for route in routes) else check(instance, plan).routes


def _progress(index: InstanceIndex, route: Route, now: float, promised: Collection[str]) -> _Progress:
    """What a vehicle has done by now, and what it still owes.

    A stop is done once the vehicle has set out for it. What is on board is promised.
    """
    left = [route.departure, *(stop.end for stop in route.stops)]
    count = sum(time is not None and time < now for time in left[:-1])
    if count and route.stops[count - 1].kind == "station":  # Stations are chosen anew, but the way there is driven.
        count = next((at + 1 for at in range(count, len(route.stops)) if route.stops[at].kind != "station"), count)
    done: list[Stop] = []
    for stop in route.stops[:count]:
        is_reload = stop.kind == "depot" and bool(done) and done[-1].kind != "depot"
        if is_reload or isinstance(index.places.get(stop.id), Customer):
            done.append(stop)
    if done and done[-1].kind != "depot" and (left[-1] or 0.0) < now:  # An open route that has ended.
        done.append(Stop(id=index.terms[route.vehicle or ""].depot.id, kind="depot"))
    visited = {stop.id for stop in done}
    is_loaded = bool(done) and done[-1].kind != "depot"
    kept: list[str] = []
    for stop in route.stops[count:]:
        place = index.places.get(stop.id)
        if is_loaded and stop.task == "reload":
            kept.append(stop.id)  # What is promised after this is not on board.
        is_loaded &= stop.kind != "depot"
        if isinstance(place, Customer) and not place.excluded:
            has_goods = any(index.orders.loaded(place, dimension) for dimension in index.dimensions)
            is_on_board = place.picked_up_at in visited or (is_loaded and has_goods)
            kept += [stop.id] * (is_on_board or stop.id in promised)
    return _Progress(done, kept[:-1] if kept and isinstance(index.places[kept[-1]], Depot) else kept)


def _breaks(vehicle: Vehicle, route: Route, now: float) -> Iterator[Break]:
    """A vehicle's breaks as they stand now.

    One that has been taken stays when it was, and one that can no longer fall due goes. Any other is still to come.
    """
    starts = {rest.name: rest.start for rest in route.breaks or ()}
    for rule in vehicle.breaks:
        if (start := starts.get(rule.name)) is not None and start < now:
            yield replace(rule, windows=[(start, start + BREAK_LEEWAY)], when_due=False)
        elif not rule.when_due or ((route.departure or 0.0) <= rule.span[0] and now <= rule.span[1]):
            windows = [(max(each[0], now), each[1]) for each in rule.windows or [(now, None)] if end_of(each) >= now]
            yield replace(rule, windows=windows or rule.windows)


def _own_vehicle(terms: Terms, name: str, route: Route, progress: _Progress, now: float) -> Vehicle:
    """A type for one vehicle. If it is under way, its shift begins when its pay did."""
    vehicle = terms.vehicle
    own = replace(vehicle, name=name, count=1, numbers=(), promised=progress.promised)
    if not progress.done:
        return own
    departure = route.departure or 0.0
    begins = departure if terms.paid_from is None else min(terms.paid_from, departure)
    return replace(
        own,
        done=[stop.id for stop in progress.done],
        shift=(begins, vehicle.shift[1] if vehicle.shift else None),
        departed=departure if departure > begins else None,
        breaks=list(_breaks(vehicle, route, now)),
    )


def _served(customer: Customer, start: float) -> Customer:
    """A customer who was served at this time. The past cannot be changed, so it has no limits to keep."""
    return replace(customer, window=(start, None), windows=(), excluded="", max_ride=None)


def replan(instance: Instance, plan: GivenPlan, now: float | str, promised: Collection[str] = ()) -> Instance:
    """The instance as it stands at `now`, if `plan` has been driven until then. Solving it plans the rest of the day.

    `instance` may have new orders, and lack cancelled ones. `promised` are customers who stay on their vehicle and in
    their order, as those whose goods are on board do. A vehicle with any such stops becomes a type of its own.
    """
    time = float(now) if isinstance(now, str) and re.fullmatch(r"\d+(\.\d*)?", now) else clock_seconds(now)
    if not (isinstance(time, int | float) and is_number(time)):
        raise InputError(f"now must be a time, such as 11:30, not {now!r}")
    index = InstanceIndex(instance)
    routes = _timed_routes(instance, plan)
    promised = set(map(str, promised))
    if unplanned := promised - {stop.id for route in routes for stop in route.stops if stop.kind == "customer"}:
        raise InputError(f"{min(unplanned)!r} cannot be promised, as it is no customer in the plan")
    taken: Counter[str] = Counter()
    vehicles = []
    starts: dict[str, float] = {}
    start_routes = []
    for route in routes:
        terms = index.terms[route.vehicle or ""]
        vehicle = terms.vehicle
        progress = _progress(index, route, time, {*promised, *vehicle.promised})
        name = vehicle.name
        if progress.done or progress.promised:
            taken[name] += 1
            name = name if vehicle.count == 1 else f"{name} #{taken[name]}"
            vehicles.append(_own_vehicle(terms, name, route, progress, time))
            starts |= {stop.id: stop.start or 0.0 for stop in progress.done if stop.kind == "customer"}
        stops = tuple(Stop(id=stop.id, kind=stop.kind) for stop in route.stops if stop.id in index.places)
        start_routes.append(Route(vehicle=name, stops=stops))
    for vehicle in instance.vehicles:
        count = vehicle.count and vehicle.count - taken[vehicle.name]
        if count is None or count > 0 or not taken[vehicle.name]:
            vehicles.append(replace(vehicle, count=count, numbers=()))
    customers = [_served(each, starts[each.id]) if each.id in starts else each for each in instance.customers]
    return replace(instance, vehicles=vehicles, customers=customers, now=time, routes=start_routes)
