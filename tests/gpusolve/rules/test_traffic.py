"""Speeds that change over the day."""

import gzip
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusolve
from bench.mixes import mixed
from gpusolve import Break, Period, Plan, Route, Stop, Traffic, Travel
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve.formats.own_json import parse_instance
from gpusolve_kernels import rows
from tests import support
from tests.gpusolve.rules.street import HOUR, at, street
from tests.gpusolve.rules.support import random_routes

seeds = st.integers(0, 10**6)
JAM = Traffic(periods=[Period(start=8.5 * HOUR, end=10 * HOUR, factor=0.5)])


def driven(instance, names, departure, vehicle="van", speed_kmh=None):
    stops = tuple(Stop(id=name, speed_kmh=speed_kmh) for name in names)
    return gpusolve.check(instance, Plan(routes=(Route(vehicle=vehicle, departure=departure, stops=stops),)))


def test_a_vehicle_changes_speed_in_mid_leg_and_its_fuel_follows():
    instance = street([at(60, "A")], open=True)
    [route] = driven(replace(instance, traffic=JAM), ["A"], 8 * HOUR).routes
    assert (route.stops[0].arrival, route.stops[0].speed_kmh) == pytest.approx((9.5 * HOUR, 40))
    halves = [driven(street([at(30, "A")], open=True, speed_kmh=speed), ["A"], 8 * HOUR) for speed in (60, 30)]
    assert route.totals.litres == pytest.approx(sum(half.totals.litres for half in halves))


def test_a_plan_that_drives_faster_than_the_traffic_is_infeasible():
    result = driven(replace(street([at(60, "A")], open=True), traffic=JAM), ["A"], 8 * HOUR, speed_kmh=60)
    assert [violation.rule for violation in result.violations] == ["speed"]


def test_the_jam_goes_by_during_a_break():
    rest = Break(duration=HOUR, windows=[(8.5 * HOUR, 8.5 * HOUR)])
    instance = replace(street([at(60, "A")], open=True, breaks=[rest]), traffic=JAM)
    result = driven(instance, ["A"], 8 * HOUR)
    assert result.feasible
    assert result.routes[0].stops[0].arrival == pytest.approx(10.25 * HOUR)


def test_the_departure_avoids_the_jam_and_the_periods_repeat_daily():
    for midnight in (0, 20_000 * 24 * HOUR):
        instance = street([at(60, "A")], open=True, shift=(midnight + 8 * HOUR, midnight + 18 * HOUR))
        depots = [replace(depot, window=None) for depot in instance.depots]
        result = support.solve(replace(instance, depots=depots, traffic=JAM, objective="duration"), 50)
        assert (result.routes[0].departure - midnight, result.objective) == pytest.approx((10 * HOUR, HOUR))


def test_a_customer_whom_the_traffic_puts_out_of_reach_is_named():
    result = support.solve(replace(street([at(60, "A", window=(0, 9.2 * HOUR)), at(5, "B")]), traffic=JAM), 50)
    assert [(each.id, "in the traffic" in each.reason) for each in result.unserved] == [("A", True)]


def test_traffic_scales_a_road_matrix():
    legs = np.full((3, 3), 20_000.0)
    instance = replace(street([at(9, "A")], open=True), travel=Travel(distances=legs, durations=legs / 10))
    night = Traffic(periods=[Period(start=8 * HOUR, end=9 * HOUR, factor=1.25)])
    assert driven(replace(instance, traffic=JAM), ["A"], 8.5 * HOUR).totals.paid_time == pytest.approx(4000)
    assert support.solve(replace(instance, traffic=night, objective="duration"), 50).objective == pytest.approx(1600)


@given(seed=seeds)
def test_leaving_later_never_arrives_earlier(seed):
    instance = support.with_vehicle(mixed(4, seed, ["windows", "traffic"]), speed_kmh=50)
    departures = np.sort(np.random.default_rng(seed).uniform(6 * HOUR, 15 * HOUR, 8))
    plans = [driven(instance, "1234", departure) for departure in departures.tolist()]
    arrivals = np.array([[stop.arrival for stop in plan.routes[0].stops] for plan in plans])
    assert (np.diff(arrivals, axis=0) >= -1e-6).all()


@given(seed=seeds)
def test_factors_of_one_give_the_costs_of_no_traffic(seed):
    instance = mixed(8, seed, ["windows", "pickups", "releases", "duration", "profiles", "traffic"][seed % 3 :])
    periods = [replace(period, factor=1.0) for period in instance.traffic.periods]
    networks = [Network(replace(instance, traffic=traffic)) for traffic in (Traffic(periods=periods), None)]
    row = rows.encode(random_routes(networks[0], np.random.default_rng(seed), 20))
    np.testing.assert_allclose(*(route_prices(network.problem, row).costs for network in networks), rtol=1e-7)


