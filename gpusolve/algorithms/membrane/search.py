"""Ruin and recreate in inner membranes, recombination in the skin, and cell separation between them."""

from dataclasses import replace
from typing import Any

from gpusolve.algorithms.membrane.fleet import one_route_fewer, serve_everyone, shrink_fleet
from gpusolve.algorithms.membrane.front import trace_front
from gpusolve.algorithms.membrane.settings import MembraneParameters, mean_leg_cost
from gpusolve.algorithms.membrane.skin import Skin
from gpusolve.membranes.candidate import Candidate, nobody
from gpusolve.membranes.inner import InnerMembranes
from gpusolve.membranes.run import Run
from gpusolve_kernels import rows

PARAMETERS = MembraneParameters

# Shares of the budget.
DESCENT = 0.005
TIGHT_FLEET = 0.7
FEWER_ROUTES = 0.15
POLISH = 0.01

SMALL_INSTANCE = 50  # Customers. Fewer are cooled for just as long.
LONE_COOLING = 0.3  # The routes of one cooling recombine less well, and get this much of the time for it.
FIRST_ABSENCE_COST = 15.0  # In mean costs of a leg.
TIGHT_FLEET_HEAT = 3.0  # With no vehicle to spare, every change costs more.
GOOD_START = 0.99  # A given plan that a short descent cannot bring below this share of its cost is only reheated.


def first_plan(run: Run, parameters: MembraneParameters) -> tuple[InnerMembranes, Candidate]:
    inner = InnerMembranes(run, parameters.membranes or run.executor.workers, parameters.moves(0.0), run.network.fleet)
    [plan] = inner.complete([run.start or Candidate(nobody(), absent=run.network.customers)])
    run.offer(plan)
    run.begin()
    run.advance(0)
    # No saving makes up for leaving a customer out.
    inner.moves = parameters.moves(absence_cost=10 * plan.cost + 1e3 * mean_leg_cost(run.problem, plan.row))
    return inner, plan


def fit_fleet(inner: InnerMembranes, plan: Candidate, parameters: MembraneParameters) -> Candidate:
    plan = serve_everyone(inner, plan, inner.fleet, TIGHT_FLEET, may_give_up=False)
    if inner.run.network.instance.objective == "vehicles-then-distance" and plan.complete:
        plan = shrink_fleet(inner, plan, parameters.fleet_share)
        if len(inner.fleet) == 1:
            inner.fleet = rows.fleet_use(plan.row, 1)
    return plan


def rounds_for(inner: InnerMembranes, plan: Candidate, parameters: MembraneParameters) -> tuple[int, int]:
    """How many coolings the budget affords one after another, and how many side by side."""
    iterations = parameters.cooling_effort * max(len(inner.run.network.customers), SMALL_INSTANCE) ** 2
    coolings = inner.affordable(1 - inner.run.progress) / iterations
    abreast = inner.count if coolings >= 2 * inner.count else max(inner.count // inner.cells_for(plan, inner.count), 1)
    return max(int(coolings / abreast), 1), abreast


def bargaining(inner: InnerMembranes, fleet: Any, unit: float) -> InnerMembranes:
    return replace(
        inner, fleet=fleet, bargains=True, moves=replace(inner.moves, absence_cost=FIRST_ABSENCE_COST * unit)
    )


def try_fewer_routes(skin: Skin, abreast: int, share: float, unit: float) -> None:
    """Annealing favours plans with room to spare, and may never see a cheaper one that has a route fewer."""
    inner = skin.inner
    parameters = skin.parameters
    until = skin.run.progress + share
    smaller = one_route_fewer(inner, skin.elite[0], skin.run.progress + share / 3)
    if smaller is not None:
        tight = bargaining(inner, rows.fleet_use(smaller.row, len(inner.fleet)), unit)
        temperatures = (unit * parameters.start_temperature, unit * TIGHT_FLEET_HEAT * parameters.end_temperature)
        skin.absorb(tight.anneal([smaller] * abreast, until, temperatures, skin.listen))


def cool_and_recombine(skin: Skin, plan: Candidate, unit: float, is_warm: bool) -> None:
    """The first coolings start from `plan`, and the later ones from the skin's offspring."""
    inner = skin.inner
    run = skin.run
    parameters = skin.parameters
    rounds, abreast = rounds_for(inner, plan, parameters)
    recombining = parameters.partition_share * (1.0 if rounds * abreast > 1 else LONE_COOLING)
    for number in range(rounds):
        if number == 1 and not inner.bargains:
            try_fewer_routes(skin, abreast, min((1 - run.progress) / rounds, FEWER_ROUTES), unit)
        share = (1 - POLISH - run.progress) / (rounds - number)
        is_fresh = number * abreast < min(parameters.elite, rounds * abreast / 2)
        plans = [plan] * abreast if is_fresh else skin.offspring(abreast)
        hot = parameters.start_temperature if is_fresh and not is_warm else parameters.reheat
        temperatures = (unit * hot, unit * parameters.end_temperature)
        skin.absorb(inner.anneal(plans, run.progress + share * (1 - recombining), temperatures, skin.listen))
        if run.over:
            return
        skin.partition(share * recombining, inner.cells_for(plan, inner.count // abreast))


def search(run: Run, parameters: MembraneParameters) -> None:
    inner, given = first_plan(run, parameters)
    [plan] = inner.anneal([given], run.progress + DESCENT, (0.0, 0.0), lambda _, best, __: run.offer(best[0]))
    unit = mean_leg_cost(run.problem, plan.row)
    if run.network.instance.has_soft_windows and parameters.trade_offs > 1:
        trace_front(inner, plan, parameters, unit)
        return
    is_warm = run.start is not None and plan.cost > GOOD_START * given.cost
    plan = fit_fleet(inner, plan, parameters)
    if plan.complete and plan.routes >= inner.fleet.sum():
        inner = bargaining(inner, inner.fleet, unit)
        unit = TIGHT_FLEET_HEAT * unit
    skin = Skin(inner, parameters, unit)
    cold = unit * parameters.end_temperature
    cool_and_recombine(skin, plan, unit, is_warm)
    inner.anneal(skin.elite[:1], 1.0, (cold, cold / 3), skin.listen)
    skin.take(skin.device.finish())
