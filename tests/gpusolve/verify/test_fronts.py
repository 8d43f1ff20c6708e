"""Each plan of a front has its own verdict, and a refill shows in the timeline."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusolve
from bench.kinds import KINDS
from gpusolve import Vehicle
from gpusolve.encoding.network import Network
from gpusolve.encoding.schedules import plan_of
from gpusolve.verify.days import drive_days
from gpusolve.verify.timeline import drive_route
from gpusolve_kernels import rows
from gpusolve_kernels.devices.scorer import CompiledScorer
from tests import support
from tests.kernels import hand_worked
from tests.support import FAULTS


def test_a_start_with_too_many_routes_is_kept_out_of_the_front():
    three = support.solve(gpusolve.read(FAULTS / "front.csv"), 2000).pick(max_dissatisfaction=0)
    assert len(three.routes) == 3
    one_van = gpusolve.read(FAULTS / "front.csv", vehicle={"count": 1})
    result = support.solve(one_van, 2000, start=three)
    assert {(len(plan.routes), plan.status) for plan in (result, *result.front)} == {(1, "feasible")}
    assert gpusolve.check(one_van, result).feasible


def test_check_judges_every_plan_of_a_front():
    result = support.solve(gpusolve.read(FAULTS / "front.csv"), 2000).pick(max_dissatisfaction=9)
    checked = gpusolve.check(gpusolve.read(FAULTS / "front.csv", vehicle={"count": 1}), result)
    assert [plan.feasible for plan in checked.front] == [len(plan.routes) == 1 for plan in result.front]
    assert len(checked.routes) == 1
    assert not checked.feasible
    assert checked.violations[-1].message.endswith(
        "of the front is infeasible: 3 routes need a 'vehicle', and there are 1"
    )
    assert checked.pick(max_dissatisfaction=9).feasible
    assert [each.rule for each in checked.pick(max_dissatisfaction=0).violations] == ["fleet"]


def test_the_stop_list_shows_each_refill_and_reads_back(tmp_path):
    instance = gpusolve.read(FAULTS / "soft.csv", vehicle={"capacity": 1000, "count": 1})
    result = support.solve(instance, 2000)
    gpusolve.write(result, tmp_path / "stops.csv")
    listed = list(csv.DictReader((tmp_path / "stops.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["id"] for row in listed if row["kind"] == "refill"] == ["depot", "depot"]
    assert sum(float(row["leg (km)"] or 0) for row in listed) == pytest.approx(result.totals.distance / 1000) == 126
    assert support.ids(gpusolve.check(instance, tmp_path / "stops.csv")) == support.ids(result)
    gpusolve.write(result, tmp_path / "result.json")
    assert gpusolve.read_result(tmp_path / "result.json") == result


@pytest.mark.parametrize("case", hand_worked.CASES, ids=lambda case: case.name)
def test_hand_worked_routes(case):
    line = support.plane([(0, 0), (3, 0), (7, 0)], Vehicle(capacity=10), service=1, demands=[0, *case.demands])
    customers = [line.customers[0], replace(line.customers[1], soft_window=case.window)]
    route = gpusolve.Route(departure=0, stops=(gpusolve.Stop(id="1"), gpusolve.Stop(id="2")))
    result = gpusolve.check(replace(line, customers=customers, recourse=case.recourse), gpusolve.Plan(routes=(route,)))
    [route] = result.routes
    expected = [case.distance, case.dissatisfaction, case.short]
    assert [result.objective, result.dissatisfaction, route.short_chance] == pytest.approx(expected)
    assert sum(leg.distance for stop in route.stops for leg in (*(stop.via or ()), stop)) == case.distance


@settings(max_examples=20)
@given(seed=st.integers(0, 10**6))
def test_the_judge_and_the_kernels_agree_on_each_sampled_day(seed):
    network = Network(support.with_vehicle(KINDS["uncertain"](8, seed), capacity=2500))
    generator = np.random.default_rng(seed)
    row = rows.encode([(0, generator.permutation(network.customers))])
    departures = generator.integers(0, 9000, 1).astype(float)
    demands = network.draw_demands(generator, 50).round(-2)  # So that a vehicle is sometimes left exactly empty.
    outcomes = CompiledScorer(network.problem).simulate(row[None], departures, demands)
    drive = drive_route(network.index, plan_of(network, row, departures).routes[0])
    days = drive_days(drive, {name: demands[node] for name, node in network.node_of.items()}, 50)
    costs = drive.terms.money.per_energy * days.litres + drive.terms.money.per_second * days.elapsed
    np.testing.assert_allclose([costs, days.dissatisfaction, days.ran_short], np.array(outcomes)[:, 0], atol=1e-6)
