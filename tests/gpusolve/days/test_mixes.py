"""Properties that hold for any mix of the day's rules."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusolve
from bench.brute_force import left_out, optimum
from bench.fuzzing import affordable
from bench.mixes import RULES, mixed
from gpusolve import Plan, Rest, Route, Stop
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve.formats.own_json import parse_instance, parse_result
from gpusolve_kernels import rows
from gpusolve_kernels.basis.links import unlink
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cpu import Cpu
from gpusolve_kernels.devices.scorer import CompiledScorer
from gpusolve_kernels.pricing.batches import gates_per_worker
from gpusolve_kernels.pricing.stops import Price
from gpusolve_kernels.records import columns, table
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.search.offers import NO_RELOAD, NO_STOP, Offer, no_offer, take_offer
from gpusolve_kernels.search.pairs import best_pair
from gpusolve_kernels.search.plans import load
from gpusolve_kernels.search.quotes import quote
from gpusolve_kernels.search.routes import conclude, reprice
from gpusolve_kernels.search.trips import best_trip
from gpusolve_kernels.vectorised.scoring import NumpyScorer
from gpusolve_kernels.workspace import allocate
from tests import support
from tests.gpusolve.days.support import judged, random_routes
from tests.kernels.test_search import epoch

seeds = st.integers(0, 10**6)
ONLY_PRICED = ("breaks", "duration", "range", "batteries", "traffic")  # Quotes leave these to exact pricing.


@settings(max_examples=80)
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
        gates = table(Gate, gates_per_worker(problem, plans.shape[1]))
        columns(gates).view(np.uint8)[:] = byte
        Cpu().launch(launchers.score_rows, len(plans), workers=1)(problem, plans, gates, out, np.zeros((len(plans), 0)))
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


class Loaded:
    """A plan without one order, in a workspace where the kernels run as plain Python."""

    def __init__(self, instance, seed, wanted=lambda order: not order.is_dropoff):
        network = Network(instance)
        self.problem = problem = network.searchable
        leaders = [node for node in network.customers.tolist() if wanted(problem.orders[node])]
        self.order = int(np.random.default_rng(seed).choice(leaders))
        self.stops = [self.order, *filter(None, [int(problem.orders[self.order].mate)])]
        self.space = allocate(problem, len(network.customers), 1, 1)
        row = rows.without(epoch(network, seed, 0).current.row, np.array(self.stops), problem.first_customer)
        load(problem, self.space, row, False)

    def routes(self):
        for slot in range(1, self.space.state.slots):
            route = self.space.routes[slot]
            stops = [int(route.head)]
            while self.space.stops[stops[-1]].after != route.head + 1:
                stops.append(int(self.space.stops[stops[-1]].after))
            if route.customers and (not self.problem.has_skills or self.problem.allowed[self.order, route.vehicle]):
                yield stops

    def change(self, offer):
        """The recomputed change in a route's exact cost."""
        route = self.space.routes[self.space.stops[offer.at].route]
        before = route.cost
        holds = take_offer(self.problem, self.space, self.order, offer) < math.inf
        change = reprice(self.problem, self.space, route) - before if holds else math.inf
        conclude(self.problem, self.space, False)
        for stop in self.stops:
            unlink(self.space, stop)
        return change


def linear(seed, *wanted):
    """With these rules among others, and an objective that quotes give exactly."""
    drawn = mixed(10, seed, never=ONLY_PRICED).name.split(", ")
    rules = {*drawn, *wanted} - ({"several windows"} if "releases" in drawn else set())
    return replace(mixed(10, seed, rules), objective=("distance", "vroom")[seed % 2])


@settings(max_examples=60)
@given(seed=seeds)
def test_the_quote_for_a_stop_is_its_recomputed_cost(seed):
    loaded = Loaded(linear(seed, "pickups"), seed, lambda order: order.mate == 0)
    for stops in loaded.routes():
        route = loaded.space.routes[loaded.space.stops[stops[0]].route]
        for at in stops if route.customers < loaded.problem.vehicles[route.vehicle].max_stops else ():
            quoted = quote(loaded.problem, loaded.space, loaded.order, at)
            assert quoted == pytest.approx(loaded.change(Offer(0.0, at, NO_STOP, NO_RELOAD)), rel=1e-5, abs=1e-3)


