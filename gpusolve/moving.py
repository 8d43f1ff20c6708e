"""`move`: a plan with one order elsewhere."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from gpusolve.checking import check
from gpusolve.encoding.given import completed
from gpusolve.encoding.network import Network
from gpusolve.formats.plans.reading import GivenPlan, read_plan
from gpusolve.model.errors import InputError
from gpusolve.model.instance import Instance
from gpusolve.model.places import Customer
from gpusolve.model.result import Plan, Result, Route, Stop
from gpusolve.verify.index import InstanceIndex
from gpusolve.verify.rules import violations_of
from gpusolve.verify.structure import named_types, outline
from gpusolve.verify.timeline import drive_route
from gpusolve.verify.totals import objective_of, totals_of

MOST_TRIED = 150  # Positions in a route. In a longer one, those beside the nearest stops.


def _body(index: InstanceIndex, route: Route) -> list[str]:
    return [stop.id for stop in outline(index, route).body]


def _with_body(route: Route, body: Sequence[str]) -> Route:
    """A route with these stops. Each that it had before keeps its amount."""
    amounts: defaultdict[str, list[float | None]] = defaultdict(list)
    for stop in reversed(route.stops):
        amounts[stop.id].append(stop.amount)
    stops = (Stop(id=name, amount=amounts[name].pop() if amounts[name] else None) for name in body)
    return Route(vehicle=route.vehicle, stops=tuple(stops))


def _without(network: Network, route: Route, names: Sequence[str]) -> Route:
    """A route without an order. A reload that is left with no order before or after it goes too."""
    index = network.index
    body = _body(index, route)
    if set(names).isdisjoint(body):
        return route
    depots = {depot.id for depot in index.instance.depots}
    kept: list[str] = []
    for name in body:
        is_idle_reload = name in depots and (not kept or kept[-1] in depots)
        kept += [name] * (name not in names and not is_idle_reload)
    kept = kept[:-1] if kept and kept[-1] in depots else kept
    if not any(isinstance(index.places[name], Customer) for name in kept):
        return _with_body(route, [])
    return _best_of(network, route, [kept])


def _rank(network: Network, route: Route) -> tuple[int, float]:
    """Its broken rules, and its cost."""
    [scheduled] = completed(network, Plan(routes=(route,))).routes
    drive = drive_route(network.index, scheduled)
    return len(violations_of(drive)), objective_of(network.instance.objective, totals_of(drive))


def _best_of(network: Network, route: Route, bodies: Sequence[Sequence[str]]) -> Route:
    """A route with the best of these sequences of stops, and with a last stop to unload if that is better."""
    tips = [name for terms in named_types(network.index, route) if terms.unloads_last for name in terms.reload_depots]
    endings = [[], *([name] for name in dict.fromkeys(tips))]
    options = [_with_body(route, [*body, *ending]) for body in bodies for ending in endings]
    return min(options, key=lambda option: _rank(network, option)) if len(options) > 1 else options[0]


def _worth_trying(network: Network, body: Sequence[str], name: str, positions: range) -> Sequence[int]:
    if len(positions) <= MOST_TRIED:
        return positions
    points = network.positions[[network.node_of[each] for each in (name, *body)]]
    apart = np.linalg.norm(points[1:] - points[0], axis=1)
    return sorted(positions, key=lambda at: apart[max(at - 1, 0) : at + 1].min())[:MOST_TRIED]


def _inserted(network: Network, route: Route, name: str, positions: range) -> Route:
    body = _body(network.index, route)
    tried = _worth_trying(network, body, name, positions)
    return _best_of(network, route, [[*body[:at], name, *body[at:]] for at in tried])


def _with_order(network: Network, route: Route, stop: str, names: Sequence[str], position: int | None) -> Route:
    """A route with an order at its best position.

    The named stop is placed first, and then the other end of a shipment, on its proper side.
    """
    length = len(_body(network.index, route))
    if position is not None and not 1 <= position <= length + 1:
        raise InputError(f"the position must be from 1 to {length + 1}, not {position}")
    route = _inserted(network, route, stop, range(length + 1) if position is None else range(position - 1, position))
    at = _body(network.index, route).index(stop)
    if names[0] != stop:
        return _inserted(network, route, names[0], range(at + 1))
    return _inserted(network, route, names[1], range(at + 1, length + 2)) if len(names) > 1 else route


def move(
    instance: Instance, plan: GivenPlan, stop: str | int, route: int | None, position: int | None = None
) -> Result:
    """Move a customer to another route, or elsewhere in its own, and return the plan as `check` judges it.

    `route` and `position` count from 1. One more than the last route starts a new one, and None leaves the order
    out.
    Without a `position`, it goes where the route breaks the fewest rules, and then costs least.
    A shipment's two stops move together. A stop that joins a route takes the place of any alternative of its own,
    and of all its visits.
    The changed routes keep their vehicles and any stations, and get new times. A route that is emptied is dropped.
    """
    network = Network(instance, is_for_search=False)
    index = network.index
    customer = index.places.get(str(stop))
    if not isinstance(customer, Customer):
        raise InputError(f"{stop!r} is no customer of the instance")
    given = read_plan(plan, instance)
    pickup_first = sorted(index.orders.stops(customer), key=lambda each: each.picked_up_at is not None)
    names = [each.id for each in pickup_first]
    replaced = [each.id for each in index.orders.alternatives(customer)] if route is not None else []
    routes = [_without(network, each, replaced or names) for each in completed(network, given.plan, given.where).routes]
    if route is not None:
        routes.append(Route(stops=()))
        if not 1 <= route <= len(routes):
            raise InputError(f"the route must be from 1 to {len(routes)}, which starts a new one, not {route}")
        routes[route - 1] = _with_order(network, routes[route - 1], customer.id, names, position)
    moved = Plan(routes=tuple(each for each in routes if each.stops))
    return check(instance, moved)
