"""Serving everyone with a tight fleet, and making the fleet smaller (Christiaens and Vanden Berghe, 2020)."""

import math
from dataclasses import replace

import numpy as np

from gpusolve.algorithms.default.cards import Cards
from gpusolve.algorithms.default.companions import Accompanied, serving_on_cards
from gpusolve.algorithms.default.parameters import mean_leg_cost
from gpusolve.encoding.network import Network
from gpusolve.membranes.candidate import Candidate, leaving_out
from gpusolve.membranes.inner import InnerMembranes
from gpusolve.membranes.phases import Phases, Serving
from gpusolve_kernels import rows
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.records import Longs

TIGHT_FLEET = 0.7  # The most of the budget that serving everyone may take.
PRIORITIES = 0.2  # The same if only optional orders are left out, as they may never all fit.


def fewest_vehicles(network: Network) -> int:
    """A lower bound on the number of vehicles, from the loads."""
    problem = network.problem
    if problem.has_optional:
        return 1
    most = np.maximum(problem.limits.max(axis=0) * (1 + problem.most_reloads), SLACK)
    needed = problem.amounts[network.customers].sum(axis=0) / most
    return max(math.ceil(needed.max() - SLACK), 1)


def _serve(
    inner: InnerMembranes, cards: Cards | None, plan: Candidate, fleet: Longs, until: float, *, may_give_up: bool
) -> Phases[Candidate]:
    """The plan that leaves out the fewest, of those that the host and any cards find within a fleet."""
    serving = Serving(inner, plan, fleet, until, may_give_up)
    if cards is None or serving.is_done:
        yield serving
    else:
        mean_leg = mean_leg_cost(inner.run.problem, plan.row)
        yield Accompanied(serving, cards, serving_on_cards(cards, inner, serving, fleet, mean_leg))
    return serving.best


def one_route_fewer(
    inner: InnerMembranes, plan: Candidate, until: float, cards: Cards | None = None
) -> Phases[Candidate | None]:
    """The plan without its shortest route, if the others can take its customers."""
    if not plan.complete or plan.routes <= fewest_vehicles(inner.run.network):
        return None
    shortest, *others = sorted(rows.split(plan.row), key=len)
    problem = inner.run.problem
    smaller = leaving_out(
        problem, rows.join(others), rows.join([shortest[shortest >= problem.first_customer], plan.unassigned])
    )
    if smaller.complete:  # Only prizes are lost, which annealing weighs by itself.
        return None
    fleet = rows.fleet_use(smaller.row, len(inner.fleet))
    best = yield from _serve(inner, cards, smaller, fleet, until, may_give_up=True)
    return best if best.complete else None


def fit_fleet(
    inner: InnerMembranes, plan: Candidate, until: float, cards: Cards
) -> Phases[tuple[InnerMembranes, Candidate]]:
    """Serve everyone. Then, if vehicles come first, take routes away up to the budget's share `until`."""
    lacks_required = plan.unassigned_priority >= inner.run.network.required_priority
    share = TIGHT_FLEET if lacks_required else PRIORITIES
    plan = yield from _serve(inner, cards, plan, inner.fleet, share, may_give_up=False)
    if inner.run.network.instance.objective != "vehicles-then-distance" or not plan.complete:
        return inner, plan
    while (smaller := (yield from one_route_fewer(inner, plan, until, cards))) is not None:
        plan = smaller
    if np.count_nonzero(inner.fleet) == 1:
        inner = replace(inner, fleet=rows.fleet_use(plan.row, len(inner.fleet)))
    return inner, plan
