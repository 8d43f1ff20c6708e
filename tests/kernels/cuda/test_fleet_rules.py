"""The headers of a fleet's rules, held to the host's exact evaluation and to the judge."""

from dataclasses import replace

import numpy as np
import pytest

from bench.kinds import KINDS
from bench.mixes import ROAD_RULES, RULES, mixed
from gpusolve import Vehicle
from gpusolve.encoding.habits import Habits
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve.membranes import residents
from gpusolve.membranes.candidate import whole_plan
from gpusolve.membranes.reporting import result_of
from gpusolve.timing.samples import sample_plan
from gpusolve.verify.expectation import Sampling
from gpusolve_kernels import rows
from gpusolve_kernels.cuda import COST_MARGIN
from gpusolve_kernels.records import columns
from tests import support
from tests.kernels.cuda.support import after, generations, kernels_for, population_of, scores_of

pytestmark = pytest.mark.usefixtures("gpu_name")

# Each has its seed, which draws the objective. In these, the card and the host agree on every route.
EXACT = [
    ("windows, skills, prizes, limits, balance", 1),
    ("pickups, backhauls, named loads, goods, locks, missing roads", 2),
    ("windows, shipments, goods, priorities, other ends", 1),
    ("reloads, releases, windows, pay from shift, duration", 1),
    ("depot choice, empty ends, shipments, longest route", 1),
    ("order, together, alternatives, prizes, reloads", 6),
    ("profiles, setups, promises, limits", 0),
    ("splits, setups, windows, roads, balance", 1),
]
# In these, each makes its own choices. The card's are simpler.
CHOSEN = [
    ("breaks, several windows, pickups", 1),
    ("due breaks, windows, duration, balance, splits", 2),
    ("rests, breaks, reloads", 1),
    ("ride times, shipments, releases", 1),
    ("range, backhauls, reloads, promises", 1),
    ("batteries, range, windows", 2),
    ("traffic, windows, due breaks, limits", 1),
]


def network_of(names, seed):
    names = names.split(", ")
    return Network(mixed(24, seed, names, roads=[name for name in names if name in ROAD_RULES]))


def plan_of(network, row):
    return whole_plan(network.searchable, row, route_prices(network.searchable, row).costs.sum())


def nearby_routes(network, row, count=300):
    """The routes of a plan, each with a few random changes. Many break a rule, and many do not."""
    generator = np.random.default_rng(1)
    given = rows.decode(row)
    routes = []
    for index in generator.integers(len(given), size=count):
        vehicle, stops = given[index][0], list(given[index][1])
        for change in generator.integers(4, size=generator.integers(3)):
            others = np.setdiff1d(network.customers, stops)
            if change == 0:
                vehicle = generator.integers(len(network.fleet))
            elif change == 1 and len(stops) <= len(given[index][1]):
                stops.insert(generator.integers(len(stops) + 1), generator.choice(others))
            elif change == 2:
                stops.insert(generator.integers(len(stops)), stops.pop(generator.integers(len(stops))))
            elif sum(stop >= network.first_customer for stop in stops) > 1:
                stops.pop(generator.integers(len(stops)))
        routes.append((vehicle, stops))
    return rows.encode(routes)


def annealed_plans(network, kernels, first):
    """Every plan that comes back from a cooling. The best is the last."""
    fleet = network.namesakes.merged_fleet
    population = population_of(kernels, residents.for_card(network.searchable, first.row), fleet, 2)
    looks = [after(population, generations(network, first.row, 4, 25, heat)) for heat in (1.0, 0.2, 0.02)]
    assert sum(look.committed for look in looks) > 20
    return [plan_of(network, row) for row in (*(row for look in looks for row in look.sample), looks[-1].best)]


