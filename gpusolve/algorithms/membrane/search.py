"""The default algorithm for one objective."""

import numpy as np

from gpusolve.algorithms.membrane.fleet import serve_everyone, shrink_fleet
from gpusolve.algorithms.membrane.settings import MembraneParameters, mean_leg_cost
from gpusolve.algorithms.membrane.skin import Skin
from gpusolve.membranes.candidate import Candidate, nobody
from gpusolve.membranes.inner import InnerMembranes
from gpusolve.membranes.run import Run
from gpusolve_kernels import rows

PILOT_SHARE = 0.005
TIGHT_FLEET_SHARE = 0.7
POLISH_SHARE = 0.01


def first_plan(run: Run, parameters: MembraneParameters) -> tuple[InnerMembranes, Candidate]:
    count = parameters.membranes or run.executor.workers
    inner = InnerMembranes(run, count, parameters.moves(0.0), run.network.fleet)
    [plan] = inner.complete([run.start or Candidate(nobody(), absent=run.network.customers)])
    run.offer(plan)
    inner.moves = parameters.moves(10 * plan.cost + 1e3 * mean_leg_cost(run.problem, plan.row))
    return inner, plan


def search(run: Run, parameters: MembraneParameters) -> None:
    inner, plan = first_plan(run, parameters)
    skin = Skin(inner, parameters)
    [plan] = inner.anneal([plan], run.progress + PILOT_SHARE, (0.0, 0.0), lambda c, b, _: run.offer(b[0]))
    unit = mean_leg_cost(run.problem, plan.row)
    plan = serve_everyone(inner, plan, inner.fleet, TIGHT_FLEET_SHARE, may_give_up=False)
    if run.network.instance.objective == "vehicles-then-distance" and plan.complete:
        plan = shrink_fleet(inner, plan, parameters.fleet_share)
        if len(inner.fleet) == 1:
            inner.fleet = rows.fleet_use(plan.row, 1)
    if parameters.absence:
        inner.moves = parameters.moves(parameters.absence * unit)

    effort = inner.affordable(1 - run.progress) / (len(run.network.customers) * parameters.round_iterations)
    sides = inner.count if effort >= 2 * inner.count else max(inner.count // inner.cells_for(plan, inner.count), 1)
    rounds = max(int(effort / sides), 1)
    cells = inner.cells_for(plan, inner.count // sides)
    cold = unit * parameters.end_temperature
    import os
    if os.environ.get("DBG"): print("unit", unit, "effort", effort, "rounds", rounds, "speed", inner.speed, "t", run.clock.seconds)
    for number in range(rounds):
        share = (1 - POLISH_SHARE - run.progress) / (rounds - number)
        fresh = number * sides < min(parameters.elite, rounds * sides / 2)
        plans = [plan] * sides if fresh else skin.offspring(sides)
        hot = unit * (parameters.start_temperature if fresh else parameters.reheat)
        skin.absorb(inner.anneal(plans, run.progress + share * (1 - parameters.partition_share), (hot, cold), skin.listen))
        if run.over:
            return
        skin.partition(share * parameters.partition_share, cells)
    inner.anneal(skin.elite[:1], 1.0, (cold, cold / 3), skin.listen)
