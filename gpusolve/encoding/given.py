"""A plan that a user gives, in the kernels' numbers."""

from dataclasses import replace

from gpusolve.encoding.itinerary import Itinerary
from gpusolve.encoding.matching import matched
from gpusolve.encoding.network import Network
from gpusolve.encoding.plan_mode import is_for_plan_mode, timed_in_plan_mode
from gpusolve.encoding.schedules import scheduled
from gpusolve.model.checks import is_number
from gpusolve.model.errors import InputError
from gpusolve.model.places import Customer, Depot
from gpusolve.model.result import Plan, Route, Stop
from gpusolve.model.vehicles import REST
from gpusolve.verify.structure import Where, by_number, faults_of, outline, possible_types


def _choices(network: Network, route: Route) -> list[Itinerary]:
    """The route with each vehicle type that it could mean. None if it goes nowhere."""
    ends = outline(network.index, route)
    nodes = [network.node_of[stop.id] for stop in ends.body]
    stops = [stop for stop in (*ends.body, ends.end) if stop is not None]
    speeds = [stop.speed_kmh for stop in stops]
    forced = [stop.forced for stop in stops]
    charges = [stop.charge_kwh for stop in stops]
    types = [network.type_of[terms.vehicle.name] for terms in possible_types(network.index, route)]
    breaks = {rest.name: rest for rest in route.breaks or ()}
    rests = [rest.after for rest in route.breaks or () if rest.name == REST]
    return [Itinerary(each, nodes, route.departure, speeds, breaks, forced, charges, rests) for each in types if nodes]


def itineraries_of(network: Network, plan: Plan, where: Where = by_number) -> list[Itinerary]:
    """A plan's routes in the kernels' numbers. Raises `InputError` if it is no plan of the instance."""
    if faults := list(faults_of(network.index, plan, where)):
        raise InputError(faults)
    choices = [_choices(network, route) for route in plan.routes]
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


def _trimmed_route(network: Network, route: Route, wanted: set[str]) -> Route:
    """A route with only the wanted customers. Takes the route's customers out of `wanted`."""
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
    names: list[str] = []
    for stop in ends.body:
        is_reload = network.problem.has_reloads and isinstance(index.places.get(stop.id), Depot)
        if stop.id in present or (is_reload and names and present and names[-1] != stop.id):
            names.append(stop.id)
            present.discard(stop.id)
    trimmed = Route(
        vehicle=route.vehicle if route.vehicle in index.terms else None,
        departure=route.departure if is_number(route.departure) else None,
        stops=tuple(Stop(id=name) for name in names),
    )
    based = replace(trimmed, depot=ends.start or (ends.end.id if ends.end else None))
    return based if possible_types(index, based) else trimmed


def trimmed(network: Network, plan: Plan) -> Plan:
    """As much of a plan as a search can start from: each order that is to be served, once, and whole shipments."""
    wanted = {network.places[node].id for node in network.customers.tolist()}
    return Plan(routes=tuple(_trimmed_route(network, route, wanted) for route in plan.routes))
