"""`replan`: the rest of a day that has begun, as an instance."""

import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from gpusolve.checking import check
from gpusolve.day.events import Rest
from gpusolve.day.so_far import as_broken, as_served, own_vehicle, progress_of, reordering, stands
from gpusolve.formats.plans.reading import GivenPlan, read_plan
from gpusolve.model.checks import is_number
from gpusolve.model.errors import InputError, suggest
from gpusolve.model.fields import Unchecked, clock_seconds, clock_text, end_of
from gpusolve.model.instance import Instance
from gpusolve.model.places import Customer
from gpusolve.model.result import Plan, Route, Stop
from gpusolve.model.slots import slot_around
from gpusolve.model.vehicles import Vehicle
from gpusolve.streets.keys import key_for
from gpusolve.streets.tracing import without_streets
from gpusolve.verify.index import InstanceIndex

NOTHING_DONE: Unchecked = {"done": (), "promised": (), "aboard": (), "departed": None}


def _timed_routes(instance: Instance, plan: GivenPlan) -> Sequence[Route]:
    """A plan's routes with their times. A result's own times hold, even if orders have come and gone since."""
    routes = read_plan(plan, instance).plan.routes
    names = {vehicle.name for vehicle in instance.vehicles}
    is_timed = all(None not in (route.departure, stop.start, stop.end) for route in routes for stop in route.stops)
    if is_timed and all(route.vehicle in names for route in routes):
        return routes
    if len(names) > 1 and (absent := sorted({route.vehicle for route in routes if route.vehicle} - names)):
        problem = f"the plan has a route of {absent[0]!r}, and the fleet has no such vehicle"
        raise InputError(f"{problem}; if it has broken down, give --broken {absent[0]!r}")
    return check(without_streets(instance), plan).routes


def _with_broken(instance: Instance, plan: Plan, broken: Collection[str]) -> Instance:
    """The instance, with a stand-in for each broken vehicle that the plan has and the fleet no longer does."""
    names = {vehicle.name for vehicle in instance.vehicles}
    absent = {
        route.vehicle: route.driver
        for number, route in enumerate(plan.routes, 1)
        if route.vehicle and route.vehicle not in names and {route.vehicle, route.driver, str(number)} & set(broken)
    }
    stand_ins = [
        replace(instance.vehicles[0], name=name, driver=driver, count=1, **NOTHING_DONE)
        for name, driver in absent.items()
    ]
    return replace(instance, vehicles=[*instance.vehicles, *stand_ins]) if stand_ins else instance


def _meant(label: str, index: InstanceIndex, routes: Sequence[Route]) -> int | str:
    """The index of the route that a vehicle's name, its driver or a route's number means, or an idle vehicle's name."""
    vehicles = [each.name for each in index.instance.vehicles if label in (each.name, each.driver)]
    found = [at for at, route in enumerate(routes) if route.vehicle in vehicles]
    if len(found) > 1:
        numbers = ", ".join(str(at + 1) for at in found)
        raise InputError(f"{label!r} drives the routes {numbers}; give the number of one")
    if found or vehicles:
        return found[0] if found else vehicles[0]
    if label.isdecimal() and 1 <= int(label) <= len(routes):
        return int(label) - 1
    known = [name for each in index.instance.vehicles for name in (each.name, each.driver) if name]
    raise InputError(f"there is no vehicle, driver or route {label!r}; {suggest(label, known)}")


def _time_of(now: float | str) -> float:
    time = float(now) if isinstance(now, str) and re.fullmatch(r"\d+(\.\d*)?", now) else clock_seconds(now)
    if not (isinstance(time, int | float) and is_number(time)):
        raise InputError(f"now must be a time, such as 11:30, not {now!r}")
    return time


def _with_slot(customer: Customer, start: float) -> Customer:
    window = next((each for each in customer.all_windows if start <= end_of(each)), None)
    return replace(customer, slot=slot_around(start, window, customer.slot))


def _short_shift(vehicle: Vehicle, route: Route, aboard: Sequence[str]) -> Iterator[str]:
    ends = end_of(vehicle.shift)
    if late := [stop.id for stop in route.stops if stop.id in aboard and (stop.end or 0.0) > ends]:
        yield (
            f"the shift of {vehicle.name} ends at {clock_text(ends)}, with the goods of {', '.join(late)} on board; "
            f"to let other vehicles fetch them, give --broken {vehicle.name!r}"
        )


