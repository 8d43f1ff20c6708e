"""From a run's best rows to a result. `verify` judges every plan that a user will see."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpusolve.encoding.network import Network
from gpusolve.encoding.orders import priorities_of
from gpusolve.encoding.schedules import plan_of
from gpusolve.membranes import pareto
from gpusolve.membranes.candidate import Candidate
from gpusolve.model.result import Plan, Result
from gpusolve.verify.expectation import Sampling
from gpusolve.verify.judge import Reason, count_faults, judge

SAME_COST = 1e-9  # Relative.
START_STANDS = "The search found nothing better, so this is the given plan as it was."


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


def _rank(network: Network, plan: Plan) -> tuple[int, int, int]:
    """What counts before the cost of a judged plan."""
    left_out = {each.id for each in plan.unserved if each.required or each.optional}
    customers = network.instance.customers
    each_priority = priorities_of(network.index, customers)[0] if network.index.rules else [1] * len(customers)
    unassigned_priority = sum(
        unassigned_priority
        for customer, unassigned_priority in zip(customers, each_priority)
        if customer.id in left_out
    )
    return (
        len(plan.violations),
        unassigned_priority,
        len(plan.routes) * (network.instance.objective == "vehicles-then-distance"),
    )


def _beats(network: Network, start: Plan, found: Plan) -> bool:
    margin = SAME_COST * abs(found.objective)
    return (*_rank(network, start), start.objective + margin) < (*_rank(network, found), found.objective)


def result_of(
    network: Network, candidates: Sequence[Candidate], sampling: Sampling, reason: Reason, start: Plan | None = None
) -> Result:
    """Of one plan, or of a front if the instance has soft windows. A judged `start` stands if it is the better."""
    plans = [plan_of(network, each.row, each.departures) for each in candidates] or [Plan(routes=())]
    judged = judge(network.index, plans, sampling, reason)
    del plans
    if start is not None and _beats(network, start, judged[0]):
        result = network.result_of(judge(network.index, [start], sampling, reason)[0])
        return replace(result, notes=(*result.notes, START_STANDS))
    if not network.instance.has_soft_windows:
        return network.result_of(judged[0])
    front = undominated(judged)
    return replace(network.result_of(knee(front)), front=tuple(front))