@given(seed=seeds)
def test_at_a_fixed_speed_no_departure_takes_less_time_than_the_chosen_one(seed):
    instance = replace(support.with_vehicle(mixed(3, seed, ["windows", "traffic"]), speed_kmh=70), objective="duration")
    names = [each.id for each in sorted(instance.customers, key=lambda each: each.window or (0,))]
    chosen = driven(instance, names, None)
    for departure in np.linspace(6 * HOUR, 16 * HOUR, 25).tolist():
        other = driven(instance, names, departure)
        assert not other.feasible or (chosen.feasible and chosen.objective <= other.objective + 1e-3)


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        ([Period(start=0, end=HOUR, factor=60)], "such as 0.6 for 60%"),
        ([Period(start=0, end=HOUR, factor=1.2)], "would pass the speed limit"),
        ([Period(start=0, end=2 * HOUR), Period(start=HOUR, end=3 * HOUR)], "lies within another period"),
        ([Period(start=23 * HOUR, end=25 * HOUR)], "split one that passes midnight"),
        ([Period(start=0, factors=[1, 0.5])], "several classes of road"),
    ],
)
def test_wrong_periods_are_named(periods, message):
    assert message in support.refusal(replace, street([at(5, "A")]), traffic=Traffic(periods=periods))


def traffic_of(tmp_path, text):
    (tmp_path / "traffic.csv").write_text(text, encoding="utf-8")
    return gpusolve.read(support.EXAMPLES / "small.json", traffic=str(tmp_path / "traffic.csv")).traffic


@pytest.mark.parametrize(
    "text",
    [
        "from,to,factor\n07:00,09:30,0.5\n22:00,01:00,0.9\n",
        "Von;Bis;Faktor\n7:00;9:30;0,5\n22:00;1:00;0,9\n",
        "Start,End,Speed factor\n7:00 AM,9:30 AM,50%\n10:00 PM,1:00 AM,90%\n",
    ],
)
def test_a_sheet_of_periods(tmp_path, text):
    found = [(each.start / HOUR, each.end / HOUR, each.factor) for each in traffic_of(tmp_path, text).periods]
    assert found == [(7, 9.5, 0.5), (22, 24, 0.9), (0, 1, 0.9)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to\n07:00,09:00\n", "no column 'factor'"),
        ("from,to,factor\n07:00,,0.5\n", "row 2"),
        ("from,to,factor\n07:00,09:00,slow\n", "slow"),
        ("from,to,factor,weekday\n07:00,09:00,0.5,Saturday\n", "weekday"),
    ],
)
def test_a_wrong_sheet_of_periods_is_refused(tmp_path, text, message):
    assert message in support.refusal(traffic_of, tmp_path, text)


def test_periods_from_the_settings_are_stored_and_the_preset_says_what_it_is():
    instance = gpusolve.read(
        support.EXAMPLES / "small.json", periods=[{"start": "08:30", "end": "10:00", "factor": 0.5}]
    )
    stored = support.as_json(instance)
    assert instance.traffic == JAM
    assert stored["version"] == 3
    assert parse_instance(stored) == instance
    assert "an illustration" in " ".join(gpusolve.read(support.EXAMPLES / "small.json", traffic="rush-hour").notes)


def mamut_file(folder, categories_path="day.igp.json.gz"):
    (folder / "day.igp.json.gz").write_bytes(gzip.compress(json.dumps({"categories": ["01", "00"]}).encode()))
    speeds = {"time_periods": [[0, 10], [10, 99]], "speeds": [[1, 1], [0.5, 2]], "categories_path": categories_path}
    day = {"num_customers": 1, "vehicle_capacity": 5, "coordinates": [[0, 0], [9, 0]], "demands": [0, 1]}
    day |= {"service_times": [0, 3], "time_windows": [[0, 99], [0, 13]], "td": {"model": "igp-profile", **speeds}}
    (folder / "day.vrp.json").write_text(json.dumps(day))
    return folder / "day.vrp.json"


def test_a_mamut_instance_has_a_class_for_each_leg(tmp_path):
    result = support.solve(gpusolve.read(mamut_file(tmp_path)), 10)
    assert result.feasible
    assert result.objective == pytest.approx(9 + 3 + 9)


def test_a_mamut_instance_can_name_no_file_elsewhere(tmp_path):
    assert "beside the instance" in support.refusal(gpusolve.read, mamut_file(tmp_path, "../day.igp.json.gz"))


@pytest.mark.parametrize("name", ["C1_2_4", "RC2_2_4"])
def test_the_best_known_plans_cost_what_is_published(data, name):
    best = json.loads((data / "traffic" / f"Lera-{name}-S2.bks.Duration.json").read_text())
    result = gpusolve.check(gpusolve.read(data / "traffic" / f"Lera-{name}-S2.vrp.json"), best["routes"])
    assert result.feasible
    assert result.objective == pytest.approx(best["cost"])
