"""Whole plans: scheduling, totals, coverage and the fleet."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from gpusolve.checking.conventions import describe
from gpusolve.checking.timeline import Drive, Itinerary
from gpusolve.encoding.network import Network
from gpusolve.membranes.orders import route_prices
from gpusolve.model.places import Customer, Depot
from gpusolve.model.result import Plan, Result, Site, Totals, Unserved, Violation
from gpusolve_kernels import rows
from gpusolve_kernels.vectorised.legs import unpack
from gpusolve_kernels.vectorised.scoring import timetable

PUNCTUALITY_FIRST = 1e6  # A price of dissatisfaction above any wage.


def objective_of(objective: str, totals: Totals) -> float:
    return {"cost": totals.cost, "fuel": totals.fuel_cost, "wage": totals.wage_cost}.get(objective, totals.distance)


def _punctual(network: Network, itineraries: Sequence[Itinerary]) -> list[Itinerary]:
    """A route with no departure leaves when it displeases least."""
    row = rows.encode((each.vehicle, each.stops) for each in itineraries)
    best = route_prices(network.problem, row, PUNCTUALITY_FIRST)[1].tolist()
    return [replace(each, departure=time) if each.departure is None else each for each, time in zip(itineraries, best)]


def scheduled(network: Network, itineraries: Sequence[Itinerary]) -> list[Itinerary]:
    """Fill in the best departure and speeds, where they are not given."""
    if all(each.departure is not None and each.seconds is not None for each in itineraries):
        return list(itineraries)
    if network.instance.has_soft_windows and any(each.departure is None for each in itineraries):
        itineraries = _punctual(network, itineraries)
    problem = network.problem
    routes = unpack(problem, rows.stack([rows.encode((each.vehicle, each.stops) for each in itineraries)]))
    passable = np.isfinite(routes.length)
    routes = routes._replace(length=np.where(passable, routes.length, 0), least=np.where(passable, routes.least, 0))
    # A given departure is kept, and the speeds are made to fit it.
    given = np.array([each.departure is not None for each in itineraries])
    routes.vehicle["opens"][given] = [each.departure for each in itineraries if each.departure is not None]
    times = timetable(problem, routes, np.ones(len(itineraries), bool), given)
    return [
        replace(each, departure=float(departure), seconds=each.seconds or seconds[1 : len(each.stops) + 2].tolist())
        for each, departure, seconds in zip(itineraries, times.departure, times.seconds)
    ]


def price_plan(network: Network, itineraries: Sequence[Itinerary]) -> tuple[Plan, list[Violation]]:
    drives = [Drive(network, each, number) for number, each in enumerate(scheduled(network, itineraries), 1)]
    totals = sum((drive.route.totals for drive in drives), Totals())
    violations = [violation for drive in drives for violation in drive.violations]
    for node, visits in Counter(node for each in itineraries for node in each.stops).items():
        if visits > 1 and node >= network.first_customer:
            place = network.places[node].id
            violations.append(Violation(rule="repeat", message=f"customer {place} is served {visits} times", id=place))
    for vehicle_type, used in sorted(Counter(each.vehicle for each in itineraries).items()):
        vehicle = network.instance.vehicles[vehicle_type]
        if vehicle.count is not None and used > vehicle.count:
            message = f"{used} routes need a '{vehicle.name}', and there are {vehicle.count}"
            violations.append(Violation(rule="fleet", message=message))
    routes = tuple(drive.route for drive in drives)
    return Plan(objective=objective_of(network.instance.objective, totals), totals=totals, routes=routes), violations


def _sites(network: Network) -> tuple[Site, ...]:
    def site(place: Any, position: list[float]) -> Site:
        kind: Any = "customer" if isinstance(place, Customer) else "depot" if isinstance(place, Depot) else "station"
        soft = getattr(place, "soft_window", None)
        window = getattr(place, "window", None)
        window = (soft[1], soft[2]) if soft else window and (float(window[0]), window[1] and float(window[1]))
        return Site(id=place.id, kind=kind, name=place.name, position=(position[0], position[1]), window=window)

    positions = network.positions.tolist()
    return tuple(site(place, positions[network.node_of[place.id]]) for place in network.instance.places)


def as_result(
    network: Network, plan: Plan, violations: Sequence[Violation], reasons: Mapping[str, str], otherwise: str
) -> Result:
    """`reasons` explains missing customers by id, and `otherwise` the rest of them."""
    instance = network.instance
    depot = network.instance.depots[0]
    served = {stop.id for route in plan.routes for stop in route.stops}
    unserved = tuple(
        Unserved(id=each.id, reason=each.excluded or reasons.get(each.id, otherwise), required=not each.excluded)
        for each in instance.customers
        if each.id not in served
    )
    coordinates: Literal["lon-lat", "x-y", "sketch"] = (
        "lon-lat" if depot.lon is not None else "x-y" if depot.x is not None else "sketch"
    )
    metric = instance.units == "metric"
    return Result(
        routes=(),
        status="infeasible" if violations or any(each.required for each in unserved) else "feasible",
        instance=instance.name,
        objective_name=instance.objective,
        units=instance.units,
        currency=instance.prices.currency if metric else "",
        co2_kg_per_litre=instance.prices.co2_kg_per_litre if metric else None,
        coordinates=coordinates,
        notes=(*instance.notes, describe(instance)),
        violations=tuple(violations),
        unserved=unserved,
        places=_sites(network),
    ).with_plan(plan)
