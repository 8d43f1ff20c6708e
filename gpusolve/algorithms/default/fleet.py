"""Serving everyone with a tight fleet, and making the fleet smaller (Christiaens and Vanden Berghe, 2020)."""

import math
from dataclasses import replace

from gpusolve.encoding.network import Network
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.inner import InnerMembranes
from gpusolve.membranes.phases import Phases, Serving
from gpusolve_kernels import rows
from gpusolve_kernels.basis.problem import SLACK

TIGHT_FLEET = 0.7  # The most of the budget that serving everyone may take.


def fewest_vehicles(network: Network) -> int:
    """A lower bound, from the loads."""
    needed = network.loads.amounts[network.customers].sum(axis=0) / network.loads.limits.max(axis=0)
    return max(math.ceil(needed.max() - SLACK), 1)


def one_route_fewer(inner: InnerMembranes, plan: Candidate, until: float) -> Phases[Candidate | None]:
    """The plan without its shortest route, if the others can take its customers."""
    if not plan.complete or plan.routes <= fewest_vehicles(inner.run.network):
        return None
    shortest, *others = sorted(rows.split(plan.row), key=len)
    smaller = Candidate(rows.join(others), absent=shortest[1:])
    serving = Serving(inner, smaller, rows.fleet_use(smaller.row, len(inner.fleet)), until, may_give_up=True)
    yield serving
    return serving.best if serving.best.complete else None


def fit_fleet(inner: InnerMembranes, plan: Candidate, until: float) -> Phases[tuple[InnerMembranes, Candidate]]:
    """Serve everyone. Then, if vehicles come first, take routes away up to the budget's share `until`."""
    serving = Serving(inner, plan, inner.fleet, TIGHT_FLEET, may_give_up=False)
    yield serving
    plan = serving.best
    if inner.run.network.instance.objective != "vehicles-then-distance" or not plan.complete:
        return inner, plan
    while (smaller := (yield from one_route_fewer(inner, plan, until))) is not None:
        plan = smaller
    if len(inner.fleet) == 1:
        inner = replace(inner, fleet=rows.fleet_use(plan.row, 1))
    return inner, plan
