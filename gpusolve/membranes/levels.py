"""Balanced routes, and the longest route: two aims that are no sum over routes.

An epoch anneals under a convex price on each route, which is such a sum. That price's level follows the plan from
epoch to epoch. Whole plans are compared by the aim itself.
"""

import contextlib
import math
from dataclasses import replace

import numpy as np

from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import HaltedError, route_prices
from gpusolve.membranes.candidate import Candidate, prizes_lost
from gpusolve.model.balance import NO_LEVEL, Level, level_of

DIGITS = 10  # Longest routes that agree in so many are equally long.
SHAKEN_UNTIL = 0.5  # Of a cooling.

# Under longest-route, the excess over a share is priced. That lies at least so far below the longest, as a part of it,
FIRST_DEPTH = 0.05
LAST_DEPTH = 0.01
SURCHARGE = 3.0  # and a further metre so far above it costs this many more.
WALL = 1e7  # A rate, for a share of 1, beside which the total distance hardly counts.

# Stages after a cooling, which has gone from 0 to 1: only the longest routes are shortened, and then only the total.
PRESSING, HOLDING = 2.0, 3.0


def levelled(network: Network, plan: Candidate) -> Candidate:
    """A whole plan with its true rank, and with its level. A plan is returned as it is if neither aim applies."""
    problem = network.problem
    if not problem.has_balance or plan.level is not None:
        return plan
    with contextlib.suppress(HaltedError):
        costs, _, workloads = route_prices(problem, plan.row)
        cost = float(costs.sum())
        if problem.limits_distance:
            longest = float(f"{workloads.max(initial=0.0):.{DIGITS}g}")
            return replace(plan, cost=cost, longest=longest, level=Level(longest))
        counted = cost - plan.routes * network.vehicle_surcharge
        level = level_of(workloads.tolist(), counted, network.instance.balance_weight)
        return replace(plan, cost=cost + prizes_lost(problem, plan) + level.price(workloads.tolist()), level=level)
    return replace(plan, cost=math.inf, longest=math.inf, level=NO_LEVEL)


def level_at(network: Network, plan: Candidate, stage: float, generator: np.random.Generator) -> Level:
    """The level for a levelled plan's next epoch.

    A hot plan's fair share is shaken by about what one route more or less would change, so that it cannot lock in.
    """
    assert plan.level is not None
    share, rate = plan.level
    if share == 0:
        return NO_LEVEL
    if not network.problem.limits_distance:
        shake = max(1 - stage / SHAKEN_UNTIL, 0.0) / plan.routes
        return Level(share * math.exp(shake * generator.normal()), rate)
    longest = plan.longest
    if stage == HOLDING:
        return Level(longest, WALL / longest)
    depth = FIRST_DEPTH * (LAST_DEPTH / FIRST_DEPTH) ** min(stage, 1.0)
    within_reach = max(plan.cost / network.fleet.sum(), network.longest_round_trip * (1 - depth))
    if stage == PRESSING:
        return Level(max(longest * (1 - depth), min(network.longest_round_trip, longest)), WALL / longest)
    return Level(min(longest * (1 - depth), within_reach), SURCHARGE / (2 * depth * longest))