def test_changes_of_vehicle_are_priced_as_on_the_host():
    instance = mixed(24, 1, ["windows"])
    instance = replace(instance, vehicles=[replace(instance.vehicles[0], name=name, count=12) for name in "AB"])
    usual = {each.id: {"AB"[at % 2]} for at, each in enumerate(instance.customers)}
    plain = Network(instance)
    network = Network(instance, habits=Habits(usual, price := sample_plan(plain, 0).cost, {"A", "B"}))
    first = sample_plan(network, 0)
    kernels = kernels_for(network, first.row, width=24)
    row = nearby_routes(network, first.row)
    scores = scores_of(kernels, network, row)
    exact = route_prices(network.searchable, row).costs
    holds = np.isfinite(exact)
    changes = [sum("AB"[kind] not in usual[network.ids[node]] for node in stops) for kind, stops in rows.decode(row)]
    np.testing.assert_allclose(exact, route_prices(plain.problem, row).costs + price * np.array(changes))
    np.testing.assert_allclose((scores["running_cost"] + scores["fixed_cost"])[holds], exact[holds], rtol=COST_MARGIN)
    assert np.array(changes)[holds].any()
    best = annealed_plans(network, kernels, first)[-1]
    assert best.cost == pytest.approx(route_prices(plain.problem, best.row).costs.sum())


def test_the_mixes_have_every_rule():
    used = {name for names, _ in (*EXACT, *CHOSEN) for name in names.split(", ")}
    assert used == {*RULES, *ROAD_RULES}


@pytest.mark.parametrize(("names", "seed"), [*EXACT, *CHOSEN])
def test_a_mix_of_rules_is_scored_as_on_the_host_and_its_annealed_plans_pass_the_judge(names, seed):
    network = network_of(names, seed)
    problem = network.searchable
    first, cooled = sample_plan(network, 0), sample_plan(network, 3000)
    kernels = kernels_for(network, first.row, leaves_out=len(first.unassigned) > 0, width=24)
    assert kernels.features.has_doubts == ((names, seed) in CHOSEN)

    row = nearby_routes(network, residents.for_card(problem, cooled.row))
    scores = scores_of(kernels, network, row)
    is_confirmed = scores["is_feasible"] == 1
    is_station = (row >= problem.first_station) & (row < problem.first_customer)
    exact = route_prices(problem, row[~is_station]).costs
    costs = scores["running_cost"].astype(float) + scores["fixed_cost"]
    assert 0.2 < is_confirmed.mean() < 0.98
    if kernels.features.has_doubts:
        # In traffic, a break at another point of its leg changes the driving time.
        assert np.isfinite(exact[is_confirmed]).mean() >= (0.97 if problem.has_traffic else 1.0)
        # The host finds other stations for a changed route.
        assert is_confirmed[np.isfinite(exact)].mean() > (0.4 if problem.has_stations else 0.9)
        assert np.median(np.abs(costs / exact - 1)[is_confirmed]) < 0.015
    else:
        np.testing.assert_array_equal(is_confirmed, np.isfinite(exact))
        margin = 0.02 if problem.has_limits else COST_MARGIN  # A speed-up for the driving time is only estimated.
        np.testing.assert_allclose(costs[is_confirmed], exact[is_confirmed], rtol=margin)

    plans = annealed_plans(network, kernels, first)
    for plan in plans:
        named = replace(plan, row=network.namesakes.named(plan.row, first.row[:0], network.first_customer))
        assert result_of(network, [named], Sampling(), lambda _: "").violations == ()
    assert plans[-1].unassigned_priority <= first.unassigned_priority
    assert plans[-1].rank[:2] < plan_of(network, cooled.row).rank[:2] or plans[-1].cost < 1.05 * cooled.cost


def test_rules_with_trips_hold_in_routes_that_are_wider_than_a_warp():
    day = mixed(80, 2, ["pickups", "shipments", "releases", "reloads", "goods", "range"])
    near = [replace(each, x=each.x / 8, y=each.y / 8, service=10) for each in day.customers]
    stations = [replace(each, x=each.x / 8, y=each.y / 8) for each in day.stations]
    van = Vehicle(count=1, capacity=2500, reloads=20, reload_time=60, range=30_000)
    network = Network(replace(day, customers=near, stations=stations, vehicles=[van]))
    first = sample_plan(network, 0)
    assert len(first.row) > 80
    plans = annealed_plans(network, kernels_for(network, first.row), first)
    assert [result_of(network, [plan], Sampling(), lambda _: "").status for plan in plans] == ["feasible"] * 7
    assert plans[-1].cost < 0.95 * first.cost


