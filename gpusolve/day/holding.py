"""Holding a plan still while it is improved.

The search gets an instance in which each tour has a vehicle of its own, and pays a price for each customer whom
another one serves. Times are held by narrower windows. What it finds is then judged on the user's instance.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from gpusolve.checking import check
from gpusolve.day.changes import WORTH_TELLING_S, changes_between, served_in
from gpusolve.day.territories import routes_of_returning
from gpusolve.day.tours import Tours, with_vehicles
from gpusolve.encoding.habits import Habits
from gpusolve.formats.plans.reading import Given
from gpusolve.model.checks import is_number
from gpusolve.model.errors import InputError
from gpusolve.model.fields import Window, end_of
from gpusolve.model.instance import Instance
from gpusolve.model.places import Customer
from gpusolve.model.result import Plan, Result, Route, Stop
from gpusolve.model.slots import LEEWAY_S, is_within
from gpusolve.model.vehicles import Vehicle
from gpusolve.streets.tracing import without_streets

USUAL_SHARE = 0.25  # The usual price of a change, as a share of what an order costs on average.
STILL_S = 1800.0  # In a replan, a time that moves further is a change.
SMALL_CHANGE = 0.25  # The share of the price for a time that moves less, but enough to be listed.
DONE_S = 60.0  # How much later a done stop may be than it was.
SEARCHED = ("interrupted", "device", "algorithm", "seed", "threads", "parameters", "seconds", "iterations", "history")

ChangePrice = float | Literal["usual", "off"] | None


class Wishes(NamedTuple):
    """`solve`'s arguments on what is to stay."""

    keep: Plan | None = None
    change_price: ChangePrice = None
    lock: Collection[str] = ()
    lock_routes: Collection[int] = ()

    @property
    def are_stated(self) -> bool:
        return bool(self.keep or self.lock or self.lock_routes or self.change_price not in (None, "off"))


def applies(instance: Instance, start: Given | None, wishes: Wishes) -> bool:
    """Whether a search holds anything still. Raises `InputError` for wishes that cannot be met.

    Unasked, it does so for a plan that people may know of: one of a day that has begun, or of drivers with names.
    """
    price = wishes.change_price
    if price not in (None, "usual", "off") and not (is_number(price) and float(price or 0) >= 0):
        raise InputError(f"the price of a change must be zero or more, 'usual' or 'off', not {price!r}")
    is_possible = not (instance.is_uncertain or instance.objective == "longest-route")
    if wishes.are_stated and not is_possible:
        raise InputError("a plan cannot be held still under uncertain demand, soft windows or longest-route")
    if start is None and (wishes.lock or wishes.lock_routes or (wishes.are_stated and wishes.keep is None)):
        raise InputError("locks and the price of a change need a plan to start from (--start)")
    has_slots = "slot" in instance.customer_columns.used
    is_known = instance.now is not None or any(vehicle.driver for vehicle in instance.vehicles)
    is_usual = instance.units == "metric" and instance.objective != "vroom" and is_known and start is not None
    return wishes.are_stated or (is_possible and price != "off" and (is_usual or has_slots))


def _narrowed(customer: Customer, *spans: tuple[float, float]) -> Customer:
    """A customer with only those parts of its windows that are in all the spans, if there are any."""
    first, last = max(span[0] for span in spans), min(span[1] for span in spans)
    parts = [(max(each[0], first), min(end_of(each), last)) for each in customer.all_windows or [(0.0, None)]]
    windows: list[Window] = [part for part in parts if part[0] <= part[1]]
    if len(windows) > 1:
        return replace(customer, windows=windows)
    return replace(customer, window=windows[0], windows=()) if windows else customer


def _locked_vehicle(vehicle: Vehicle, route: Route, instance: Instance) -> Vehicle:
    """A vehicle that serves just the customers of this route, in their order."""
    names = {each.id for each in instance.customers if not each.excluded}
    served = [stop.id for stop in route.stops if stop.id in names]
    if not served:
        return vehicle
    kept = {*names, *(instance.reload_depots_of(vehicle) if vehicle.reloads else ())}
    ids = [stop.id for stop in route.stops if stop.id in kept]
    body = ids[ids.index(served[0]) : len(ids) - ids[::-1].index(served[-1])]
    owed = body[len(vehicle.done) :]
    return replace(vehicle, promised=owed, aboard=(), max_stops=len(served))


