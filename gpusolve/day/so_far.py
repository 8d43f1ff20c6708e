"""What a vehicle has done by some time, and the vehicle that this leaves for the rest of the day."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from gpusolve.model.fields import end_of
from gpusolve.model.places import Customer, Depot
from gpusolve.model.result import Route, Stop
from gpusolve.model.terms import Terms
from gpusolve.model.vehicles import Break, Vehicle
from gpusolve.verify.index import InstanceIndex

BREAK_LEEWAY = 1.0  # For the start of one that has been taken.


class Progress(NamedTuple):
    done: list[Stop]
    promised: list[str]
    aboard: list[str]  # Those of the promised whose goods are on board.


def progress_of(
    index: InstanceIndex, route: Route, now: float, promised: Collection[str], ticked: Collection[str], is_broken: bool
) -> Progress:
    """What a vehicle has done by now, and what it still owes.

    A stop is done once the vehicle has set out for it, or has passed a `ticked` one. A broken vehicle must have
    begun its service there. What is on board is promised.
    """
    left = [route.departure, *(stop.end for stop in route.stops)]
    count = sum(time is not None and time < now for time in left[:-1])
    if is_broken:
        count = sum((stop.start or 0.0) <= now for stop in route.stops)
    own = index.terms[route.vehicle or ""].vehicle.done
    passed = (at for at, stop in enumerate(route.stops, 1) if stop.kind == "customer" and stop.id in (*ticked, *own))
    count = max([count, *passed])
    if (
        count and route.stops[count - 1].kind == "station" and not is_broken
    ):  # Stations are chosen anew, but the way there is driven.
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
    aboard: list[str] = []
    for stop in route.stops[count:]:
        place = index.places.get(stop.id)
        if is_loaded and stop.task == "reload":
            kept.append(stop.id)  # What is promised after this is not on board.
        is_loaded &= stop.kind != "depot"
        if isinstance(place, Customer) and not place.excluded:
            has_goods = any(index.orders.loaded(place, dimension) for dimension in index.dimensions)
            is_on_board = place.picked_up_at in visited or (is_loaded and has_goods)
            kept += [stop.id] * (is_on_board or stop.id in promised)
            aboard += [stop.id] * is_on_board
    return Progress(done, _without_last_reloads(index, kept), aboard)


def _without_last_reloads(index: InstanceIndex, names: list[str]) -> list[str]:
    last = max((at for at, name in enumerate(names, 1) if not isinstance(index.places[name], Depot)), default=0)
    return names[:last]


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


def own_vehicle(terms: Terms, name: str, route: Route, progress: Progress, now: float) -> Vehicle:
    """A type for one vehicle. If it is under way, its shift begins when its pay did."""
    vehicle = terms.vehicle
    own = replace(vehicle, name=name, count=1, numbers=(), promised=progress.promised, aboard=())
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


def as_served(customer: Customer, start: float) -> Customer:
    """A customer who was served at this time. The past cannot be changed, so it has no limits to keep."""
    return replace(customer, window=(start, None), windows=(), excluded="", max_ride=None, slot=None)


def stands(vehicle: Vehicle, index: InstanceIndex) -> bool:
    """Whether an earlier replan has made it a broken one."""
    served = sum(isinstance(index.places[name], Customer) for name in vehicle.done)
    return bool(served) and vehicle.open and vehicle.max_stops == served


def as_broken(vehicle: Vehicle, index: InstanceIndex, route: Route) -> Vehicle:
    """A broken vehicle: its route ends at the last customer whom it has served."""
    done = _without_last_reloads(index, list(vehicle.done))
    last = next(at for at, stop in enumerate(route.stops) if stop.id == done[-1])
    taken = {rest.name for rest in route.breaks or () if rest.after <= last}
    return replace(
        vehicle,
        done=done,
        promised=(),
        aboard=(),
        open=True,
        end=None,
        end_empty=False,
        shift=vehicle.shift and (vehicle.shift[0], None),
        max_stops=sum(isinstance(index.places[name], Customer) for name in done),
        breaks=[rule for rule in vehicle.breaks if rule.name in taken],
    )


def reordering(vehicle: Vehicle, index: InstanceIndex, aboard: Collection[str], promised: Collection[str]) -> Vehicle:
    """A vehicle that may deliver what it has on board in any order, but for what the user has promised."""
    loose = [name for name in aboard if name not in promised]
    kept = _without_last_reloads(index, [name for name in vehicle.promised if name not in loose])
    return replace(vehicle, promised=kept, aboard=loose)