@pytest.mark.parametrize("price", [0.0, 50.0])
@pytest.mark.parametrize("recourse", ["restock", "classical"])
def test_uncertain_demand_has_the_hosts_expected_cost(recourse, price):
    day = KINDS["uncertain"](30, 1)
    if recourse == "classical":
        poisson = [
            replace(each, demand=round(each.demand), distribution="poisson", deviation=0) for each in day.customers
        ]
        day = replace(day, customers=poisson, recourse=recourse)
    network = Network(day)
    first = sample_plan(network, 0)
    kernels = kernels_for(network, first.row, width=32)
    kernels.problems[0].prices = kernels.encoded[0].prices(0.0, 0.0, price)
    row = nearby_routes(network, first.row, 100)
    scores = scores_of(kernels, network, row)
    exact = route_prices(network.searchable, row, price).costs
    np.testing.assert_allclose(scores["running_cost"] + scores["fixed_cost"], exact, rtol=10 * COST_MARGIN)
    look = after(population_of(kernels, first.row, network.fleet, 1), generations(network, first.row, 4, 40, 0.05))
    found, given = (route_prices(network.searchable, each, price).costs.sum() for each in (look.best, first.row))
    assert look.predicted_cost == pytest.approx(found, rel=10 * COST_MARGIN)
    assert found < given


@pytest.mark.parametrize("balance", ["duration", "stops", "load"])
def test_workloads_have_the_hosts_price(balance):
    network = Network(replace(mixed(24, 1, ["windows"]), balance=balance))
    plan = sample_plan(network, 0)
    workloads = route_prices(network.searchable, plan.row).workloads
    share, rate = workloads.mean(), 30 / workloads.var()
    kernels = kernels_for(network, plan.row)
    kernels.problems[0].prices = kernels.encoded[0].prices(share, rate, 0.0)
    scores = scores_of(kernels, network, plan.row)
    exact = route_prices(replace(network.searchable, fair_share=share, imbalance_rate=rate), plan.row).costs
    np.testing.assert_allclose(scores["running_cost"] + scores["fixed_cost"], exact, rtol=10 * COST_MARGIN)


def test_prizes_are_won_from_several_subproblems_and_no_order_is_served_twice():
    day = KINDS["capacity"](400, 1)
    network = Network(replace(day, customers=[replace(each, prize=25) for each in day.customers]))
    half = rows.join(rows.split(sample_plan(Network(day), 0).row)[::2])
    population = population_of(kernels_for(network, half), half, network.fleet, 2)
    assert population.subproblems > 1
    look = after(population, generations(network, half, 10, 30, 0.1))
    for row in look.sample:
        assert np.bincount(row[row > 0]).max() == 1
    best = plan_of(network, look.best)
    assert np.isin(half, look.best, invert=True).any()
    assert np.isin(look.best, half, invert=True).any()
    assert best.cost < 0.98 * plan_of(network, half).cost
    assert look.predicted_cost + columns(network.problem.orders)["prize"].sum() == pytest.approx(
        best.cost, rel=COST_MARGIN
    )


def test_fleet_minimisation_finds_room_for_the_customers_of_a_route_that_was_taken_away():
    network = Network(support.with_vehicle(KINDS["windows"](60, 2), capacity=60))
    _, *others = sorted(rows.split(sample_plan(network, 0).row), key=len)
    fewer = rows.join(others)
    population = population_of(kernels_for(network, fewer, leaves_out=True), fewer, rows.fleet_use(fewer, 1), 1)
    stretch = generations(network, fewer, 10, 40, 2.0)
    for generation in stretch:
        generation.settings.minimises_fleet = True
    best = plan_of(network, after(population, stretch).best)
    assert best.complete
    assert best.routes <= len(others)
    assert np.isfinite(best.cost)
