"""Slow but plain ways to enumerate and judge plans under the day's rules."""

import functools
import itertools
import math

import numpy as np

from gpusolve.encoding.itinerary import Itinerary
from gpusolve.encoding.network import Network
from gpusolve.encoding.schedules import scheduled
from gpusolve.encoding.sequences import route_prices
from gpusolve.verify.rules import breaches_of
from gpusolve.verify.timeline import drive_route
from gpusolve.verify.totals import objective_of, totals_of
from gpusolve_kernels import rows


def judged(network, vehicle, stops):
    """The judge's cost of one route, and the rules that it breaks."""
    [route] = scheduled(network, [Itinerary(vehicle, stops)])
    drive = drive_route(network.atlas, route)
    return objective_of(network.instance.objective, totals_of(drive)), breaches_of(drive)


def random_routes(network, generator, count):
    """Short ones, so that many hold. Most have whole shipments, and some have reloads or stations."""
    problem = network.problem
    for _ in range(count):
        vehicle = int(generator.integers(len(problem.vehicles)))
        stops = generator.choice(network.customers, generator.integers(1, 4), replace=False).tolist()
        if problem.has_shipments and generator.random() < 0.8:
            mates = [int(problem.orders[stop].mate) for stop in stops]
            stops = sorted({*stops, *filter(None, mates)})
        for _ in range(generator.integers(3) if problem.has_reloads and len(stops) > 1 else 0):
            stops.insert(generator.integers(1, len(stops)), 1)
        for _ in range(generator.integers(3) if problem.has_stations else 0):
            station = int(generator.integers(problem.first_station, problem.first_customer))
            stops.insert(generator.integers(len(stops) + 1), station)
        yield vehicle, stops


def _with_reloads(order, depot, most):
    for count in range(min(most, len(order) - 1) + 1):
        for cuts in itertools.combinations(range(1, len(order)), count):
            yield [stop for at, customer in enumerate(order) for stop in [depot] * (at in cuts) + [customer]]


def left_out(instance, ids):
    """How a plan ranks before cost: by promised and required stops left out, then priority, then their number."""
    orders = Network(instance).atlas.orders
    customers = [customer for customer in instance.customers if customer.id in ids]
    optional = [orders.priority(each) for each in customers if orders.is_optional(each)]
    ranked = [priority for priority in optional if priority is not None]
    promised = sum(each.id in orders.promised_to for each in customers)
    return promised, len(customers) - len(optional), sum(ranked), len(ranked)


def optimum(instance):
    """The rank and the objective, from every sequence of every set of customers in every vehicle."""
    network = Network(instance)
    problem = network.problem
    customers = network.customers.tolist()

    @functools.cache
    def route_cost(vehicle, members):
        record = problem.vehicles[vehicle]
        orders = itertools.permutations(members)
        routes = [
            (vehicle, stops) for order in orders for stops in _with_reloads(order, record.reload_depot, record.reloads)
        ]
        return np.min(route_prices(problem, rows.encode(routes)).costs) if members else 0.0

    vehicles = [vehicle for vehicle, count in enumerate(network.fleet) for _ in range(count)]
    rank_of = functools.cache(functools.partial(left_out, instance))
    best = ((math.inf,), math.inf)
    for owners in itertools.product(range(len(vehicles) + 1), repeat=len(customers)):
        *served, absent = (
            tuple(itertools.compress(customers, np.equal(owners, owner))) for owner in range(len(vehicles) + 1)
        )
        cost = sum(map(route_cost, vehicles, served)) + sum(network.places[node].prize or 0 for node in absent)
        if cost < math.inf:
            best = min(best, (rank_of(frozenset(network.places[node].id for node in absent)), cost))
    return best
