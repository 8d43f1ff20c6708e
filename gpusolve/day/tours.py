"""Tours that keep their vehicle and their number. For that, each needs a vehicle type of its own."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from gpusolve.encoding.given import itineraries_of, trimmed
from gpusolve.encoding.network import Network
from gpusolve.model.instance import Instance
from gpusolve.model.result import Plan, Route
from gpusolve.model.vehicles import Vehicle


def _type_of(route: Route, vehicles: Sequence[Vehicle], follows_drivers: bool) -> Vehicle | None:
    """Today's vehicle for a route of any day."""
    with_driver = [each for each in vehicles if route.driver is not None and each.driver == route.driver]
    named = [each for each in vehicles if each.name == route.vehicle]
    both = [each for each in named if each in with_driver]
    of_a_replan = [each for each in vehicles if replace(each, name=route.vehicle or "").answers_to(each.name)]
    only = [each for each in vehicles[:1] if len(vehicles) == 1 and (route.vehicle is None or each.count != 1)]
    options = (with_driver, named) if follows_drivers else (named, with_driver)
    return next(itertools.chain(both, *options, of_a_replan, only), None)


def with_vehicles(instance: Instance, plan: Plan) -> Plan:
    """A plan whose routes name their vehicles. Those that it leaves open are chosen as `check` chooses them."""
    if len(instance.vehicles) == 1 or all(route.vehicle for route in plan.routes):
        return plan
    network = Network(instance, plan=plan)
    usable = trimmed(network, plan)
    types = (instance.vehicles[each.vehicle].name for each in itineraries_of(network, usable))
    names = [next(types) if route.stops else None for route in usable.routes]
    return Plan(routes=tuple(replace(route, vehicle=name) for route, name in zip(plan.routes, names)))


class Tours:
    """A fleet in which each given route has a vehicle to itself.

    `names` has that vehicle for each route, or None if the fleet has none for it.
    `types` has the instance's own name for each vehicle.
    If it `follows_drivers`, a tour goes with its driver, who may have another van by now.
    """

    def __init__(self, instance: Instance, routes: Sequence[Route], *, follows_drivers: bool) -> None:
        self.names: list[str | None] = []
        self.types = {vehicle.name: vehicle.name for vehicle in instance.vehicles}
        self.vehicles: list[Vehicle] = []
        taken: Counter[str] = Counter()
        for route in routes:
            vehicle = _type_of(route, instance.vehicles, follows_drivers)
            if vehicle is None or taken[vehicle.name] == vehicle.count:
                self.names.append(None)
                continue
            taken[vehicle.name] += 1
            self.names.append(vehicle.name if vehicle.count == 1 else self._one_of(vehicle))
        for vehicle in instance.vehicles:
            spare = vehicle.count if vehicle.count in (None, 1) else (vehicle.count or 0) - taken[vehicle.name]
            if spare != 0 or not taken[vehicle.name]:
                self.vehicles.append(replace(vehicle, count=spare, numbers=(), uncounted=False))

    def _one_of(self, vehicle: Vehicle) -> str:
        names = (f"{vehicle.name} #{number}" for number in itertools.count(1))
        name = next(name for name in names if name not in self.types)
        self.types[name] = vehicle.name
        self.vehicles.append(replace(vehicle, name=name, count=1, numbers=(), uncounted=False))
        return name

    def in_order(self, routes: Sequence[Route]) -> list[Route]:
        """The routes under their old numbers. A number that falls free goes to a new route, or else to the last."""
        kept = {route.vehicle: route for route in routes if route.vehicle in self.names}
        new = [route for route in routes if route.vehicle not in self.names]
        places = [kept.get(name) or (new.pop(0) if new else None) for name in self.names]
        ordered: list[Route] = []
        while places:
            route = places.pop(0)
            while route is None and places:
                route = places.pop()
            ordered += [route] if route else []
        return ordered + new
