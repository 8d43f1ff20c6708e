"""Properties that hold for any mix of the rules."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import gpusolve
from bench.brute_force import left_out, optimum
from bench.fuzzing import affordable
from bench.mixes import RULES, mixed
from gpusolve import Plan, Rest, Route, Stop, Vehicle
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve.formats.own_json import parse_instance, parse_result
from gpusolve_kernels import rows
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cpu import Cpu
from gpusolve_kernels.devices.scorer import CompiledScorer
from gpusolve_kernels.pricing.stops import Price
from gpusolve_kernels.records import columns, table
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.scoring.batches import entries_per_worker
from gpusolve_kernels.scoring.vectorised.scoring import NumpyScorer
from gpusolve_kernels.segments.arrays import NOWHERE
from gpusolve_kernels.sisr.trials import Winner, cheapest_trial
from gpusolve_kernels.sisr.trips import cheapest_trip
from tests import support
from tests.gpusolve.rules.support import judged, random_routes
from tests.kernels.test_search import epoch
from tests.kernels.trying import Trying

seeds = st.integers(0, 10**6)
# Left to the exact evaluator.
ONLY_PRICED = ("breaks", "due breaks", "rests", "empty ends", "duration", "range", "batteries", "traffic", "ride times")
APPROXIMATE = ("several windows", "setups", "promises")  # Left to a trial.
FLEETS_RULES = ["depot choice", "empty ends", *itertools.dropwhile(lambda name: name != "locks", RULES)]

pytestmark = pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")  # Of lanes that are masked.


@given(seed=seeds)
def test_the_devices_agree_with_the_judge(seed):
    network = Network(mixed(8, seed))
    routes = list(random_routes(network, np.random.default_rng(seed), 12))
    plans = rows.stack([rows.encode([route]) for route in routes])
    costs, excess = CompiledScorer(network.problem).score(plans)
    np.testing.assert_allclose((costs, excess), NumpyScorer(network.problem).score(plans), rtol=1e-9, atol=1e-6)
    for route, cost, over in zip(routes, costs, excess):
        verdict, breaches = judged(network, *route)
        assert bool(breaches) == (over > 0), (route, breaches)
        assert breaches or cost == pytest.approx(verdict, rel=1e-8)


@given(seed=seeds)
def test_a_price_owes_nothing_to_what_its_memory_held(seed):
    network = Network(mixed(8, seed, [*mixed(8, seed).name.split(", "), "batteries"]))
    problem = network.problem
    plans = rows.stack([rows.encode([route]) for route in random_routes(network, np.random.default_rng(seed), 12)])
    totals = np.zeros((2, len(Price._fields), len(plans)))
    for byte, out in zip((0, 0xFF), totals):
        schedule = table(ScheduleEntry, entries_per_worker(problem, plans.shape[1]))
        columns(schedule).view(np.uint8)[:] = byte
        Cpu().launch(launchers.score_rows, len(plans), workers=1)(
            problem, plans, schedule, out, np.zeros((len(plans), 0))
        )
    np.testing.assert_array_equal(*totals)


@given(seed=seeds)
def test_a_route_holds_if_any_placing_of_its_breaks_does(seed):
    instance = support.with_vehicle(mixed(8, seed, ["windows", "several windows", "breaks", "pickups"]), speed_kmh=50)
    network = Network(instance)
    for vehicle, stops in random_routes(network, np.random.default_rng(seed), 4):
        terms = network.terms[vehicle]
        listed = tuple(Stop(id=network.places[node].id) for node in stops)
        holds = False
        for legs in itertools.combinations_with_replacement(range(len(stops) + 1), len(terms.vehicle.breaks)):
            breaks = tuple(Rest(name=rule.name, after=leg) for rule, leg in zip(terms.vehicle.breaks, legs))
            route = Route(vehicle=terms.vehicle.name, departure=terms.opens, breaks=breaks, stops=listed)
            holds |= not gpusolve.check(instance, Plan(routes=(route,))).violations
        assert holds == np.isfinite(route_prices(network.problem, rows.encode([(vehicle, stops)])).costs[0])


def linear(seed, *wanted, never=()):
    """With these rules among others, and an objective that segments give exactly."""
    drawn = mixed(10, seed, never=[*ONLY_PRICED, "alternatives", "splits", *never]).name.split(", ")
    rules = {*drawn, *wanted} - ({"several windows"} if "releases" in drawn else set())
    return replace(mixed(10, seed, rules), objective=("distance", "vroom")[seed % 2])


@given(seed=seeds)
def test_the_delta_cost_of_a_stop_is_its_exact_cost(seed):
    for delta, exact in Trying(linear(seed, "pickups", never=APPROXIMATE), seed).deltas_and_changes():
        assert delta == pytest.approx(exact, rel=1e-5, abs=1e-2)


@given(seed=seeds)
def test_segments_never_forbid_a_feasible_position(seed):
    instance = mixed(8, seed, never=["shipments", "range", "batteries", "splits"])  # In Python, stations take minutes.
    for delta, exact in Trying(instance, seed).deltas_and_changes():
        assert delta < math.inf or exact == math.inf


@given(seed=seeds)
def test_at_a_fixed_speed_the_delta_cost_has_the_fuel_for_what_is_on_board(seed):
    instance = support.with_vehicle(mixed(10, seed, ["pickups", "reloads", "other ends"]), speed_kmh=60)
    for delta, exact in Trying(replace(instance, objective="cost"), seed).deltas_and_changes():
        assert delta == pytest.approx(exact, abs=2e-3)


@given(seed=seeds, is_shipment=st.booleans())
def test_the_cheapest_trial_is_the_best_of_all_positions(seed, is_shipment):
    trying = Trying(linear(seed, "shipments", "pickups"), seed, is_shipment or None)
    best = min((change for route in trying.routes() for change in trying.changes(route)), default=math.inf)
    winner = cheapest_trial(trying.problem, trying.space, trying.order, math.inf)
    assert winner.delta == pytest.approx(best, rel=1e-5, abs=1e-2)


@given(seed=seeds)
def test_the_cheapest_new_trip_is_the_best_of_all(seed):
    instance = replace(mixed(6, seed, ["windows", "shipments", "releases", "reloads"]), objective="vroom")
    trying = Trying(instance, seed, None)
    changes = [math.inf]
    for route in trying.routes():
        stops, depot = trying.stops_of(route), trying.problem.reload_depots[route.vehicle, 0]
        ends = [place for place, stop in enumerate([*stops, depot]) if stop == depot]
        changes.append(trying.change(route, [*trying.stops, depot, *stops]))
        changes += [trying.change(route, [*stops[:end], depot, *trying.stops, *stops[end:]]) for end in ends]
    winner = cheapest_trip(trying.problem, trying.space, trying.order, Winner(NOWHERE, math.inf))
    assert winner.delta == pytest.approx(min(changes), rel=2e-4)


@given(seed=seeds)
def test_the_running_cost_of_a_hot_search_stays_true(seed):
    network = Network(mixed(20, seed))
    outcome = epoch(
        network,
        seed,
        affordable(network.instance, 500),
        temperature=3000.0 if network.instance.objective != "cost" else 30.0,
    )
    for plan in (outcome.current, outcome.best):
        prizes = sum(network.index.orders.lost_prizes([network.places[node] for node in plan.unassigned]))
        assert plan.cost == pytest.approx(route_prices(network.searchable, plan.row).costs.sum() + prizes, rel=1e-9)
        assert sorted([*plan.row[plan.row >= network.first_customer], *plan.unassigned]) == network.customers.tolist()


def assert_optimal(seed, never, budgets):
    """Each budget of iterations is tried only if the one before falls short."""
    instance = mixed(5, seed, never=never)
    if instance.has_batteries and instance.traffic:  # Then each sequence takes milliseconds to price.
        instance = mixed(4, seed, instance.name.split(", "))
    rank, cost, _ = optimum(instance)
    for iterations in budgets:
        result = support.solve(instance, iterations)
        assert result.violations == ()
        # With batteries, a final plan's stations are found more thoroughly than those in `optimum`.
        searched = result.history[-1].objective if instance.has_batteries and result.routes else result.objective
        found = (left_out(instance, {each.id for each in result.unserved}), searched)
        if found == (rank, pytest.approx(cost, rel=1e-6)):
            break
    assert found == (rank, pytest.approx(cost, rel=1e-6))
    assert result.objective <= cost * (1 + 1e-6)


@given(seed=seeds)
def test_tiny_instances_reach_the_optimum(seed):
    assert_optimal(seed, FLEETS_RULES, [4000])


@pytest.mark.parametrize("seed", [*range(60), 36434, 361472])
def test_tiny_instances_with_a_fleets_rules_reach_the_optimum(seed):
    assert_optimal(seed, ["splits"], [4000, 300_000])


def with_fields(instance, changes):
    return replace(instance, customers=[replace(each, **changes.get(each.id, {})) for each in instance.customers])


# Each adds a rule that a plan breaks, given two deliveries in a row on its first trip, and one on another route.
TIGHTENINGS = {
    "after": lambda instance, a, b, _: with_fields(instance, {a: {"after": [b]}}),
    "together": lambda instance, a, _, c: with_fields(instance, {name: {"together": "new"} for name in (a, c)}),
    "one_of": lambda instance, a, _, c: with_fields(instance, {name: {"one_of": "new"} for name in (a, c)}),
    "incompatible": lambda instance, a, b, _: replace(
        with_fields(instance, {a: {"goods": "ice"}, b: {"goods": "coal"}}), incompatible=[("coal", "ice")]
    ),
    "vehicle": lambda instance, a, _, __: with_fields(
        replace(instance, vehicles=[*instance.vehicles, Vehicle(name="spare", depot="depot")]),
        {a: {"vehicle": "spare"}},
    ),
}


@given(seed=seeds, rule=st.sampled_from(sorted(TIGHTENINGS)))
def test_the_judge_names_a_rule_that_is_broken_among_any_others(seed, rule):
    never = ["traffic", "batteries", "shipments", "backhauls", "order", "together", "alternatives", "splits"]
    instance = mixed(14, seed, never=never)
    plan = support.solve(instance, 50)
    routes = [route.stops for route in plan.routes]
    first = next((stops for stops in routes if [stop.kind for stop in stops[:2]] == ["customer"] * 2), None)
    assume(first and len(routes) > 1)
    other = next(stop for stops in routes if stops is not first for stop in stops if stop.kind == "customer")
    tightened = TIGHTENINGS[rule](instance, first[0].id, first[1].id, other.id)
    assert rule in {each.rule for each in gpusolve.check(tightened, Plan(routes=plan.routes)).violations}


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_goes_through_every_file_and_comes_back(rule, tmp_path):
    instance = replace(mixed(9, 3, [rule, "windows"]), objective="cost")
    assert parse_instance(support.as_json(instance)) == instance
    result = support.solve(instance, 500)
    assert result.violations == ()
    assert parse_result(support.as_json(result)) == result
    assert result.history[-1].objective == pytest.approx(result.objective)
    for suffix in ("json", "csv", "sol"):
        gpusolve.write(result, tmp_path / f"plan.{suffix}")
        checked = gpusolve.check(instance, tmp_path / f"plan.{suffix}")
        assert checked.violations == ()
        assert support.ids(checked) == support.ids(result)
        assert checked.objective <= result.objective + 1e-6
    assert support.solve(instance, 0, start=result).objective <= result.objective + 1e-6
    assert json.loads(gpusolve.to_json(result, vroom=instance))["summary"]["violations"] == []


@pytest.mark.parametrize("seed", range(4))
def test_cells_and_threads_keep_every_rule(seed):
    instance = mixed(
        240, seed, [["shipments", "prizes"], ["reloads", "releases"]][seed % 2] + ["windows", "skills", "profiles"]
    )
    result = support.solve(instance, 6000, threads=2)
    assert result.violations == ()
    assert result.history[-1].objective == pytest.approx(result.objective)
