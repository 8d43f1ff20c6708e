"""Split deliveries."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusolve
from gpusolve import Break, Plan, Route, Stop, Vehicle
from gpusolve.encoding.network import Network
from tests import support
from tests.gpusolve.rules.street import DAY, HOUR, at, street

BIG = at(10, "big", demand=1500, service=600, splittable=True)


def amounts(result, name="big"):
    return sorted(stop.amount for route in result.routes for stop in route.stops if stop.id == name)


def plan_with(*given):
    return Plan(routes=tuple(Route(stops=(Stop(id="big", amount=amount),)) for amount in given))


def test_an_order_that_is_larger_than_any_vehicle_names_its_remedy():
    [unserved] = support.solve(gpusolve.read(DAY / "too-big.csv", fleet=DAY / "fleet.csv"), 10).unserved
    assert unserved.reason.endswith("over the capacity of 900 kg; to share it among vehicles, give --split")


def test_with_split_it_is_served():
    result = support.solve(gpusolve.read(DAY / "too-big.csv", fleet=DAY / "fleet.csv", split=True), 100)
    assert result.feasible
    assert sum(amounts(result, "B1")) == 1500
    assert len(amounts(result, "B1")) == 2
    assert amounts(result, "N1") == [200]


def test_each_visit_takes_the_whole_service_and_starts_within_the_window():
    result = support.solve(street([replace(BIG, window=(9 * HOUR, 9 * HOUR + 1), setup=60)], count=2), 60)
    assert result.feasible
    assert [route.stops[0].end - route.stops[0].start for route in result.routes] == [pytest.approx(660)] * 2
    assert result.history[-1].objective == pytest.approx(result.objective)


def test_vehicles_are_filled_exactly_if_the_order_needs_that():
    assert amounts(support.solve(street([replace(BIG, demand=3000)], count=3), 60)) == [1000] * 3


def test_one_vehicle_may_take_it_in_two_trips():
    assert support.ids(support.solve(street([BIG], reloads=1, max_stops=2), 100)) == [["big", "depot", "big", "depot"]]


def test_other_amounts_are_split_in_proportion():
    result = gpusolve.check(street([replace(BIG, volume=3, pickup=300)], count=2, volume=9), plan_with(500, 1000))
    first, home = result.routes[0].stops
    assert first.amounts == {"volume": 1}
    assert home.load == 100


def test_a_break_is_not_taken_within_a_visit():
    lunch = Break(duration=600, windows=[(8 * HOUR, 12 * HOUR)])
    result = support.solve(street([replace(BIG, demand=900)], breaks=[lunch]), 30)
    assert result.feasible
    assert result.history[-1].objective == pytest.approx(result.objective)


def test_what_the_fleet_cannot_carry_is_left_over():
    result = support.solve(street([BIG]), 60)
    assert not result.feasible
    assert "of its 1500 is left over: the rule 'capacity' prevents it" in result.unserved[0].reason


def test_the_judge_adds_up_the_visits():
    instance = street([BIG], count=2)
    assert gpusolve.check(instance, plan_with(900, None)).feasible
    assert gpusolve.check(instance, plan_with(900, 500)).unserved[0].reason.startswith("100 of its 1500 is left over")
    [violation] = gpusolve.check(instance, plan_with(900, 700)).violations
    assert violation.message == "the visits to big take 1600 in all, and its order is of 1500"


def test_visits_without_amounts_are_refused():
    assert "has 2 visits; give each its amount" in support.refusal(gpusolve.check, street([BIG]), [["big"], ["big"]])
    whole = street([replace(BIG, splittable=False)])
    assert "is no splittable order; see --split" in support.refusal(gpusolve.check, whole, plan_with(900))


@pytest.mark.parametrize("suffix", ["json", "csv", "sol", "xlsx"])
def test_amounts_come_back_from_a_file(suffix, tmp_path):
    instance = street([BIG, at(5, "small", demand=1)], count=2)
    plan = Plan(routes=(*plan_with(1000 / 1.7).routes, Route(stops=(Stop(id="small"), Stop(id="big")))))
    result = gpusolve.check(instance, plan)
    gpusolve.write(result, tmp_path / f"plan.{suffix}")
    checked = gpusolve.check(instance, tmp_path / f"plan.{suffix}")
    assert checked.feasible
    assert amounts(checked) == pytest.approx(amounts(result))


@pytest.mark.parametrize("suffix", ["geojson", "gpx", "html"])
def test_amounts_are_in_the_other_exports(suffix, tmp_path):
    instance = gpusolve.read(DAY / "too-big.csv", fleet=DAY / "fleet.csv", split=True)
    routes = [Route(stops=(Stop(id="B1", amount=amount),)) for amount in (876.5, 623.5)]
    gpusolve.write(gpusolve.check(instance, Plan(routes=tuple(routes))), tmp_path / f"plan.{suffix}")
    assert "876.5" in (tmp_path / f"plan.{suffix}").read_text()


@pytest.mark.parametrize(("demand", "expected"), [(1500, [623, 877]), (1100, [223, 877]), (800, [800])])
def test_a_search_starts_from_any_amounts_and_fits_them_to_the_order(demand, expected):
    result = support.solve(street([replace(BIG, demand=demand)], count=2), 0, start=plan_with(877, 623))
    assert amounts(result) == expected


def test_moving_another_order_keeps_the_amounts():
    moved = gpusolve.move(street([BIG, at(5, "small", demand=1)], count=2), plan_with(877, 623), "small", 1)
    assert moved.feasible
    assert amounts(moved) == [623, 877]


@given(demand=st.floats(1e-3, 1e4), capacity=st.floats(1, 2000))
def test_the_parts_add_up_and_each_fits(demand, capacity):
    network = Network(street([replace(BIG, demand=demand)], capacity=capacity))
    parts = network.loads.amounts[network.customers, 0]
    assert parts.sum() == pytest.approx(demand, rel=1e-12)
    assert 0 < parts.min() <= parts.max() <= capacity * (1 + 1e-9)


def test_an_order_stays_whole_when_every_size_is_a_multiple_of_it():
    assert Network(street([replace(BIG, demand=19, service=0)], capacity=19)).parts.amounts["big"] == [[19]]


@pytest.mark.parametrize("demand", range(1, 19))
def test_some_parts_add_up_to_each_whole_amount(demand):
    [parts] = Network(street([replace(BIG, demand=demand, service=0)], capacity=19)).parts.amounts["big"]
    sums = {sum(chosen) for count in range(len(parts) + 1) for chosen in itertools.combinations(parts, count)}
    assert sums == set(range(demand + 1))


@given(seed=st.integers(0, 10**6))
def test_two_vehicles_share_tiny_orders_at_the_optimum(seed):
    generator = np.random.default_rng(seed)
    points = generator.integers(-9, 10, (4, 2))
    demands = generator.integers(2, 7, 3).tolist()
    capacity = (sum(demands) + 1) // 2 + int(generator.integers(2))
    whole = support.plane(points, Vehicle(count=2, capacity=capacity), demands=[0, *demands], objective="distance")
    instance = replace(whole, customers=[replace(each, splittable=True) for each in whole.customers])

    def shortest(loads):
        tours = ([0, *order, 0] for order in itertools.permutations(np.flatnonzero([0, *loads])))
        lengths = (np.linalg.norm(np.diff(points[tour], axis=0), axis=1).sum() for tour in tours)
        return min(lengths) if sum(loads) <= capacity else np.inf

    firsts = itertools.product(*(range(demand + 1) for demand in demands))
    best = min(shortest(first) + shortest(np.subtract(demands, first)) for first in firsts)
    result = support.solve(instance, 2000)
    assert result.feasible
    assert result.objective == pytest.approx(best)


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({"customers": [replace(BIG, prize=5)]}, "is not for an order that is optional"),
        ({"now": 9 * HOUR}, "do not combine with replanning"),
    ],
)
def test_what_cannot_be_split_is_refused(others, message):
    assert message in support.refusal(replace, street([BIG]), **others)


def test_a_file_of_the_dimacs_challenge_is_read(tmp_path):
    (tmp_path / "three.sd").write_text("3 100\r\n60 60 60 \r\n0 0\r\n 10 -0\r\n10 1\r\n10 2\r\n")
    result = support.solve(gpusolve.read(tmp_path / "three.sd"), 300)
    assert result.objective == 42
    (tmp_path / "three.sd").write_text("3 100\n60 60 60\n0 0\n10 0\n")
    assert "the file may be cut short" in support.refusal(gpusolve.read, tmp_path / "three.sd")


def test_the_options_for_the_whole_day_reach_the_plan(tmp_path):
    day = [DAY / "too-big.csv", "--fleet", DAY / "fleet.csv", "--split", "--balance", "load", "--incompatible", "a,b"]
    assert support.cli("run", *day, "--iterations", 300, "--out", tmp_path / "plan.json").returncode == 0
    checked = support.cli("check", day[0], tmp_path / "plan.json", *day[1:])
    assert checked.returncode == 0
    assert re.search(r"Balance +load 8\d\d to [89]\d\d kg", checked.stdout)
    assert re.search(r"Split orders +1, in 2 visits", checked.stdout)
    assert "'a' is listed as incompatible" in checked.stdout