@given(seed=seeds)
def test_at_a_fixed_speed_the_quote_has_the_fuel_for_what_is_on_board(seed):
    instance = support.with_vehicle(mixed(10, seed, ["pickups", "reloads", "other ends"]), speed_kmh=60)
    loaded = Loaded(replace(instance, objective="cost"), seed)
    for at in itertools.chain(*loaded.routes()):
        quoted = quote(loaded.problem, loaded.space, loaded.order, at)
        assert quoted == pytest.approx(loaded.change(Offer(0.0, at, NO_STOP, NO_RELOAD)), abs=2e-3)


@settings(max_examples=60)
@given(seed=seeds)
def test_the_first_pair_that_holds_is_the_best_of_all_pairs(seed):
    loaded = Loaded(linear(seed, "shipments"), seed, lambda order: order.is_pickup)
    offers = [
        Offer(0.0, at, loaded.order if later == at else later, NO_RELOAD)
        for stops in loaded.routes()
        for at, later in itertools.combinations_with_replacement(stops, 2)
    ]
    offer = no_offer(-math.inf)
    while (offer := best_pair(loaded.problem, loaded.space, loaded.order, no_offer(math.inf), offer)).at != NO_STOP:
        if (change := loaded.change(offer)) < math.inf:
            assert offer.quote == pytest.approx(change, rel=1e-5, abs=1e-2)
            break
    assert offer.quote == pytest.approx(min(map(loaded.change, offers), default=math.inf), rel=1e-5, abs=1e-2)


@given(seed=seeds)
def test_the_quote_for_a_new_trip_is_its_recomputed_cost(seed):
    loaded = Loaded(replace(mixed(6, seed, ["windows", "shipments", "releases", "reloads"]), objective="vroom"), seed)
    loaded.space.state.random = seed + 1
    offer = best_trip(loaded.problem, loaded.space, loaded.order, no_offer(math.inf), no_offer(-math.inf))
    assert offer.at == NO_STOP or offer.quote == pytest.approx(loaded.change(offer), rel=1e-5)


@settings(max_examples=60)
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
        prizes = sum(network.places[node].prize or 0 for node in plan.absent)
        assert plan.cost == pytest.approx(route_prices(network.searchable, plan.row).costs.sum() + prizes, rel=1e-9)
        assert sorted([*plan.row[plan.row >= network.first_customer], *plan.absent]) == network.customers.tolist()


@settings(max_examples=60)
@given(seed=seeds)
def test_tiny_instances_reach_the_optimum(seed):
    instance = mixed(5, seed)
    if instance.has_batteries and instance.traffic:  # Then each sequence takes milliseconds to price.
        instance = mixed(4, seed, instance.name.split(", "))
    result = support.solve(instance, 4000)
    rank, cost, _ = optimum(instance)
    assert result.violations == ()
    assert left_out(instance, {each.id for each in result.unserved}) == rank
    if instance.has_batteries:  # The final plan's stops are found more thoroughly than those in `optimum`.
        assert result.history[-1].objective == pytest.approx(cost, rel=1e-6)
        assert result.objective <= cost * (1 + 1e-6)
    else:
        assert result.objective == pytest.approx(cost, rel=1e-6)


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_goes_through_every_file_and_comes_back(rule, tmp_path):
    instance = replace(mixed(9, 3, [rule, "windows"]), objective="cost")
    assert parse_instance(support.as_json(instance)) == instance
    result = support.solve(instance, 500)
    assert (result.violations, parse_result(support.as_json(result))) == ((), result)
    assert result.history[-1].objective == pytest.approx(result.objective)
    for suffix in ("json", "csv", "sol"):
        gpusolve.write(result, tmp_path / f"plan.{suffix}")
        checked = gpusolve.check(instance, tmp_path / f"plan.{suffix}")
        assert (checked.violations, support.ids(checked)) == ((), support.ids(result))
        assert checked.objective <= result.objective + 1e-6
    assert support.solve(instance, 0, start=result).objective <= result.objective + 1e-6
    assert json.loads(gpusolve.to_json(result, vroom=instance))["summary"]["violations"] == []


@pytest.mark.parametrize("seed", range(4))
def test_cells_and_threads_keep_every_rule(seed):
    instance = mixed(
        240, seed, [["shipments", "prizes"], ["reloads", "releases"]][seed % 2] + ["windows", "skills", "profiles"]
    )
    result = support.solve(instance, 6000, threads=2)
    assert (result.violations, result.history[-1].objective) == ((), pytest.approx(result.objective))