def _tours_by_stop(routes: Sequence[Route], tours: Sequence[str | None]) -> dict[str, set[str]]:
    found: defaultdict[str, set[str]] = defaultdict(set)
    for route, tour in zip(routes, tours):
        if tour is not None:
            for stop in route.stops:
                found[stop.id].add(tour)
    return found


class Hold:
    """`free` is the instance for the search, with no times held."""

    def __init__(self, instance: Instance, start: Given | None, wishes: Wishes) -> None:
        self._instance = without_streets(instance)
        self._wishes = wishes
        old = with_vehicles(instance, start.plan).routes if start else ()
        kept = wishes.keep.routes if wishes.keep else ()
        self._tours = Tours(instance, old or kept, follows_drivers=not old)
        names = self._tours.names
        others = {place.id for place in (*instance.depots, *instance.stations)}
        drivers = {vehicle.name: vehicle.driver for vehicle in instance.vehicles}
        shown = [
            replace(
                route,
                driver=route.driver or drivers.get(route.vehicle or ""),
                stops=tuple(stop for stop in route.stops if stop.id not in others),
            )
            for route in old
        ]
        self._before = served_in(shown, names) if start else None
        self._slots = {each.id: each.slot for each in instance.customers if each.slot and not each.excluded}
        self._returning = self._of_returning(wishes.keep, has_start=bool(old)) if wishes.keep else {}
        self._usual = {name: {tour} for name, tour in self._returning.items()} | _tours_by_stop(shown, names)
        self.start = None
        if start is not None:
            routes = (replace(route, vehicle=name or route.vehicle) for route, name in zip(old, names))
            self.start = start._replace(plan=Plan(routes=tuple(routes)))
        self.free = replace(
            self._instance, vehicles=self._vehicles(old), customers=list(self._locked_customers()), routes=()
        )
        self.price = 0.0

    def _of_returning(self, keep: Plan, *, has_start: bool) -> dict[str, str]:
        """Each returning customer's vehicle, if today's fleet has it."""
        names = Tours(self._instance, keep.routes, follows_drivers=True).names if has_start else self._tours.names
        present = {vehicle.name for vehicle in self._tours.vehicles}
        tours = {name: names[index] for name, index in routes_of_returning(keep, self._instance).items()}
        return {name: tour for name, tour in tours.items() if tour is not None and tour in present}

    def _vehicles(self, old: Sequence[Route]) -> list[Vehicle]:
        vehicles = {vehicle.name: vehicle for vehicle in self._tours.vehicles}
        for number in self._wishes.lock_routes:
            if number not in range(1, len(old) + 1):
                raise InputError(f"route {number} cannot be locked: the plan has {len(old)} routes")
            if (name := self._tours.names[number - 1]) is None:
                raise InputError(f"route {number} cannot be locked: the fleet has no vehicle for it")
            vehicles[name] = _locked_vehicle(vehicles[name], old[number - 1], self._instance)
        return list(vehicles.values())

    def _locked_customers(self) -> Iterator[Customer]:
        locks = {name: served.tour for name, served in (self._before or {}).items() if name in self._wishes.lock}
        if lacking := [name for name in self._wishes.lock if locks.get(name) is None]:
            raise InputError(f"{lacking[0]!r} cannot be locked, as no vehicle of the fleet has it in the plan")
        for each in self._instance.customers:
            yield replace(each, vehicle=locks[each.id]) if each.id in locks else each

    def set_price(self, first: Result | None) -> None:
        """Settle the price of a change. The usual one needs any first plan of the day."""
        if first is None:
            self.price = 0.0 if isinstance(price := self._wishes.change_price, str | None) else float(price)
        else:
            orders = sum(stop.kind == "customer" for route in first.routes for stop in route.stops)
            self.price = float(f"{USUAL_SHARE * (first.objective - (first.lost_prizes or 0.0)) / max(orders, 1):.2g}")

    @property
    def needs_first_plan(self) -> bool:
        return self._wishes.change_price in (None, "usual") and bool(self._usual)

    @property
    def habits(self) -> Habits:
        return Habits(self._usual, self.price, set(filter(None, self._tours.names)).union(*self._usual.values()))

    def _spans(self, customer: Customer, done: Collection[str], leeway: float) -> Iterator[tuple[float, float]]:
        served = (self._before or {}).get(customer.id)
        start = served.visit.start if served else None
        if customer.id in self._slots:
            yield self._slots[customer.id]
        if start is not None and self._instance.now is not None and self._instance.units == "metric" and self.price:
            yield (start, start + DONE_S) if customer.id in done else (start - leeway + 1, start + leeway - 1)

    def stages(self) -> list[Instance]:
        """The instances to search in turn, each with its times held less tightly. The last holds none."""
        done = {name for vehicle in self.free.vehicles for name in vehicle.done}
        stages: list[Instance] = []
        before = None
        for leeway in (WORTH_TELLING_S, STILL_S):
            spans = [list(self._spans(each, done, leeway)) for each in self.free.customers]
            if any(spans) and spans != before:
                customers = [_narrowed(each, *own) if own else each for each, own in zip(self.free.customers, spans)]
                stages.append(replace(self.free, customers=customers))
            before = spans
        return [*stages, self.free]

    def _as_the_users(self, route: Route, windows: Mapping[str, Sequence[Window]]) -> Route:
        """A route of the search with its own vehicle type. A wait for a held time becomes a forced one."""

        def with_wait(stop: Stop) -> Stop:
            start = stop.start or 0.0
            is_own = any(abs(start - window[0]) <= LEEWAY_S for window in windows.get(stop.id, ()))
            waits = stop.id in windows and start > (stop.arrival or 0.0) + LEEWAY_S and not is_own
            return replace(stop, forced=(start, None)) if waits and stop.kind == "customer" else stop

        stops = tuple(map(with_wait, route.stops)) if windows else route.stops
        return replace(route, vehicle=self._tours.types[route.vehicle or ""], stops=stops)

    def _notes(self, found: Result, tours: Mapping[str, str | None]) -> Iterator[str]:
        yield from (note for note in found.notes if note not in self._instance.notes)
        if self.price:
            yield f"The plan is held still: each change had to save {self.price:g} in the objective (--change-price)."
        if self._wishes.keep is not None:
            kept = sum(tours.get(name) == tour for name, tour in self._returning.items())
            yield f"{kept:,} of {len(self._returning):,} returning customers keep their driver."

    def shown(self, found: Result) -> Result:
        """A result of the search, as judged on the user's instance, with its changes."""
        routes = self._tours.in_order(found.routes)
        is_timed = self._slots or self._instance.now is not None
        windows = {each.id: each.all_windows for each in self._instance.customers} if is_timed else {}
        judged = check(self._instance, Plan(routes=tuple(self._as_the_users(route, windows) for route in routes)))
        after = served_in(judged.routes, [route.vehicle for route in routes])
        reasons = {each.id: each.reason for each in found.unserved}
        notes = self._notes(found, {name: served.tour for name, served in after.items()})
        return replace(
            judged,
            **{name: getattr(found, name) for name in SEARCHED},
            unserved=tuple(replace(each, reason=reasons.get(each.id, each.reason)) for each in judged.unserved),
            notes=tuple(dict.fromkeys([*judged.notes, *notes])),
            changes=None if self._before is None else tuple(changes_between(self._before, after, self._slots)),
        )

    def _rank(self, found: Result) -> tuple[float, ...]:
        """Faults count first, then promised slots, and then the objective with the price of all changes."""
        result = self.shown(found)
        priorities = {each.id: each.priority for each in self._instance.customers}
        starts = {stop.id: stop.start for route in result.routes for stop in route.stops}
        kept = [each for each in result.changes or () if each.before and each.after]
        changes = sum(1.0 if each.is_moved or abs(each.delay) > STILL_S else SMALL_CHANGE for each in kept)
        return (
            len(result.violations),
            sum(each.required for each in result.unserved),
            sum(priorities[each.id] or 0 for each in result.unserved if each.optional),
            sum(not is_within(start, slot) for name, slot in self._slots.items() if (start := starts.get(name))),
            len(result.routes) * (result.objective_name == "vehicles-then-distance"),
            result.objective + self.price * changes,
        )

    def better(self, timed: Result, free: Result) -> Result:
        """The better of two plans, of which the first had its times held more tightly.

        In the free one, a route that has the same vehicle and customers as a timed one is driven as that is.
        """

        def key(route: Route) -> object:
            return route.vehicle, sorted((stop.id, stop.amount) for stop in route.stops if stop.kind == "customer")

        held = {repr(key(route)): route for route in timed.routes}
        joined = replace(free, routes=tuple(held.get(repr(key(route)), route) for route in free.routes))
        reasons = {each.id: each for each in free.unserved}
        unserved = tuple(reasons.get(each.id, each) for each in timed.unserved)
        return min(replace(free, routes=timed.routes, unserved=unserved), joined, free, key=self._rank)
