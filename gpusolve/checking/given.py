"""A plan that a user gives, in the kernels' terms."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpusolve.checking.timeline import Itinerary
from gpusolve.encoding.network import Network
from gpusolve.errors import Fault, InputError, suggest
from gpusolve.model.instance import Instance
from gpusolve.model.result import Plan, Route, Stop
from gpusolve.model.validation import is_number
from gpusolve.model.vehicles import KMH_PER_MPS
from gpusolve_kernels import rows
from gpusolve_kernels.vectorised.legs import distances, road_times
from gpusolve_kernels.vectorised.scoring import NumpyScorer

GivenPlan = Plan | str | os.PathLike[str] | Sequence[Sequence[str | int]]


def as_plan(given: GivenPlan, instance: Instance) -> Plan:
    if isinstance(given, Plan):
        return given
    if isinstance(given, str | os.PathLike):
        from gpusolve.formats.plans import read_plan

        return read_plan(given, instance)
    if not all(isinstance(route, Sequence | np.ndarray) and not isinstance(route, str) for route in given):
        raise InputError("a plan is a result, a file, or a list of routes that are each a list of ids")
    return Plan(routes=tuple(Route(stops=tuple(Stop(id=str(stop)) for stop in route)) for route in given))


def _driving(network: Network, itinerary: Itinerary, speeds: list[float | None]) -> list[float] | None:
    """The time on each leg, if the plan gives every speed and the speeds are the vehicle's to choose."""
    vehicle = network.problem.vehicles[itinerary.vehicle]
    if network.instance.units != "metric" or network.problem.has.uncertainty or vehicle.top_pace == 0:
        return None
    path = np.array([vehicle.start, *itinerary.stops, vehicle.end])
    lengths = distances(network.problem, path[:-1], path[1:])
    leasts = road_times(network.problem, path[:-1], path[1:])
    speeds = [*speeds, None][: len(lengths)]
    if any(speed is None and length > 0 for speed, length in zip(speeds, lengths)):
        return None
    return [
        length * KMH_PER_MPS / speed if speed and length else least
        for speed, length, least in zip(speeds, lengths.tolist(), leasts.tolist())
    ]


def _choose_types(network: Network, itineraries: list[Itinerary], choices: list[list[int]]) -> list[Itinerary]:
    """A route with no type gets the cheapest spare one that can drive it. Those with least choice go first."""
    if all(len(types) == 1 for types in choices):
        return itineraries
    scorer = NumpyScorer(network.problem)
    spare = network.fleet
    ranked = []
    for itinerary, types in zip(itineraries, choices):
        cost, violation = scorer.score(rows.stack([rows.encode([(each, itinerary.stops)]) for each in types]))
        ranked.append((int((violation == 0).sum()), [types[index] for index in np.lexsort((cost, violation))]))
    for index in sorted(range(len(itineraries)), key=lambda index: (len(choices[index]) > 1, ranked[index][0])):
        chosen = next((each for each in ranked[index][1] if spare[each] > 0), ranked[index][1][0])
        spare[chosen] -= 1
        itineraries[index] = replace(itineraries[index], vehicle=chosen)
    return itineraries


def itineraries_of(network: Network, plan: Plan, *, lenient: bool = False) -> list[Itinerary]:
    """Unless `lenient`, an id or a vehicle that the instance does not have is an error."""
    instance = network.instance
    faults = []
    names = [vehicle.name for vehicle in instance.vehicles]
    depots = {depot.id for depot in instance.depots}
    itineraries = []
    choices = []
    speeds = []
    for number, route in enumerate(plan.routes, 1):
        where = f"route {number}"
        stops = list(route.stops)
        home = stops.pop(0).id if stops and stops[0].id in depots else route.depot
        back = [stops.pop()] if stops and stops[-1].id in depots else []
        home = home or (back[0].id if back else None)
        types = [
            index for index, vehicle in enumerate(instance.vehicles) if home in (None, instance.depot_of(vehicle).id)
        ]
        if route.vehicle in names:
            types = [names.index(route.vehicle)]
        elif route.vehicle is not None and len(names) > 1:
            faults.append(Fault(f"{route.vehicle!r} is unknown; {suggest(route.vehicle, names)}", where, "vehicle"))
        types = types or list(range(len(names)))
        if back and not any(
            not instance.vehicles[each].open and instance.depot_of(instance.vehicles[each]).id == back[0].id
            for each in types
        ):
            faults.append(Fault(f"ends at depot {back[0].id}, but its vehicle does not return there", where))
        for stop in stops:
            if stop.id not in network.node_of or stop.id in depots:
                faults.append(
                    Fault(
                        "is a depot, in mid-route" if stop.id in depots else "is not in the instance",
                        where,
                        f"stop {stop.id}",
                    )
                )
            elif stop.speed_kmh is not None and not (is_number(stop.speed_kmh) and stop.speed_kmh > 0):
                faults.append(Fault(f"speed_kmh must be above zero, not {stop.speed_kmh}", where, f"stop {stop.id}"))
        if route.departure is not None and not is_number(route.departure):
            faults.append(Fault(f"must be a finite number, not {route.departure}", where, "departure"))
        stops = [stop for stop in stops if stop.id in network.node_of and stop.id not in depots]
        if stops:
            departure = None if route.departure is None else route.departure - network.origin
            itineraries.append(Itinerary(types[0], [network.node_of[stop.id] for stop in stops], departure))
            choices.append(types)
            speeds.append([stop.speed_kmh for stop in (*stops, *back)])
    if faults and not lenient:
        raise InputError(faults)
    itineraries = _choose_types(network, itineraries, choices)
    if lenient:
        return itineraries
    return [
        each if each.departure is None else replace(each, seconds=_driving(network, each, given))
        for each, given in zip(itineraries, speeds)
    ]
