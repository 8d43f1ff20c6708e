"""What one part of an instance may say of another: shipments, promises, depots, profiles and dimensions."""

import functools
import graphlib
import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping

from gpusolve.model import limits
from gpusolve.model.checks import (
    Problems,
    check_flags,
    check_table,
    check_windows,
    is_number,
)
from gpusolve.model.contents import Contents
from gpusolve.model.errors import Fault, suggest
from gpusolve.model.loads import DIMENSIONS, dimensions_of
from gpusolve.model.places import Customer
from gpusolve.model.splitting import indivisible
from gpusolve.model.ties import Ties
from gpusolve.model.vehicles import REST, Break, Vehicle


def _unknown(names: Collection[str], known: Collection[str], what: str) -> Iterator[str]:
    for name in names:
        if name not in known:
            yield f"{what} {name!r}" + (f"; {suggest(str(name), known)}" if 0 < len(known) < 1000 else "")


def _break(rest: Break, metric: bool, dimensions: Collection[str]) -> Iterator[str]:
    problems = [*check_windows(rest.windows, metric), *check_table(rest, "max_loads"), *check_flags(rest, "when_due")]
    if not problems and rest.when_due and not (rest.windows and math.isfinite(rest.span[1])):
        problems.append(("when_due", "needs a window with an end, or the break would never be due"))
    if not (is_number(rest.duration) and rest.duration >= 0):
        problems.append(("duration", f"must be a number, zero or more, not {rest.duration!r}"))
    if not problems:
        problems += [
            ("max_loads", each) for each in _unknown(rest.max_loads or (), dimensions, "there is no dimension")
        ]
    yield from (f"{rest.name}, {name}: {problem}" for name, problem in problems)


class Links:
    """Checks for an instance in which each field is valid on its own."""

    def __init__(self, instance: Contents) -> None:
        self.instance = instance
        self.metric = instance.units == "metric"
        self.depots = [depot.id for depot in instance.depots]
        self.dimensions = dimensions_of(instance)
        self.named = [dimension.name for dimension in self.dimensions[len(DIMENSIONS) :]]
        self.sources = Counter(customer.picked_up_at for customer in instance.customer_columns.having("picked_up_at"))
        self.predecessors = {name for customer in instance.customer_columns.having("after") for name in customer.after}
        self.promises = Counter(
            name for vehicle in instance.vehicles for name in (*vehicle.done, *vehicle.promised, *vehicle.aboard)
        )

    @functools.cached_property
    def customers(self) -> Mapping[str, Customer]:
        return {customer.id: customer for customer in self.instance.customers}

    @functools.cached_property
    def indivisible(self) -> set[str]:
        return indivisible(self.instance.customers)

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
        elif None not in (pickup.goods, dropoff.goods) and pickup.goods != dropoff.goods:
            yield f"{source!r} has other goods, {pickup.goods!r}; a shipment has one kind"
        elif pickup.backhaul or dropoff.backhaul:
            yield "a shipment cannot be a backhaul"
        elif bool(pickup.excluded) != bool(dropoff.excluded):
            yield f"only one of it and {source!r} is excluded"

    def _is_linked(self, customer: Customer) -> bool:
        is_named = customer.id in self.sources or customer.id in self.predecessors
        return is_named or bool(customer.after or customer.together or customer.picked_up_at)

    def of_customer(self, customer: Customer) -> Problems:
        for name in ("amounts", "pickup_amounts"):
            unknown = _unknown(getattr(customer, name) or (), self.named, "no vehicle's capacities name")
            yield from ((name, problem) for problem in unknown)
        if customer.picked_up_at is not None:
            yield from (("picked_up_at", problem) for problem in self._shipment(customer, customer.picked_up_at))
        yield from (("after", problem) for problem in _unknown(customer.after, self.customers, "there is no customer"))
        if customer.one_of is not None and self._is_linked(customer):
            yield "one_of", "is for a stop by itself, and this one is in a shipment, an after or a together"
        if customer.splittable and customer.id in self.indivisible:
            yield (
                "splittable",
                "is not for an order that is optional, or in a shipment, an after, a together or a one_of",
            )
        vehicles = self.instance.vehicles
        if customer.vehicle is not None and not any(each.answers_to(customer.vehicle) for each in vehicles):
            labels = [label for each in vehicles for label in (each.name, each.driver) if label]
            unknown = _unknown([customer.vehicle], labels, "there is no vehicle or driver")
            yield from (("vehicle", problem) for problem in unknown)

    def of_ties(self) -> Iterator[Fault]:
        ties = Ties(self.instance.customers if self.instance.customer_columns.used & {"after", "together"} else ())
        limits.at_most(max(map(len, ties.groups()), default=0), limits.TIED_STOPS, "stops tied to one route")
        order: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
        for name, earlier in ties.precedences():
            order.add(name, earlier)
        try:
            order.prepare()
        except graphlib.CycleError as error:
            yield Fault(f"no route can keep this order: {' before '.join(error.args[1])}", "customers", "after")

    def _promises(self, vehicle: Vehicle) -> Problems:
        reload_depots = self.instance.reload_depots_of(vehicle)
        for field, names in (("done", vehicle.done), ("promised", vehicle.promised), ("aboard", vehicle.aboard)):
            for position, name in enumerate(names):
                if field == "promised" and name in reload_depots:
                    continue
                if field == "done" and name in self.depots:
                    is_last = position == len(names) - 1
                    if position == 0 or names[position - 1] in self.depots or not (is_last or name in reload_depots):
                        yield field, f"depot {name!r} must follow a customer, and be where the vehicle reloads or ends"
                elif name not in self.customers:
                    yield field, f"there is no customer {name!r}"
                elif self.promises[name] > 1:
                    yield field, f"{name!r} is listed {self.promises[name]} times"
                elif self.customers[name].excluded:
                    yield field, f"{name!r} is excluded"
            if names and vehicle.count != 1:
                yield field, "is of one vehicle, so count must be 1"
        if vehicle.aboard and not (vehicle.done and vehicle.done[-1] in self.customers):
            yield "aboard", "is of a vehicle that is under way, so done must end with a customer"
        if vehicle.done and vehicle.shift is None:
            yield "shift", "is missing: a vehicle with done stops has left at its start"

    def of_vehicle(self, vehicle: Vehicle) -> Problems:
        for field in ("end", "reload_depot"):
            if (name := getattr(vehicle, field)) is not None:
                yield from ((field, problem) for problem in _unknown([name], self.depots, "there is no depot"))
        unknown = _unknown(vehicle.reload_depots, self.depots, "there is no depot")
        yield from (("reload_depots", problem) for problem in unknown)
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
        if any(vehicle.is_rest(rule.name) for rule in vehicle.breaks):
            yield "breaks", f"{REST!r} is the name of this vehicle's rests; give the break another"
        names = [dimension.name for dimension in self.dimensions]
        yield from (("breaks", problem) for rest in vehicle.breaks for problem in _break(rest, self.metric, names))
        yield from self._promises(vehicle)
