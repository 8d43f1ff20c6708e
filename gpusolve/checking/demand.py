"""Samples of demand, and plans scored on them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpusolve import limits
from gpusolve.checking.plans import objective_of
from gpusolve.checking.timeline import Itinerary, totals_of
from gpusolve.encoding.fleet import weights
from gpusolve.encoding.network import Network, expected_returns
from gpusolve.errors import InputError
from gpusolve.model.places import Customer
from gpusolve.model.result import Plan, Simulation, Totals
from gpusolve_kernels import rows
from gpusolve_kernels.devices.scorer import Scorer
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, columns
from gpusolve_kernels.vectorised.legs import distances

FRESH_SAMPLES = 10_000
SAMPLES_AT_ONCE = 500
COUNTED = ("per_distance", "per_litre", "per_second")
Z_95 = 1.959963984540054

ScorerFor = Callable[[Problem], Scorer]


def draw_demands(network: Network, generator: np.random.Generator, samples: int) -> Floats:
    """[node, sample]. Drawn on the host, so every device sees the same values."""
    nodes = columns(network.problem.nodes)
    kinds = np.array([place.distribution or "" if isinstance(place, Customer) else "" for place in network.places])
    demands = np.repeat(nodes["demand"][:, None], samples, axis=1)
    normal = kinds == "normal"
    poisson = kinds == "poisson"
    noise = generator.standard_normal((int(normal.sum()), samples)) * np.sqrt(nodes["variance"][normal, None])
    demands[normal] = np.maximum(demands[normal] + noise, 0.0)
    demands[poisson] = generator.poisson(demands[poisson])
    return demands


def poisson_distance(network: Network, itinerary: Itinerary) -> float:
    """The exact expected distance under the classical model."""
    problem = network.problem
    stops = np.array(itinerary.stops)
    vehicle = problem.vehicles[itinerary.vehicle]
    depot = np.array([vehicle.start])
    returns = expected_returns(np.cumsum(columns(problem.nodes)["demand"][stops]), vehicle.capacity)
    planned = distances(problem, np.concatenate([depot, stops]), np.concatenate([stops, depot])).sum()
    return float(
        planned + np.diff(returns, prepend=0.0) @ (distances(problem, stops, depot) + distances(problem, depot, stops))
    )


def _interval(values: Floats) -> tuple[float, float]:
    half = Z_95 * values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else 0.0
    return float(values.mean() - half), float(values.mean() + half)


def _counting(problem: Problem, weight: str) -> Problem:
    """The problem whose cost is a route's distance, litres or paid time."""
    vehicles: Any = columns(problem.vehicles).copy()
    for name in ("fixed_cost", *COUNTED):
        vehicles[name] = name == weight
    return problem._replace(vehicles=vehicles)


def _simulate(
    network: Network, plans: Sequence[Sequence[Itinerary]], scorer_for: ScorerFor, seed: int, samples: int
) -> tuple[Floats, Floats]:
    """Means as [quantity, route], and totals as [quantity, plan, sample].

    The quantities are those of `COUNTED`, dissatisfaction, and whether a route ran short.
    """
    routes = [itinerary for plan in plans for itinerary in plan]
    tensor = rows.stack([rows.encode([(route.vehicle, route.stops)]) for route in routes])
    departures = np.array([route.departure for route in routes], float)
    bounds = np.cumsum([0, *map(len, plans)])
    scorers = [scorer_for(_counting(network.problem, weight)) for weight in COUNTED]
    generator = np.random.default_rng([seed, 1])  # A stream that no search draws from.
    means = np.zeros((len(COUNTED) + 2, len(routes)))
    totals = np.zeros((len(COUNTED) + 2, len(plans), samples))
    for first in range(0, samples, SAMPLES_AT_ONCE):
        demands = draw_demands(network, generator, min(SAMPLES_AT_ONCE, samples - first))
        outcomes = [scorer.simulate(tensor, departures, demands) for scorer in scorers]
        for quantity, values in enumerate([*(outcome.cost for outcome in outcomes), *outcomes[0][1:]]):
            means[quantity] += values.sum(axis=1) / samples
            for plan in range(len(plans)):
                totals[quantity, plan, first : first + SAMPLES_AT_ONCE] = values[bounds[plan] : bounds[plan + 1]].sum(
                    axis=0
                )
    return means, totals


def simulated(
    network: Network, plans: Sequence[tuple[Plan, Sequence[Itinerary]]], scorer_for: ScorerFor, seed: int, samples: int
) -> list[Plan]:
    """The plans with expected totals from fresh samples. Their timelines stay those of a day with no refill."""
    instance = network.instance
    vehicle = network.instance.vehicles[0]
    means, totals = _simulate(network, [itineraries for _, itineraries in plans], scorer_for, seed, samples)
    is_exact = len(network.poisson_refills) > 1 and instance.units != "metric"
    of_routes = iter(means.T)
    out = []
    prices = weights(instance, vehicle)
    for (plan, itineraries), (distances_driven, litres_burnt, paid_times, dissatisfaction, _) in zip(
        plans, totals.swapaxes(0, 1)
    ):
        routes = []
        for route, itinerary, (distance, litres, paid, _, short) in zip(plan.routes, itineraries, of_routes):
            distance = poisson_distance(network, itinerary) if is_exact else distance
            expected = totals_of(instance, vehicle, distance, litres, paid, 0.0)
            routes.append(replace(route, totals=expected, short_chance=min(float(short), 1.0)))
        values = prices.fixed * len(routes) + prices.per_distance * distances_driven
        values += prices.per_litre * litres_burnt + prices.per_second * paid_times
        overall = sum((route.totals for route in routes), Totals())
        out.append(
            Plan(
                objective=objective_of(instance.objective, overall),
                dissatisfaction=float(dissatisfaction.mean()) if instance.has_soft_windows else None,
                simulation=Simulation(
                    samples=samples,
                    mean=float(values.mean()),
                    interval=_interval(values),
                    dissatisfaction_interval=_interval(dissatisfaction),
                ),
                totals=overall,
                routes=tuple(routes),
            )
        )
    return out


def checked_samples(samples: int) -> int:
    if not isinstance(samples, int) or not FRESH_SAMPLES <= samples <= limits.SAMPLES:
        raise InputError(
            f"samples must be a whole number from {FRESH_SAMPLES:,} to {limits.SAMPLES:,}, not {samples!r}"
        )
    return samples
