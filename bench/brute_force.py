"""Tiny instances with a mix of the rules, beside their optima: python -m bench.brute_force [--count 1000] [--first 0]

The optimum comes from every sequence of every set of customers in every vehicle, with every placing of reloads and of
up to two stations. The search has its default time limit and one thread, and is ended once it has the optimum's cost.
"""

import functools
import itertools
import math
import threading
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

import gpusolve
from bench.common import seeds_by_outcome
from bench.fuzzing import ROADS
from bench.mixes import RULES, mixed
from gpusolve.encoding.network import Network
from gpusolve.encoding.orders import priorities_of
from gpusolve.encoding.sequences import route_prices
from gpusolve.model.balance import level_of
from gpusolve.verify.index import InstanceIndex
from gpusolve_kernels import rows
from gpusolve_kernels.devices.scorer import CompiledScorer

SAME_COST = 1e-6  # Relative.

Stops = tuple[str, ...]


class Rank(NamedTuple):
    """What a plan leaves out. That ranks before its cost."""

    promised: int
    required: int
    priority: int
    with_priority: int


class Tour(NamedTuple):
    cost: float = 0.0
    workload: float = 0.0
    stops: Stops = ()


class Optimum(NamedTuple):
    rank: Rank
    objective: float
    routes: list[Stops]  # One for each vehicle.


def left_out(instance: gpusolve.Instance, ids: Collection[str]) -> Rank:
    index = InstanceIndex(instance)
    orders = index.orders
    customers = [customer for customer in instance.customers if customer.id in ids and customer.one_of is None]
    for options in orders.choices.values():  # Each counts once, as its worthiest stop.
        if all(each.id in ids for each in options):
            worths, _ = priorities_of(index, options)
            customers.append(options[worths.argmax()])
    optional = [orders.priority(each) for each in customers if orders.is_optional(each)]
    ranked = [priority for priority in optional if priority is not None]
    promised = sum(each.id in orders.promised_to for each in customers)
    return Rank(promised, len(customers) - len(optional), sum(ranked), len(ranked))


def _with_reloads(order: Sequence[int], depots: Sequence[int], most: int, unloads_last: bool) -> Iterator[list[int]]:
    endings = [[], *([depot] for depot in depots if unloads_last)]
    for count in range(min(most, len(order) - 1) + 1):
        for cuts in itertools.combinations(range(1, len(order)), count):
            for chosen, ending in itertools.product(itertools.product(depots, repeat=count), endings):
                route = list(order)
                for cut, depot in zip(reversed(cuts), chosen):
                    route.insert(cut, depot)
                yield route + ending


def _with_stations(stops: Sequence[int], stations: range, most: int) -> Iterator[list[int]]:
    for count in range(1, most + 1):
        for places in itertools.combinations_with_replacement(range(len(stops) + 1), count):
            for chosen in itertools.product(stations, repeat=count):
                route = list(stops)
                for place, station in zip(reversed(places), chosen):
                    route.insert(place, station)
                yield route


def _routes_of(network: Network, most_stations: int, vehicle: int, members: Sequence[int]) -> list[Tour]:
    """The cheapest route through some customers, or under balance the cheapest one of each workload.

    It has the stations that exact pricing finds, which are then not listed, or any others.
    """
    problem = network.problem
    record = problem.vehicles[vehicle]
    orders = itertools.permutations(members)
    depots = rows.trim(problem.reload_depots[vehicle]).tolist()
    routes = [stops for order in orders for stops in _with_reloads(order, depots, record.reloads, record.unloads_last)]
    costs, _, workloads = route_prices(problem, rows.encode((vehicle, stops) for stops in routes))
    stations = range(problem.first_station, problem.first_customer)
    if stations and most_stations and record.energy_capacity < math.inf and not problem.has_balance:
        width = max(map(len, routes)) + most_stations
        filled = [each for stops in routes for each in _with_stations(stops, stations, most_stations)]
        plans = [[rows.marker(vehicle), *each, *[rows.PAD] * (width - len(each))] for each in filled]
        scores = CompiledScorer(problem).score(np.array(plans, np.int32))
        costs = np.concatenate([costs, np.where(scores.excess == 0, scores.cost, np.inf)])
        workloads = np.zeros(len(costs))
        routes += filled
    cheapest = {workloads[at]: at for at in np.argsort(-costs, kind="stable").tolist() if costs[at] < math.inf}
    return [
        Tour(float(costs[at]), float(workload), tuple(network.places[node].id for node in routes[at]))
        for workload, at in cheapest.items()
    ]


def _objective(instance: gpusolve.Instance, tours: Sequence[Tour]) -> float:
    cost = sum(tour.cost for tour in tours)
    workloads = [tour.workload for tour in tours if tour.stops]
    if instance.objective == "longest-route":
        return max(workloads, default=0.0)
    return cost + (level_of(workloads, cost, instance.balance_weight).price(workloads) if instance.balance else 0.0)


def optimum(instance: gpusolve.Instance, most_stations: int = 0) -> Optimum:
    network = Network(instance)
    customers = network.customers.tolist()
    routes_of = functools.cache(functools.partial(_routes_of, network, most_stations))
    rank_of = functools.cache(functools.partial(left_out, instance))
    vehicles = [vehicle for vehicle, count in enumerate(network.fleet) for _ in range(count)]
    orders = network.index.orders
    found = []
    for owners in itertools.product(range(len(vehicles) + 1), repeat=len(customers)):
        *served, unassigned = (
            tuple(itertools.compress(customers, np.equal(owners, owner))) for owner in range(len(vehicles) + 1)
        )
        choices = [routes_of(vehicle, members) if members else [Tour()] for vehicle, members in zip(vehicles, served)]
        ids = frozenset(network.places[node].id for node in unassigned)
        prizes = sum(orders.lost_prizes([each for each in instance.customers if each.id in ids]))
        if all(sum(each.id not in ids for each in options) <= 1 for options in orders.choices.values()):
            found += [
                Optimum(rank_of(ids), prizes + _objective(instance, tours), [tour.stops for tour in tours])
                for tours in itertools.product(*choices)
            ]
    return min(found)


def tiny_instance(seed: int) -> gpusolve.Instance:
    generator = np.random.default_rng([seed, len(ROADS)])
    share = generator.choice([0.15, 0.33, 0.5])
    rules = [rule for rule in RULES if generator.random() < share and rule != "splits"]  # Their parts are too many.
    has_stations = "range" in rules or "batteries" in rules
    customers = int(generator.integers(2, 5 if has_stations else 6))
    return mixed(customers, seed, rules, roads=ROADS[generator.integers(len(ROADS))])


def verdict(seed: int, **limit: int) -> str:
    instance = tiny_instance(seed)
    rank, cost, _ = optimum(instance, most_stations=2)
    reached = threading.Event()

    def watch(plan: gpusolve.Result) -> None:
        if (left_out(instance, {each.id for each in plan.unserved}), plan.objective) <= (rank, cost * (1 + SAME_COST)):
            reached.set()

    result = gpusolve.solve(instance, threads=1, device="cpu", improved=watch, cancel=reached, **limit)  # type: ignore[arg-type]
    reached.clear()
    watch(result)
    if rank.required == 0 and not result.feasible:
        return "called infeasible"
    return "optimal" if reached.is_set() else "not optimal"


def main() -> None:
    verdicts = seeds_by_outcome(verdict, __doc__, count=1000)
    print(f"{len(verdicts.pop('optimal', [])):,} reach the optimum.")
    for each, seeds in verdicts.items():
        print(f"{len(seeds)} are {each}: seeds {seeds}")


if __name__ == "__main__":
    main()
