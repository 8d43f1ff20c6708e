"""Climbs, descents and recuperation."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusolve
from bench.mixes import RULES, mixed
from gpusolve import Customer, Depot, Instance, Vehicle
from gpusolve.encoding.network import Network
from tests import support
from tests.gpusolve.rules.support import judged, random_routes
from tests.kernels.test_charging import costs_of
from tests.kernels.trying import Trying

DAY = support.FAULTS / "day"
VAN = {"preset": "electric-van", "open": True}
AT_THE_WHEELS = 3500 * 9.81 * (1600 - 455) / 3.6e6  # The kWh that lift the van and its load: about 11.


def mountain(name, heights, tmp_path, start_level=1.0, **settings):
    """One of the two sheets, with a column of elevations if there are any."""
    lines = (DAY / name).read_text().splitlines()
    if heights:
        lines = [f"{line},{cell}" for line, cell in zip(lines, ["Elevation (m)", *heights])]
    (tmp_path / name).write_text("\n".join(lines))
    return support.solve(gpusolve.read(tmp_path / name, vehicle=VAN | {"start_level": start_level}, **settings), 10)


@pytest.mark.parametrize("streets", [False, pytest.param(True, marks=pytest.mark.osrm)])
def test_a_mountain_costs_its_height_and_flat_roads_are_an_assumption(streets, tmp_path, request):
    roads = str(request.getfixturevalue("data") / "osm" / "liechtenstein.osm.pbf") if streets else None
    flat = mountain("uphill.csv", (), tmp_path, roads=roads)
    assert "  Flat roads: " in gpusolve.summarise(flat).partition("\n\n")[0]
    up = mountain("uphill.csv", (455, 1600), tmp_path, roads=roads)
    assert "Flat roads" not in gpusolve.summarise(up)
    assert up.totals.kwh - flat.totals.kwh == pytest.approx(AT_THE_WHEELS / 0.85)
    down = mountain("downhill.csv", (1600, 455), tmp_path, start_level=0.5, roads=roads)
    assert -0.6 * AT_THE_WHEELS < down.totals.kwh < 0
    assert down.routes[0].stops[0].level == pytest.approx(33.5 - down.totals.kwh)


def test_a_full_battery_takes_nothing_back(tmp_path):
    down = mountain("downhill.csv", (1600, 455), tmp_path)
    assert down.totals.kwh == 0
    assert down.routes[0].stops[0].level == 67
    assert down.history[-1].objective == pytest.approx(down.objective)


def slope(vehicle, *heights):
    """Places 10 km apart, the depot first."""
    places = [{"id": str(at), "x": 10_000 * at, "y": 0, "elevation": height} for at, height in enumerate(heights)]
    return Instance(
        depots=[Depot(**places[0])], customers=[Customer(**each) for each in places[1:]], vehicles=[vehicle]
    )


def test_a_route_that_hurries_for_a_ride_time_still_pays_for_its_climb():
    instance = slope(Vehicle(open=True), 0, 800)
    result = support.solve(replace(instance, customers=[replace(instance.customers[0], demand=5, max_ride=450)]), 10)
    assert result.routes[0].stops[0].speed_kmh == pytest.approx(80, abs=0.1)
    assert result.history[-1].objective == pytest.approx(result.objective)


def test_downhill_a_diesel_only_idles():
    vehicle = Vehicle(preset="diesel-van", open=True, speed_kmh=60)
    assert support.solve(slope(vehicle, 1000, 0), 10).totals.litres == pytest.approx(600 * vehicle.fuel_rates().engine)


def test_a_battery_that_would_last_on_balance_does_not_get_over_the_top():
    van = Vehicle(preset="electric-van", battery_kwh=9, recuperation=1, open=True, speed_kmh=40)
    result = gpusolve.check(slope(van, 0, 1000, 0), [["1", "2"]])
    assert result.totals.kwh < 9
    assert [(each.rule, each.id) for each in result.violations] == [("battery", "1")]
    assert [each.id for each in support.solve(slope(van, 0, 1000, 0), 50).unserved] == ["1"]


@given(seed=st.integers(0, 10**6))
def test_the_kernels_agree_with_the_judge_under_any_rules(seed):
    generator = np.random.default_rng(seed)
    network = Network(mixed(8, seed, ["hills", *(name for name in RULES if generator.random() < 0.25)]))
    for vehicle, stops in random_routes(network, generator, 12):
        verdict, violations = judged(network, vehicle, stops)
        assert (math.inf if violations else verdict) == pytest.approx(costs_of(network, [stops], vehicle)[0], rel=1e-8)


@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")  # Of lanes that are masked.
@pytest.mark.parametrize("seed", range(3))
def test_the_segments_follow_the_hills_exactly_where_loads_do_not_count(seed):
    instance = support.with_vehicle(mixed(10, seed, ["hills", "other ends"]), speed_kmh=60, capacity=1e-3)
    instance = replace(instance, objective="cost", customers=[replace(each, demand=0) for each in instance.customers])
    pairs = list(Trying(instance, seed).deltas_and_changes())
    assert pairs
    for delta, exact in pairs:
        assert delta == pytest.approx(exact, abs=5e-3)


def test_elevations_are_for_all_places_or_none(saved):
    sheet = "id,lat,lon,weight,altitude (ft)\ndepot,47.1,9.5,,1000\na,47.11,9.51,5,{}\n"
    assert gpusolve.read(saved(sheet.format(-100))).customers[0].elevation == pytest.approx(-30.48)
    said = support.refusal(gpusolve.read, saved(sheet.format("")))
    assert "row 3 (id a)" in said
    assert "is missing, and other places have one" in said
    assert "from -500 to 6,000 metres" in support.refusal(slope, Vehicle(), 0, 9000)


def test_a_replan_keeps_the_hills():
    instance = slope(Vehicle(count=2, speed_kmh=60, shift=(0, None)), 0, 300, 100, 500)
    instance = replace(instance, customers=[replace(each, demand=10) for each in instance.customers])
    rest = gpusolve.replan(instance, gpusolve.check(instance, [["1", "2", "3"]]), 900, broken=["1"])
    assert support.solve(rest, 100).feasible


def test_a_card_is_passed_over_and_says_why(gpu_name):
    with support.solver_warnings() as said:
        result = support.solve(mixed(12, 1, ["hills"]), 50, device=0)
    assert result.device == "cpu"
    assert said == ["the GPU is not used, because its search does not know hills"]
    assert "does not know hills" in support.refusal(support.solve, mixed(12, 1, ["hills"]), device=0, require_gpu=True)
