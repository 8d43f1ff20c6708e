"""The phases of the default algorithm, in their order. Temperatures are in units of `mean_leg`, a mean cost."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusolve.algorithms.default.cards import Cards
from gpusolve.algorithms.default.fleet import fit_fleet, one_route_fewer
from gpusolve.algorithms.default.front import trace_front
from gpusolve.algorithms.default.generations import START_HEAT
from gpusolve.algorithms.default.parameters import MembraneParameters, fitted, mean_leg_cost, moves_of, temperature_unit
from gpusolve.algorithms.default.population import PopulationCooling
from gpusolve.algorithms.default.scoring import BatchScoring
from gpusolve.algorithms.default.skin import Skin
from gpusolve.membranes.budget import Budget
from gpusolve.membranes.candidate import Candidate, nobody
from gpusolve.membranes.inner import InnerMembranes
from gpusolve.membranes.levels import HOLDING, PRESSING
from gpusolve.membranes.phases import Cooling, Phases, Until
from gpusolve.membranes.run import Run
from gpusolve.membranes.starting import with_promises
from gpusolve.membranes.sweeps import regions_for
from gpusolve_kernels import rows
from gpusolve_kernels.records import Longs, columns

# Shares of the budget.
DESCENT = 0.005
FLEET_TRIAL = 0.02
FEWER_ROUTES = 0.15
UNBALANCED = 0.2
POLISH = 0.01
MOST_FOR_FLEET = 0.9
LAST_HANDOVER = 0.75  # A GPU that is ready later leaves the CPU to finish its cooling.

SMALL_INSTANCE = 50  # Customers. Fewer are cooled for just as long.
FULL_HEAT = 1000  # Iterations for each customer. A shorter run starts cooler.
USUAL_ROUTE = 40  # Customers. Such routes start at the start temperature, and others in proportion,
LEAST_HEAT = 0.45  # down to this share of it
MOST_HEAT = 3.0  # and up to this.
CROSSING_HEAT = 1.5  # The most where CROSS exchange reshapes long routes.
RESAMPLINGS = 8.0
FLEET_MIX_HEAT = 4.0  # Where fixed costs differ, a better mix of vehicles lies beyond a dearer one.
LONE_COOLING = 0.3  # The routes of one cooling recombine less well, and get this much of the time for it.
FIRST_ABSENCE_COST = 40.0  # In mean legs.
TIGHT_FLEET_HEAT = 3.0  # With no vehicle to spare, every change costs more.
SHIPMENT_FLEET = 2  # Routes of shipments are harder to take away, and get this many times the share for it.
GOOD_START = 0.99  # A given plan that a short descent cannot bring below this share of its cost is only reheated.


class Rounds(NamedTuple):
    """How many coolings there are one after another, and how many at once."""

    in_turn: int
    side_by_side: int
    heat: float  # Times the start temperature: what the routes need, if there is time to cool from that.


def first_plan(run: Run, parameters: MembraneParameters) -> tuple[InnerMembranes, Candidate]:
    moves = fitted(moves_of(parameters, 0.0), run.problem)
    inner = InnerMembranes(run, parameters.membranes or run.executor.workers, moves, run.network.namesakes.merged_fleet)
    start = run.start.plan if run.start else Candidate(nobody(), unassigned=run.network.customers)
    if run.problem.has_promises:
        start = with_promises(run.network, start.row)
    start = replace(start, row=run.network.namesakes.merged(start.row))
    [plan] = inner.complete([start], is_first=run.start is None)
    run.offer(plan)
    run.begin()
    run.advance(0)
    # No saving makes up for leaving a customer out.
    return inner.with_absence_cost(10 * plan.cost + 1e3 * mean_leg_cost(run.problem, plan.row)), plan


def held_at(inner: InnerMembranes, plan: Candidate, until: float, temperature: float) -> Cooling:
    """Anneal one plan at a constant temperature, and offer the run each epoch's best."""
    return Cooling(inner, [plan], until, (temperature, temperature), lambda _, best, __: inner.run.offer(best[0]))


def heat_needed(inner: InnerMembranes, plan: Candidate) -> float:
    """The start temperature that a plan needs, as a factor.

    Long routes melt only when they are hot. For short ones, so much heat is a waste of time.
    """
    problem = inner.run.problem
    is_priced = problem.prices_insertions and not problem.has_close_stations
    if inner.may_leave_out or problem.needs_schedule or problem.has_shortcuts or is_priced:
        return 1.0
    heat = min(plan.route_size / USUAL_ROUTE, CROSSING_HEAT if inner.moves.cross_rate else math.inf)
    if np.ptp(columns(inner.run.problem.vehicles)["fixed_cost"]) > 0:
        heat *= FLEET_MIX_HEAT
    return min(max(heat, LEAST_HEAT), MOST_HEAT)


