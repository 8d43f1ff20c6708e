"""Balanced routes, and the objective longest-route."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusolve
from bench.mixes import mixed
from gpusolve import Vehicle
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve_kernels import rows
from tests import support
from tests.gpusolve.rules.street import HOUR, at, street
from tests.kernels.trying import Trying

# Two vans are needed, and it is cheapest for one of them to serve the nearest stop alone.
UNEVEN = street([at(km, str(km), demand=300, service=HOUR) for km in (10, 11, 12, 13)], count=2)


@pytest.mark.parametrize("balance", ["duration", "stops", "load"])
def test_balance_evens_the_routes_out(balance):
    assert sorted(len(route) for route in support.ids(support.solve(UNEVEN, 100))) == [2, 4]
    result = support.solve(replace(UNEVEN, balance=balance), 200)
    assert [len(route) for route in support.ids(result)] == [3, 3]
    assert result.history[-1].objective == pytest.approx(result.objective)


def test_the_price_is_reported_apart_from_the_money():
    plan = [["10"], ["11", "12", "13"]]
    money = gpusolve.check(UNEVEN, plan).totals.cost
    result = gpusolve.check(replace(UNEVEN, balance="stops", balance_weight=2), plan)
    assert result.totals.cost == money
    assert result.balance.price == pytest.approx(2 * money * 0.5**2)  # 1 and 3 stops are half their mean from it.
    assert result.objective == pytest.approx(money + result.balance.price)
    assert "stops 1 to 3, at a price of" in gpusolve.summarise(result)
    assert support.as_json(result)["version"] == 4


def test_the_longest_route_comes_first_and_then_the_total():
    instance = support.plane([(0, 0), (10, 0), (0, 3), (1, 3)], Vehicle(count=3), objective="longest-route")
    result = support.solve(instance, 300)
    assert result.objective == pytest.approx(20)
    assert sorted(map(len, support.ids(result))) == [2, 3]
    assert result.history[-1].objective == pytest.approx(20)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"balance": "hours"}, "the choices are duration, stops, load"),
        ({"balance": "stops", "objective": "longest-route"}, "balanced routes do not combine with the objective"),
        ({"balance": "load", "customers": [at(1, "A")]}, "no order has one"),
    ],
)
def test_a_balance_that_makes_no_sense_is_refused(changes, message):
    assert message in support.refusal(replace, UNEVEN, **changes)


@given(seed=st.integers(0, 10**6), aim=st.sampled_from(["duration", "stops", "load", None]))
def test_the_delta_cost_has_the_exact_change_in_price(seed, aim):
    instance = support.with_vehicle(mixed(10, seed, ["pickups", "other ends"]), speed_kmh=60)
    instance = replace(instance, balance=aim, objective="distance" if aim else "longest-route")
    network = Network(instance)
    share = route_prices(network.problem, rows.encode([(0, network.customers[:3])])).workloads[0]
    trying = Trying(instance, seed, fair_share=share, imbalance_rate=1e4 / share**2)
    for delta, exact in trying.deltas_and_changes():
        assert delta == pytest.approx(exact, rel=1e-4, abs=0.1)


def test_min_max_files_are_read_with_their_plans(data):
    instance = gpusolve.read(data / "minmax" / "mtsp51_3.txt")
    result = gpusolve.check(instance, data / "minmax" / "mtsp51_3.sol")
    assert result.feasible
    assert result.objective == pytest.approx(159.572, abs=0.001)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a EUC_2D 2\n", "no points follow"),
        ("a EUC_2D x\n1 0 0\n", "'x' is not a number"),
        ("a EUC_2D 2\n1 0 0\n2 5", "cut short"),
    ],
)
def test_a_broken_min_max_file_is_refused(text, message, tmp_path):
    (tmp_path / "tours.txt").write_text(text)
    assert message in support.refusal(gpusolve.read, tmp_path / "tours.txt")
