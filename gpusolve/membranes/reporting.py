"""From a run's best rows to a result. `verify` judges every plan that a user will see."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpusolve.encoding.network import Network
from gpusolve.encoding.schedules import plan_of
from gpusolve.membranes import pareto
from gpusolve.membranes.candidate import Candidate
from gpusolve.model.result import Plan, Result
from gpusolve.verify.expectation import Sampling
from gpusolve.verify.judge import Reason, count_faults, judge


def knee(plans: Sequence[Plan]) -> Plan:
    """The plan furthest below the line between the front's ends, with both objectives scaled to it."""
    points = np.array([(plan.objective, plan.rival) for plan in plans], float)
    return plans[pareto.scaled(points).sum(axis=1).round(12).argmin()]


def undominated(plans: Sequence[Plan]) -> list[Plan]:
    """Cheapest first. Only the plans with the fewest faults count, which are the feasible ones if there are any."""
    fewest = min(map(count_faults, plans))
    kept: list[Plan] = []
    for plan in sorted(plans, key=lambda plan: (plan.objective, plan.rival)):
        if count_faults(plan) == fewest and (not kept or plan.rival < kept[-1].rival):
            kept.append(plan)
    return kept


def result_of(network: Network, candidates: Sequence[Candidate], sampling: Sampling, reason: Reason) -> Result:
    """Of one plan, or of a front if the instance has soft windows."""
    plans = [plan_of(network, each.row, each.departures) for each in candidates] or [Plan(routes=())]
    judged = judge(network.atlas, plans, sampling, reason)
    del plans
    if not network.instance.has_soft_windows:
        return network.result_of(judged[0])
    front = undominated(judged)
    return replace(network.result_of(knee(front)), front=tuple(front))
