"""What makes the day's rules valid, in an instance whose basics are."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping

from gpusolve.model import limits
from gpusolve.model.checks import (
    Problems,
    check_amounts,
    check_matrix,
    check_names,
    check_table,
    check_whole,
    check_windows,
    is_number,
)
from gpusolve.model.contents import Contents
from gpusolve.model.day_rules import PLAIN_CUSTOMER, day_fields
from gpusolve.model.errors import Fault, suggest
from gpusolve.model.loads import DIMENSIONS, dimensions_of
from gpusolve.model.places import Customer
from gpusolve.model.result import Route
from gpusolve.model.travel import MATRICES, Profile
from gpusolve.model.vehicles import Break, Vehicle


def _unknown(names: Collection[str], known: Collection[str], what: str) -> Iterator[str]:
    for name in names:
        if name not in known:
            yield f"{what} {name!r}" + (f"; {suggest(str(name), known)}" if 0 < len(known) < 1000 else "")


def _customer_fields(customer: Customer, metric: bool) -> Problems:
    yield from check_amounts(customer, ("pickup", "pickup_volume", "prize", "release", "setup"))
    yield from check_amounts(customer, ("max_ride",), positive=True)
    yield from check_table(customer, "amounts", "pickup_amounts", "service_by_kind", "setup_by_kind")
    yield from check_whole(customer, "priority", limits.PRIORITY)
    yield from check_names(customer, "skills")
    yield from check_windows(customer.windows, metric)
    if customer.windows and customer.window:
        yield "windows", "give either this or window, not both"
    if not isinstance(customer.picked_up_at, str | None):
        yield "picked_up_at", f"must be an id, as text, not {customer.picked_up_at!r}"


def _break(rest: Break, metric: bool, dimensions: Collection[str]) -> Iterator[str]:
    problems = [*check_windows(rest.windows, metric), *check_table(rest, "max_loads")]
    if not (is_number(rest.duration) and rest.duration >= 0):
        problems.append(("duration", f"must be a number, zero or more, not {rest.duration!r}"))
    if not problems:
        problems += [
            ("max_loads", each) for each in _unknown(rest.max_loads or (), dimensions, "there is no dimension")
        ]
    yield from (f"{rest.name}, {name}: {problem}" for name, problem in problems)


def _vehicle_fields(vehicle: Vehicle, metric: bool) -> Problems:
    yield from check_amounts(vehicle, ("reload_time", "max_distance", "max_driving", "cost_per_distance"))
    yield from check_amounts(vehicle, ("cost_per_driving_hour", "cost_per_service_hour"))
    yield from check_amounts(vehicle, ("speed_factor",), positive=True)
    yield from check_table(vehicle, "capacities")
    yield from check_whole(vehicle, "reloads", limits.RELOADS)
    yield from check_whole(vehicle, "max_stops")
    yield from check_names(vehicle, "skills", "done", "promised")
    if not (isinstance(vehicle.breaks, tuple) and all(isinstance(each, Break) for each in vehicle.breaks)):
        yield "breaks", "must hold only Break objects"
    if not (isinstance(vehicle.numbers, tuple) and all(type(each) is int and each > 0 for each in vehicle.numbers)):
        yield "numbers", f"must be whole numbers from 1, not {vehicle.numbers!r:.60}"
    if metric and vehicle.cost_per_distance != 1:
        yield "cost_per_distance", "is for units that are not metric; set cost_per_km"
    if vehicle.open and vehicle.end is not None:
        yield "end", "is given, but the route is open"


class _Links:
    """Checks of what one part of an instance says of another."""

    def __init__(self, instance: Contents) -> None:
        self.instance = instance
        self.metric = instance.units == "metric"
        self.customers: Mapping[str, Customer] = {customer.id: customer for customer in instance.customers}
        self.depots = [depot.id for depot in instance.depots]
        self.dimensions = dimensions_of(instance)
        self.named = [dimension.name for dimension in self.dimensions[len(DIMENSIONS) :]]
        self.sources = Counter(customer.picked_up_at for customer in instance.customers)
        self.promises = Counter(name for vehicle in instance.vehicles for name in (*vehicle.done, *vehicle.promised))

    def _shipment(self, dropoff: Customer, source: str) -> Iterator[str]:
        pickup = self.customers.get(source)
        if pickup is None or pickup is dropoff:
            yield f"there is no other customer {source!r}"
        elif self.sources[source] > 1:
            yield f"{self.sources[source]} orders are picked up at {source!r}; give each a pickup stop of its own"
        elif pickup.picked_up_at is not None or any(each.amount(pickup) for each in self.dimensions):
            yield f"{source!r} has a delivery too; give the pickup a stop of its own, with the amounts at the drop-off"
        elif any(each.collected(stop) for each in self.dimensions for stop in (pickup, dropoff)):
            yield "a shipment carries the drop-off's demand, so neither of its stops may have a pickup amount"
        elif pickup.max_ride is not None:
            yield f"{source!r} has a max_ride; give it at the drop-off"
        elif pickup.backhaul or dropoff.backhaul:
            yield "a shipment cannot be a backhaul"
        elif bool(pickup.excluded) != bool(dropoff.excluded):
            yield f"only one of it and {source!r} is excluded"

    def of_customer(self, customer: Customer) -> Problems:
        for name in ("amounts", "pickup_amounts"):
            unknown = _unknown(getattr(customer, name) or (), self.named, "no vehicle's capacities name")
            yield from ((name, problem) for problem in unknown)
        if customer.picked_up_at is not None:
            yield from (("picked_up_at", problem) for problem in self._shipment(customer, customer.picked_up_at))

    def _promises(self, vehicle: Vehicle) -> Problems:
        reload_depot = vehicle.reload_depot or self.instance.depot_of(vehicle).id
        for field, names in (("done", vehicle.done), ("promised", vehicle.promised)):
            for position, name in enumerate(names):
                if field == "promised" and name == reload_depot:
                    continue
                if field == "done" and name in self.depots:
                    is_last = position == len(names) - 1
                    if position == 0 or names[position - 1] in self.depots or not (is_last or name == reload_depot):
                        yield field, f"depot {name!r} must follow a customer, and be where the vehicle reloads or ends"
                elif name not in self.customers:
                    yield field, f"there is no customer {name!r}"
                elif self.promises[name] > 1:
                    yield field, f"{name!r} is listed {self.promises[name]} times"
                elif self.customers[name].excluded:
                    yield field, f"{name!r} is excluded"
            if names and vehicle.count != 1:
                yield field, "is of one vehicle, so count must be 1"
        if vehicle.done and vehicle.shift is None:
            yield "shift", "is missing: a vehicle with done stops has left at its start"

    def of_vehicle(self, vehicle: Vehicle) -> Problems:
        for field in ("end", "reload_depot"):
            if (name := getattr(vehicle, field)) is not None:
                yield from ((field, problem) for problem in _unknown([name], self.depots, "there is no depot"))
        if vehicle.profile is not None:
            unknown = _unknown([vehicle.profile], self.instance.profiles or (), "there is no profile")
            yield from (("profile", problem) for problem in unknown)
        for dimension in DIMENSIONS:
            if dimension.name in (vehicle.capacities or ()):
                yield "capacities", f"{dimension.name} has a field of its own"
        if len(vehicle.breaks) > limits.BREAKS:
            yield "breaks", f"has {len(vehicle.breaks)} breaks, and the limit is {limits.BREAKS}"
        if len({rest.name for rest in vehicle.breaks}) < len(vehicle.breaks):
            yield "breaks", "need different names"
        names = [dimension.name for dimension in self.dimensions]
        yield from (("breaks", problem) for rest in vehicle.breaks for problem in _break(rest, self.metric, names))
        yield from self._promises(vehicle)


def _profile(instance: Contents, profile: Profile) -> Problems:
    ids = [place.id for place in instance.places]
    for name in MATRICES:
        if (matrix := getattr(profile, name)) is not None:
            yield from check_matrix(matrix, name, ids)
    if profile.durations is not None and instance.travel.durations is None:
        yield "durations", "are given, so the instance's travel needs durations too"


def _of_instance(instance: Contents) -> Iterator[Fault]:
    if instance.now is not None and not (is_number(instance.now) and instance.now >= 0):
        yield Fault(f"must be a time, zero or more, not {instance.now!r}", field="now")
    if not all(isinstance(route, Route) for route in instance.routes):
        yield Fault("must hold only Route objects", field="routes")
    for name, profile in (instance.profiles or {}).items():
        if not isinstance(profile, Profile):
            yield Fault("must hold only Profile objects", field="profiles")
        else:
            yield from (Fault(problem, f"profiles.{name}", field) for field, problem in _profile(instance, profile))


def _customer_faults(index: int, customer: Customer, problems: Problems) -> Iterator[Fault]:
    where = f"customers[{index}] (id {customer.id})"
    return (Fault(problem, where, name, "customers", index) for name, problem in problems)


def _vehicle_faults(index: int, vehicle: Vehicle, problems: Problems) -> Iterator[Fault]:
    where = f"vehicles[{index}] ({vehicle.name})"
    return (Fault(problem, where, name, "vehicles", index) for name, problem in problems)


def day_faults(instance: Contents) -> list[Fault]:
    """The links between fields are checked only once each field is right on its own."""
    metric = instance.units == "metric"
    customers = [each for each in enumerate(instance.customers) if day_fields(each[1]) != PLAIN_CUSTOMER]
    vehicles = list(enumerate(instance.vehicles))
    faults = list(_of_instance(instance))
    faults += [fault for at, each in customers for fault in _customer_faults(at, each, _customer_fields(each, metric))]
    faults += [fault for at, each in vehicles for fault in _vehicle_faults(at, each, _vehicle_fields(each, metric))]
    if faults:
        return faults
    links = _Links(instance)
    limits.at_most(len(links.dimensions), limits.DIMENSIONS, "dimensions of load")
    faults += [fault for at, each in customers for fault in _customer_faults(at, each, links.of_customer(each))]
    return faults + [fault for at, each in vehicles for fault in _vehicle_faults(at, each, links.of_vehicle(each))]
