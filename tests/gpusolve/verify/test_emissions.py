"""Emissions by order."""

import csv
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusolve
from bench.mixes import mixed
from gpusolve import Customer, Depot, Instance, Prices, Vehicle
from tests import support


def round_of(*customers, **vehicle):
    van = Vehicle(**{"preset": "diesel-van", "speed_kmh": 36} | vehicle)
    instance = Instance(depots=[Depot(id="depot", x=0, y=0)], customers=customers, vehicles=[van])
    return gpusolve.check(instance, [[each.id for each in customers]])


NEAR = Customer(id="near", x=3000, y=0, demand=500)
FAR = Customer(id="far", x=3000, y=4000, demand=100)


def test_a_round_that_is_worked_by_hand():
    """Legs of 3, 4 and 5 km at 10 m/s, with 600, 100 and 0 kg on a van of 2,200 kg."""
    engine_kj = 0.25 * 33 * 2.1 * 1200
    rolling_kj = 9.81 * 0.01 * (2800 * 3 + 2300 * 4 + 2200 * 5)
    drag_kj = 0.5 * 0.4 * 1.2041 * 4.5 * 10**2 * 12
    litres = (engine_kj + (rolling_kj + drag_kj) / (0.9 * 0.4)) / (42.7 * 835)
    result = round_of(NEAR, FAR)
    near, far, depot = result.routes[0].stops
    assert litres == pytest.approx(0.9030, abs=1e-4)
    assert result.totals.co2e_kg == pytest.approx(3.18 * litres)
    assert result.totals.co2_kg == pytest.approx(3.16 * 0.835 * litres)
    assert [near.tonne_km, far.tonne_km, result.totals.tonne_km] == pytest.approx([1.5, 0.5, 2.0])
    assert [near.co2e_kg, far.co2e_kg] == pytest.approx([0.75 * 3.18 * litres, 0.25 * 3.18 * litres])
    assert result.totals.co2e_g_per_tonne_km == pytest.approx(1000 * 3.18 * litres / 2)
    assert depot.co2e_kg is None


@pytest.mark.parametrize(
    ("customers", "tonne_km", "shares"),
    [
        ([replace(NEAR, demand=0, pickup=500), FAR], [1.5, 0.5], [0.75, 0.25]),
        ([replace(NEAR, demand=0), replace(FAR, picked_up_at="near")], [0, 0.4], [0, 1]),
        ([replace(NEAR, demand=0), replace(FAR, demand=0)], [0, 0], [3 / 8, 5 / 8]),
    ],
    ids=["a pickup", "a shipment", "no weights"],
)
def test_each_kind_of_order_has_its_own_haul(customers, tonne_km, shares):
    result = round_of(*customers)
    stops = result.routes[0].stops[:2]
    assert [stop.tonne_km for stop in stops] == pytest.approx(tonne_km)
    assert [stop.co2e_kg / result.totals.co2e_kg for stop in stops] == pytest.approx(shares)


def assert_adds_up(result):
    for name in ("co2_kg", "co2e_kg", "tonne_km"):
        for route in result.routes:
            shares = [getattr(stop, name) for stop in route.stops if stop.kind == "customer"]
            assert sum(shares) == pytest.approx(getattr(route.totals, name))
        assert sum(getattr(route.totals, name) for route in result.routes) == pytest.approx(
            getattr(result.totals, name) or 0
        )


@given(seed=st.integers(0, 10**6))
def test_the_shares_add_up_to_each_route_under_any_rules(seed):
    assert_adds_up(support.solve(mixed(8, seed, never=["traffic"]), 0))


@pytest.mark.parametrize("preset", ["jd", "bj120"])
def test_the_shares_add_up_on_arrays_and_under_uncertain_demand(preset):
    assert_adds_up(support.solve(gpusolve.generate(25, preset=preset), 50))


def test_an_instance_without_metric_units_has_none():
    assert "co2e" not in gpusolve.to_json(support.solve(support.plane([(0, 0), (1, 1)]), 5))


def test_the_exports_have_each_orders_share(tmp_path):
    result = round_of(NEAR, FAR)
    share = result.routes[0].stops[0].co2e_kg
    for name in ("plan.csv", "plan.xlsx", "plan.html"):
        gpusolve.write(result, tmp_path / name)
    row = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))[1]
    assert float(row["CO2e well to wheel (kg)"]) == round(share, 4)
    assert row["tonne-km"] == "1.5"
    headers, _, near, *_ = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Route 1"].iter_rows(4, values_only=True)
    assert near[headers.index("CO2e well to wheel (kg)")] == pytest.approx(share)
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert f"{round(share, 3)},1.5" in page
    assert "UK government conversion factors" in page


@pytest.mark.parametrize(
    ("vehicle", "prices", "co2_kg", "co2e_kg", "source"),
    [
        ({}, {}, 2.33, 2.81, "estimate"),
        ({"fuel": "diesel"}, {}, 2.64, 3.18, "UK government"),
        ({"fuel": "petrol"}, {}, 2.36, 2.68, "UK government"),
        ({"fuel": "hvo"}, {}, 0.04, 0.60, "UK government"),
        ({"fuel": "diesel"}, {"co2_kg_per_litre": 2.5}, 2.5, 3.04, "given"),
        ({"fuel": "diesel"}, {"co2e_kg_per_litre": 3.3}, 2.64, 3.3, "given"),
        ({"battery_kwh": 50}, {}, 0.53, 0.53, "China"),
        ({"battery_kwh": 50}, {"grid": "DE"}, 0.33, 0.33, "Ember"),
        ({"battery_kwh": 50}, {"grid": "LI"}, 0.04, 0.04, "estimate"),
        ({"battery_kwh": 50}, {"grid": "DE", "co2_kg_per_kwh": 0.1, "co2e_kg_per_kwh": 0.2}, 0.1, 0.2, "Given"),
    ],
)
def test_each_factor_names_its_source(vehicle, prices, co2_kg, co2e_kg, source):
    factor = Prices(**prices).factor_for(Vehicle(**vehicle))
    assert [factor.co2_kg, factor.co2e_kg] == pytest.approx([co2_kg, co2e_kg], abs=0.005)
    assert source in factor.source


def test_an_unknown_grid_or_fuel_is_refused():
    day = support.EXAMPLES / "orders.csv"
    assert "'XX' has no factor here" in support.refusal(gpusolve.read, day, prices={"grid": "XX"})
    assert "this one is electric" in support.refusal(round_of, NEAR, battery_kwh=50, fuel="hvo")
    assert "'coal' is unknown" in support.refusal(round_of, NEAR, fuel="coal")