def rounds_for(inner: InnerMembranes, plan: Candidate, parameters: MembraneParameters, budget: Budget) -> Rounds:
    """As many coolings as the rest of the budget affords."""
    customers = max(len(inner.run.network.customers), SMALL_INSTANCE)
    iterations = budget.affordable(max(1 - inner.run.progress, 0.0))
    coolings = iterations / (parameters.cooling_effort * customers**2)
    side_by_side = inner.count
    if coolings < 2 * inner.count:
        side_by_side = max(inner.count // inner.subproblems_for(plan, inner.count), 1)
    heat = heat_needed(inner, plan) * min(math.sqrt(iterations / customers / FULL_HEAT), 1.0)
    return Rounds(max(int(coolings / side_by_side), 1), side_by_side, heat)


def with_no_spare(inner: InnerMembranes, fleet: Longs, mean_leg: float) -> InnerMembranes:
    return replace(inner, fleet=fleet, may_leave_out=True).with_absence_cost(FIRST_ABSENCE_COST * mean_leg)


def needs_whole_fleet(inner: InnerMembranes, plan: Candidate, temperature: float) -> Phases[bool]:
    """Whether a plan still uses every vehicle after a little annealing. A first plan may do so by chance."""
    run = inner.run
    if not plan.complete or run.network.instance.objective == "vehicles-then-distance":
        return True
    trial = held_at(inner, plan, run.progress + FLEET_TRIAL, temperature)
    yield trial
    return bool(trial.best[0].routes >= inner.fleet.sum())


def begin_balancing(
    inner: InnerMembranes, plan: Candidate, parameters: MembraneParameters, mean_leg: float, is_warm: bool
) -> Phases[tuple[InnerMembranes, Candidate]]:
    """The membranes that price workloads, and the plan that they start from.

    That price holds the number of routes nearly still. So a short cooling without it first finds how many pay.
    """
    run = inner.run
    if not (is_warm or run.problem.limits_distance):
        temperatures = (mean_leg * parameters.start_temperature, mean_leg * parameters.end_temperature)
        cooling = Cooling(inner, [plan], run.progress + UNBALANCED * (1 - run.progress), temperatures, lambda *_: None)
        yield cooling
        [cheap] = cooling.plans
        plan = cheap if cheap.unassigned_priority <= plan.unassigned_priority else plan
    return replace(inner, prices_workloads=True, moves=replace(inner.moves, pressure=0.0)), plan


def try_fewer_routes(inner: InnerMembranes, skin: Skin, side_by_side: int, share: float) -> Phases[None]:
    """Cool the best plan with one route taken away.

    Annealing favours plans with room to spare, and may never see a cheaper one that has a route fewer.
    """
    began = inner.run.progress
    smaller = yield from one_route_fewer(inner, skin.elite[0], began + share / 3)
    if smaller is not None:
        tight = with_no_spare(inner, rows.fleet_use(smaller.row, len(inner.fleet)), skin.mean_leg)
        hot = skin.mean_leg * skin.parameters.start_temperature
        cold = skin.mean_leg * TIGHT_FLEET_HEAT * skin.parameters.end_temperature
        cooling = Cooling(tight, [smaller] * side_by_side, began + share, (hot, cold), skin.listen)
        yield cooling
        skin.absorb(cooling.best)


def cool_and_recombine(
    inner: InnerMembranes, skin: Skin, plan: Candidate, rounds: Rounds, is_warm: bool
) -> Phases[None]:
    """Cool plans, recombine them, and polish the best.

    The first coolings start from `plan`, and later ones from the skin's offspring. Then the best is polished.
    """
    run = inner.run
    parameters = skin.parameters
    coolings = rounds.in_turn * rounds.side_by_side
    recombining = parameters.partition_share * (1.0 if coolings > 1 else LONE_COOLING)
    if regions_for(inner) > 1:  # The pool would hold too few routes of any one place.
        recombining = 0.0
    start_temperature = max(parameters.start_temperature * rounds.heat, parameters.end_temperature)
    cold = skin.mean_leg * parameters.end_temperature
    resamplings = RESAMPLINGS if rounds.in_turn == 1 else 0.0  # Later coolings need plans that differ.
    for number in range(rounds.in_turn):
        if number == 1 and not (inner.may_leave_out or run.problem.limits_distance):
            share = min((1 - run.progress) / rounds.in_turn, FEWER_ROUTES)
            yield from try_fewer_routes(inner, skin, rounds.side_by_side, share)
        share = (1 - POLISH - run.progress) / (rounds.in_turn - number)
        is_fresh = number * rounds.side_by_side < min(parameters.elite, coolings / 2)
        plans = [plan] * rounds.side_by_side if is_fresh else skin.offspring(inner, rounds.side_by_side)
        hot = skin.mean_leg * (start_temperature if is_fresh and not is_warm else parameters.reheat)
        until = run.progress + share * (1 - recombining)
        cooling = Cooling(inner, plans, until, (hot, cold), skin.listen, resamplings=resamplings)
        yield cooling
        inner = cooling.inner
        skin.absorb(cooling.best)
        if run.over:
            return
        membranes = max(inner.count // rounds.side_by_side, 1)
        skin.partition(inner.fleet, share * recombining, inner.subproblems_for(plan, membranes))
    best = skin.elite[:1]
    if run.problem.limits_distance:
        pressing = Cooling(inner, best, (1.0 + run.progress) / 2, (cold, cold), skin.listen, stage=PRESSING)
        yield pressing
        best = pressing.best
    yield Cooling(inner, best, 1.0, (cold, cold / 3), skin.listen, stage=HOLDING)


def await_gpus(inner: InnerMembranes, plan: Candidate, cards: Cards) -> Phases[None]:
    """Wait for the cards, if the run must. Meanwhile the CPU searches, unless the run is to be repeatable."""
    run = inner.run

    def is_ready() -> bool:
        cards.poll()
        cards.prepare_for(plan)
        return not cards.is_coming

    if run.iteration_limit is not None:
        while not is_ready():
            cards.wait()
    elif run.devices.awaits_kernels and not is_ready():
        warm = mean_leg_cost(run.problem, plan.row) * cards.parameters.reheat
        with run.clock.paused():
            yield Until(held_at(inner, plan, 1.0, warm), is_ready)


def hand_over(inner: InnerMembranes, plan: Candidate, cards: Cards, on_cpu: Phases[None]) -> Phases[Candidate | None]:
    """Run the CPU's phases until the cards can take over. Returns the plan that they start from, if they do."""
    run = inner.run

    def start() -> Candidate:
        best = run.best or plan
        return best if cards.holds(best) else plan

    def is_coming() -> bool:
        cards.poll()
        cards.prepare_for(plan)
        return cards.is_coming

    def can_start() -> bool:
        return not is_coming() and cards.is_expected and run.progress < LAST_HANDOVER

    yield from await_gpus(inner, plan, cards)
    if not is_coming() and cards.is_expected:
        return start()
    for phase in on_cpu:
        yield Until(phase, can_start)
        if can_start():
            return start()
    return None


def cool(
    inner: InnerMembranes, skin: Skin, plan: Candidate, is_warm: bool, budget: Budget, cards: Cards
) -> Phases[None]:
    """Spend the rest of the budget on the cards. The CPU cools until they are ready, and if there are none."""
    run = inner.run
    parameters = skin.parameters

    def on_cpu(plan: Candidate, is_warm: bool) -> Phases[None]:
        yield from cool_and_recombine(inner, skin, plan, rounds_for(inner, plan, parameters, budget), is_warm)

    start = yield from hand_over(inner, plan, cards, on_cpu(plan, is_warm))
    if start is None or run.over:
        return
    heat = parameters.reheat / parameters.start_temperature if is_warm else max(heat_needed(inner, plan), START_HEAT)
    with run.devices.surviving():
        PopulationCooling(cards, inner, skin, start, heat).search()
    if run.devices.failed and not run.over:
        cards.dismiss()
        yield from on_cpu(run.best or start, is_warm or run.progress > 1 / 2)


def programme(run: Run, parameters: MembraneParameters, budget: Budget, cards: Cards) -> Phases[None]:
    inner, first = first_plan(run, parameters)
    BatchScoring(run, parameters).prepare(first)
    descent = held_at(inner, first, run.progress + DESCENT, 0.0)
    yield descent
    [plan] = descent.best
    cards.prepare_for(plan)
    mean_leg = temperature_unit(run.problem, plan.row)
    yield from await_gpus(inner, plan, cards)
    if run.network.instance.has_soft_windows and parameters.trade_offs > 1:
        yield from trace_front(inner, plan, cards, mean_leg)
        return
    is_warm = run.start is not None and (plan.longest or plan.cost) > GOOD_START * (first.longest or first.cost)
    fleet_share = min(parameters.fleet_share * (SHIPMENT_FLEET if run.problem.has_shipments else 1), MOST_FOR_FLEET)
    inner, plan = yield from fit_fleet(inner, plan, fleet_share, cards)
    is_full = (
        plan.routes >= inner.fleet.sum() if plan.complete else plan.unassigned_priority < run.network.required_priority
    )
    if is_full and run.network.has_required:
        inner = with_no_spare(inner, inner.fleet, mean_leg)
        if run.problem.has_shipments:  # Their plans come out shorter with no more heat, and with no pressure.
            inner = replace(inner, moves=replace(inner.moves, pressure=0.0))
        elif not run.problem.has_reloads:  # A new trip is as good as a spare vehicle.
            is_tight = yield from needs_whole_fleet(inner, plan, mean_leg * parameters.reheat)
            mean_leg *= TIGHT_FLEET_HEAT if is_tight else 1.0
    if run.problem.has_balance:
        inner, plan = yield from begin_balancing(inner, plan, parameters, mean_leg, is_warm)
    yield from cool(inner, Skin(run, parameters, mean_leg), plan, is_warm, budget, cards)