def replan(
    instance: Instance,
    plan: GivenPlan,
    now: float | str,
    promised: Collection[str] = (),
    *,
    done: Collection[str] = (),
    cancelled: Collection[str] = (),
    failed: Collection[str] = (),
    late: Mapping[str, float] | None = None,
    broken: Collection[str] | str = (),
    reorder: bool = False,
    slots: bool = True,
) -> Instance:
    """Return the instance as it stands at `now`, if `plan` has been driven until then, to plan the rest of the day.

    `instance` may have new orders. `promised` are customers who stay on their vehicle and in their order, as those
    whose goods are on board do, unless they may `reorder`. A vehicle with any such stops becomes a type of its own.
    With `slots`, each customer is taken to have been told the plan's arrival slot.

    `done` are stops that were made ahead of the plan. The goods of `cancelled` and `failed` orders stay where they
    are.
    `late` has the seconds that vehicles are behind. Other vehicles fetch the goods of `broken` ones.
    A vehicle is given by its name, its driver, or the number of its route.
    """
    time = _time_of(now)
    broken = [broken] if isinstance(broken, str) else list(map(str, broken))
    promised, done, cancelled, failed = (list(map(str, names)) for names in (promised, done, cancelled, failed))
    instance = _with_broken(instance, read_plan(plan, instance).plan, broken)
    index = InstanceIndex(instance)
    routes = _timed_routes(instance, plan)
    starts = {stop.id: stop.start or 0.0 for route in routes for stop in route.stops if stop.kind == "customer"}
    for verb, names in (("promised", promised), ("done", done), ("failed", failed)):
        if unplanned := set(names) - starts.keys():
            raise InputError(f"{min(unplanned)!r} cannot be {verb}, as it is no customer in the plan")
    stranded = [_meant(label, index, routes) for label in broken]
    delays = {_meant(str(label), index, routes): seconds for label, seconds in (late or {}).items()}
    if wrong := [seconds for seconds in delays.values() if not (is_number(seconds) and seconds > 0)]:
        raise InputError(f"a vehicle is late by a time above zero, not by {wrong[0]!r}")

    taken: Counter[str] = Counter(name for name in stranded if isinstance(name, str))
    vehicles: list[Vehicle] = []
    names_of_routes: list[str] = []
    aboard: list[list[str]] = []
    warnings = list(instance.warnings)
    for at, route in enumerate(routes):
        terms = index.terms[route.vehicle or ""]
        vehicle = terms.vehicle
        progress = progress_of(index, route, time, {*promised, *vehicle.promised}, {*done, *failed}, at in stranded)
        name = vehicle.name
        if progress.done or progress.promised or at in stranded or at in delays:
            taken[name] += 1
            free = (f"{name} #{number}" for number in itertools.count(taken[name]))
            used = {*index.terms, *names_of_routes}
            name = name if vehicle.count == 1 else next(each for each in free if each not in used)
            own = own_vehicle(terms, name, route, progress, time)
            if at in stranded or stands(vehicle, index):
                vehicles += [as_broken(own, index, route)] if progress.done else []
            else:
                is_loose = reorder or vehicle.aboard
                vehicles.append(reordering(own, index, progress.aboard, promised) if is_loose else own)
                warnings += _short_shift(own, route, progress.aboard)
        names_of_routes.append(name)
        aboard.append(progress.aboard)
    for vehicle in instance.vehicles:
        count = vehicle.count and vehicle.count - taken[vehicle.name]
        if count is None or count > 0 or not taken[vehicle.name]:
            vehicles.append(replace(vehicle, count=count, numbers=()))
    if not vehicles:
        raise InputError("no vehicle is left")

    past = {name for vehicle in vehicles for name in vehicle.done}
    told = starts.keys() - past if slots and instance.units == "metric" else set()
    customers = [as_served(each, starts[each.id]) if each.id in past else each for each in instance.customers]
    rest = Rest(
        instance, vehicles, [_with_slot(each, starts[each.id]) if each.id in told else each for each in customers]
    )
    for name in failed:
        rest.fail(name)
    for name in cancelled:
        rest.cancel(name, set().union(*aboard))
    for meant, seconds in delays.items():
        if isinstance(meant, str):
            rest.delay(meant, seconds, max(index.terms[meant].opens, time))
        elif meant not in stranded:
            rest.delay(names_of_routes[meant], seconds, max(routes[meant].departure or 0.0, time))
    for meant in stranded:
        name = meant if isinstance(meant, str) else names_of_routes[meant]
        standing = rest.vehicles.get(name) or replace(instance.vehicles[0], name=name, **NOTHING_DONE)
        rest.free_from(standing)
        if isinstance(meant, int) and standing.done:
            rest.strand(standing, [each for each in aboard[meant] if each not in cancelled], time)

    def start_route(route: Route, name: str) -> Route:
        stops = (each for each in route.stops if each.id in index.places)
        kept = (Stop(id=rest.renamed.get(each.id, each.id), kind=each.kind, start=each.start) for each in stops)
        return Route(vehicle=name, driver=route.driver, stops=tuple(kept))

    return rest.as_instance(
        now=time,
        routes=list(map(start_route, routes, names_of_routes)),
        warnings=list(dict.fromkeys(warnings)),
        street_key=key_for(instance.streets) if instance.streets else instance.street_key,
    )
