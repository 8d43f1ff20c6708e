"""Carbon as a price, as an objective, and against the cost."""

import itertools
import threading
from dataclasses import replace

import pytest

import gpusolve
from bench.kinds import KINDS
from gpusolve.formats.own_json import parse_instance
from tests.pages import opened
from tests.support import EXAMPLES, as_json, brute_force, in_process, plane, refusal, solve

TRIP = gpusolve.Instance.from_arrays(xy=[(0, 0), (50_000, 0)], demands=[0, 2000])


def priced(instance, **prices):
    return replace(instance, prices=replace(instance.prices, **prices))


def front_of(instance, **options):
    return gpusolve.co2_front(instance, **{"iterations": 9000, "threads": 1, "device": "cpu"} | options)


@pytest.fixture(scope="module")
def day():
    return gpusolve.read(EXAMPLES / "orders.csv", EXAMPLES / "fleet.toml")


@pytest.fixture(scope="module")
def front(day):
    return front_of(day)


def test_a_carbon_price_acts_as_dearer_fuel_and_is_shown_apart():
    taxed = solve(priced(TRIP, fuel_per_litre=10.0, carbon_per_kg=2.0), 5)
    dearer = solve(priced(TRIP, fuel_per_litre=10.0 + 2.0 * gpusolve.Prices.co2_kg_per_litre), 5)
    totals = taxed.totals
    assert (totals.cost, totals.litres) == pytest.approx((dearer.totals.cost, dearer.totals.litres))
    assert (totals.fuel_cost, totals.carbon_cost) == pytest.approx((10 * totals.litres, 2 * totals.co2_kg))
    assert dearer.totals.carbon_cost is None
    assert "carbon" in gpusolve.summarise(taxed)


def test_the_least_co2_is_at_the_best_speed_for_fuel():
    result = solve(TRIP, 5, objective="co2")
    assert result.objective == result.totals.co2_kg
    assert result.routes[0].stops[0].speed_kmh == pytest.approx(43.1925)
    assert "needs metric units" in refusal(solve, plane([(0, 0), (1, 1)]), objective="co2")


@pytest.mark.parametrize(
    "changed", [lambda day: priced(day, carbon_per_kg=3.0), lambda day: replace(day, objective="co2")]
)
def test_a_tiny_instance_reaches_its_optimum_and_is_stored_as_version_3(changed):
    instance = changed(KINDS["green"](5, 3))
    result = solve(instance)
    assert result.objective == pytest.approx(brute_force(instance))
    assert as_json(instance)["version"] == 3
    assert parse_instance(as_json(instance)) == instance


def test_the_front_runs_from_the_cheapest_plan_to_the_cleanest(day, front):
    assert len(front.front) >= 5
    assert all(
        a.objective < b.objective and a.totals.co2_kg > b.totals.co2_kg for a, b in itertools.pairwise(front.front)
    )
    assert front.front[0].objective == pytest.approx(solve(day).objective)
    assert front.front[-1].totals.co2_kg == pytest.approx(solve(day, objective="co2").objective)
    assert front.front[0].objective < front.objective < front.front[-1].objective
    assert front.iterations <= 9000


def test_each_plan_is_judged_at_the_true_prices_and_the_front_is_kept(day, front, tmp_path):
    gpusolve.write(front, tmp_path / "front.json")
    checked = gpusolve.check(day, tmp_path / "front.json")
    assert [(plan.feasible, plan.totals) for plan in checked.front] == [(True, plan.totals) for plan in front.front]
    assert {plan.totals.carbon_cost for plan in front.front} == {None}


def test_a_plan_is_picked_by_its_cost_or_its_co2(front):
    second = front.front[1]
    assert (
        front.pick(max_co2=second.totals.co2_kg).routes == front.pick(max_cost=second.objective).routes == second.routes
    )
    assert "kg of CO2 to" in refusal(front.pick, max_co2=1.0)


def test_the_report_and_the_plot_show_it(browser, front, tmp_path):
    with opened(browser, front, tmp_path) as page:
        page.locator("#front [data-plan='0']").press("Enter")
        assert f"{front.front[0].totals.co2_kg:,.1f} kg" in page.inner_text("#figures")
        assert "kg of CO2" in page.text_content("#front")
    gpusolve.write(front, tmp_path / "front.svg")
    assert "kg of CO2" in (tmp_path / "front.svg").read_text(encoding="utf-8")


def test_an_interruption_keeps_the_plans_so_far(day):
    cancel = threading.Event()
    shares = []
    result = front_of(
        day, cancel=cancel, progress=lambda now: (shares.append(now.share), now.share > 0.5 and cancel.set())
    )
    assert result.interrupted
    assert result.feasible
    assert 2 <= len(result.front) <= 4
    assert shares == sorted(shares)


def test_an_order_that_cannot_be_served_is_named_in_every_plan(day):
    result = front_of(replace(day, customers=[replace(day.customers[0], demand=1e6), *day.customers[1:]]), plans=3)
    assert not result.feasible
    assert {"capacity" in plan.unserved[0].reason for plan in result.front} == {True}


def test_what_has_no_such_front_is_refused(day, tmp_path):
    assert "metric units" in refusal(front_of, plane([(0, 0), (1, 1)]))
    assert "no checkpoint" in refusal(front_of, day, checkpoint=tmp_path / "best.json")
    assert "can start from a plan" in refusal(front_of, day, algorithm="miha")


def test_on_the_command_line():
    run = ("run", EXAMPLES / "orders.csv", "--time-limit", 0.5, "--carbon-price", 80, "--max-co2", 150)
    printed = in_process(*run, "--co2-front").stdout
    assert "kg of CO2 to" in printed
    assert "A tonne of CO2 costs 80" in printed
    assert "or --co2-front" in refusal(in_process, *run)


@pytest.mark.parametrize(("grams", "given", "factor"), [(None, None, 2.329), (835, None, 2.639), (835, 2.33, 2.33)])
def test_co2_follows_the_mass_of_the_fuel_unless_a_factor_is_stored(grams, given, factor, saved):
    instance = replace(TRIP, vehicles=[replace(TRIP.vehicles[0], engine=gpusolve.Engine(fuel_g_per_litre=grams))])
    stored = gpusolve.to_json(instance if given is None else priced(instance, co2_kg_per_litre=given))
    result = solve(gpusolve.read(saved(stored)), 5)
    assert result.totals.co2_kg / result.totals.litres == pytest.approx(factor, abs=1e-3)
    assert result.co2_kg_per_litre == pytest.approx(factor, abs=1e-3)
