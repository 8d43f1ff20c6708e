"""A plan that a user gives, in the kernels' numbers."""

from collections import Counter
from dataclasses import replace

from gpusolve.encoding.itinerary import Itinerary
from gpusolve.encoding.matching import matched
from gpusolve.encoding.network import Network
from gpusolve.encoding.parts import added, with_amounts
from gpusolve.encoding.plan_mode import is_for_plan_mode, timed_in_plan_mode
from gpusolve.encoding.schedules import scheduled
from gpusolve.model.checks import is_number
from gpusolve.model.errors import InputError
from gpusolve.model.places import Customer, Depot
from gpusolve.model.result import Plan, Route, Stop
from gpusolve.model.vehicles import REST
from gpusolve.verify.structure import Where, by_number, faults_of, outline, possible_types


def _node_for(network: Network, name: str, visits: Counter[str]) -> int:
    """The node of a stop. Each visit to an order that is cut into parts has the first of its own, and is counted."""
    if name not in network.parts.amounts or network.node_of[name] >= network.problem.node_count:
        return network.node_of[name]
    visits[name] += 1
    return network.node_of[name] + network.parts.offsets(name, visits[name] - 1)[0]


def _choices(network: Network, route: Route, visits: Counter[str]) -> list[Itinerary]:
    """The route with each vehicle type that it could mean. None if it goes nowhere."""
    ends = outline(network.index, route)
    nodes = [_node_for(network, stop.id, visits) for stop in ends.body]
    amounts = [stop.amount for stop in ends.body] if network.parts else []
    stops = [stop for stop in (*ends.body, ends.end) if stop is not None]
    speeds = [stop.speed_kmh for stop in stops]
    forced = [stop.forced for stop in stops]
    charges = [stop.charge_kwh for stop in stops]
    types = [network.type_of[terms.vehicle.name] for terms in possible_types(network.index, route)]
    breaks = {rest.name: rest for rest in route.breaks or ()}
    rests = [rest.after for rest in route.breaks or () if rest.name == REST]
    return [
        Itinerary(each, nodes, route.departure, speeds, breaks, forced, charges, amounts, rests)
        for each in types
        if nodes
    ]


def itineraries_of(network: Network, plan: Plan, where: Where = by_number) -> list[Itinerary]:
    """A plan's routes in the kernels' numbers. Raises `InputError` if it is no plan of the instance."""
    if faults := list(faults_of(network.index, plan, where)):
        raise InputError(faults)
    visits: Counter[str] = Counter()
    choices = [_choices(network, route, visits) for route in with_amounts(network.index, plan).routes]
    return matched(network, [options for options in choices if options])


def completed(network: Network, plan: Plan, where: Where = by_number) -> Plan:
    """A plan with all that it leaves open filled in: vehicle types, depots, departures, speeds and charges."""
    return Plan(routes=scheduled(network, itineraries_of(network, plan, where)))


def as_steps(network: Network, plan: Plan, where: Where = by_number) -> Plan:
    """`completed`, but routes that are a VROOM request's steps are timed as in its plan mode."""
    index = network.index
    if all(route.forced_start is None for route in plan.routes):
        return completed(network, plan, where)
    if faults := list(faults_of(index, plan, where)):
        raise InputError(faults)
    routes = [route for route in plan.routes if outline(index, route).body]
    if not (routes and all(is_for_plan_mode(index, route) for route in routes)):
        return completed(network, plan, where)
    return Plan(routes=tuple(timed_in_plan_mode(index, route) for route in routes))


def _trimmed_route(network: Network, route: Route, wanted: set[str], open_visits: dict[str, list[float]]) -> Route:
    """A route with only the wanted customers. Takes them out of `wanted`, or its visits out of `open_visits`."""
    index = network.index
    ends = outline(index, route)
    present = wanted.intersection(stop.id for stop in route.stops)
    present -= {name for name in present if (mate := index.orders.mate(name)) and mate.id not in present}
    for stop in route.stops:
        if stop.id in present and isinstance(customer := index.places[stop.id], Customer):
            others = {each.id for each in index.orders.alternatives(customer)} - {stop.id}
            present -= others
            wanted -= others
    wanted -= present
    stops: list[Stop] = []
    for stop in ends.body:
        is_reload = network.problem.has_reloads and isinstance(index.places.get(stop.id), Depot)
        if open_visits.get(stop.id):
            stops.append(Stop(id=stop.id, amount=open_visits[stop.id].pop(0)))
        elif stop.id in present or (is_reload and stops and stops[-1].id != stop.id):
            stops.append(Stop(id=stop.id))
            present.discard(stop.id)
    while stops and isinstance(index.places[stops[-1].id], Depot):
        stops.pop()
    trimmed = Route(
        vehicle=route.vehicle if route.vehicle in index.terms else None,
        departure=route.departure if is_number(route.departure) else None,
        stops=tuple(stops),
    )
    based = replace(trimmed, depot=ends.start or (ends.end.id if ends.end else None))
    return based if possible_types(index, based) else trimmed


def trimmed(network: Network, plan: Plan) -> Plan:
    """As much of a plan as a search can start from: each order that is to be served, once, and whole shipments."""
    wanted = {network.places[node].id for node in network.customers.tolist()}
    open_visits = {name: list(map(added, parts)) for name, parts in network.parts.amounts.items() if name in wanted}
    wanted -= open_visits.keys()
    return Plan(routes=tuple(_trimmed_route(network, route, wanted, open_visits) for route in plan.routes))


def with_all_parts(network: Network, itinerary: Itinerary) -> Itinerary:
    """A trimmed plan's route as the search has it, with each visit to a splittable order as all of its parts."""
    nodes: list[int] = []
    for node in itinerary.stops:
        name = network.places[node].id
        visits = (network.parts.offsets(name, visit) for visit in range(len(network.parts.amounts.get(name, ()))))
        own = next((parts for parts in visits if network.node_of[name] + parts[0] == node), range(1))
        nodes += range(node, node + len(own))
    return Itinerary(itinerary.vehicle, nodes, itinerary.departure)
