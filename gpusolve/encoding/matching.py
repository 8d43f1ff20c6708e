"""Vehicle types for routes that name none: an assignment problem, solved exactly."""

import math
from collections.abc import Sequence

import numpy as np

from gpusolve.encoding.itinerary import Itinerary
from gpusolve.encoding.network import Network
from gpusolve.encoding.schedules import scheduled
from gpusolve.verify.rules import violations_of
from gpusolve.verify.timeline import drive_route
from gpusolve.verify.totals import objective_of, totals_of
from gpusolve_kernels.records import Floats, Longs

SHORTAGE = 1.5  # A vehicle too many is a little worse than one route that breaks a rule.


def _costs(network: Network, choices: Sequence[Sequence[Itinerary]]) -> tuple[Floats, float]:
    """[route, vehicle type] as `verify` judges each, and the price in them of breaking a rule."""
    costs = np.full((len(choices), len(network.terms)), np.inf)
    violations = np.zeros(costs.shape)
    for index, options in enumerate(choices):
        for option, route in zip(options, scheduled(network, options)):
            drive = drive_route(network.index, route)
            costs[index, option.vehicle] = objective_of(network.instance.objective, totals_of(drive))
            violations[index, option.vehicle] = len(violations_of(drive))
    price = 4 * (1 + np.where(np.isfinite(costs), costs, 0.0).max(axis=1).sum())
    return costs + price * np.where(violations > 0, 2 - 1 / np.maximum(violations, 1), 0.0), price


def _assigned(costs: Floats, counts: Floats, shortage: float) -> Longs:
    """Each route's type. A route that gets no counted vehicle takes an unlimited type, or a vehicle too many."""
    from scipy.optimize import linear_sum_assignment

    is_unlimited = counts >= len(costs)
    fallbacks = costs + np.where(is_unlimited, 0.0, shortage)
    types = fallbacks.argmin(axis=1)
    vehicles = np.repeat(np.arange(len(counts)), np.where(is_unlimited, 0, counts).astype(int))
    change = np.minimum(costs[:, vehicles] - fallbacks.min(axis=1)[:, None], 0.0)
    routes, taken = linear_sum_assignment(change)
    gains = change[routes, taken] < 0
    types[routes[gains]] = vehicles[taken[gains]]
    return types


def matched(network: Network, choices: Sequence[Sequence[Itinerary]]) -> list[Itinerary]:
    """One of each route's choices: the cheapest way to break no rule, if there is any."""
    undecided = [options for options in choices if len(options) > 1]
    if not undecided:
        return [options[0] for options in choices]
    spare = np.array(
        [math.inf if vehicle.count is None else vehicle.count for vehicle in network.instance.vehicles], float
    )
    for options in choices:
        if len(options) == 1:
            spare[options[0].vehicle] -= 1
    costs, price = _costs(network, undecided)
    types = iter(_assigned(costs, np.maximum(spare, 0), SHORTAGE * price).tolist())
    chosen = []
    for options in choices:
        wanted = next(types) if len(options) > 1 else options[0].vehicle
        chosen.append(next(option for option in options if option.vehicle == wanted))
    return chosen
