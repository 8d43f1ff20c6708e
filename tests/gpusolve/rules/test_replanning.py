from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusolve
from bench.mixes import mixed
from tests.gpusolve.rules.street import HOUR, at, street
from tests.support import cli, ids, refusal, solve


def with_new(instance, *customers):
    return replace(instance, customers=[*instance.customers, *customers])


@given(seed=st.integers(0, 10**6), hour=st.floats(6, 16))
def test_the_past_stays_and_nothing_new_lies_in_it(seed, hour):
    now = hour * HOUR
    instance = mixed(14, seed, never=["profiles", "range", "splits", "longest route"])
    plan = solve(instance, 300)
    new = [at(3, "new delivery", demand=50, priority=0), at(-4, "new pickup", pickup=50, priority=0)]
    rest = gpusolve.replan(with_new(instance, *new), plan, now)
    result = solve(rest, 500)
    assert result.violations == ()
    depots = {depot.id for depot in instance.depots}
    routes = {route.vehicle: route for route in result.routes}
    for vehicle in (each for each in rest.vehicles if each.done):
        made = [stop.id for stop in routes[vehicle.name].stops if stop.kind == "customer"]
        done = [name for name in vehicle.done if name not in depots]
        assert made[: len(done)] == done
        assert [name for name in made if name in vehicle.promised] == [
            name for name in vehicle.promised if name not in depots
        ]
    past = {name for vehicle in rest.vehicles for name in vehicle.done}
    to_come = [
        stop for route in result.routes for stop in route.stops if stop.kind == "customer" and stop.id not in past
    ]
    assert all(stop.arrival - stop.driving >= now - 1e-3 for stop in to_come)


MORNING = street([at(10, "A", demand=100, service=HOUR), at(20, "B", demand=100)], reloads=1)
PLAN = gpusolve.check(MORNING, [["A", "B"]])


def test_new_goods_are_at_the_depot_and_need_a_reload():
    rest = gpusolve.replan(with_new(MORNING, at(15, "C", demand=100)), PLAN, "08:30")
    assert ids(solve(rest, 300)) == [["A", "B", "depot", "C", "depot"]]


def test_goods_on_board_are_delivered_before_a_reload():
    rest = gpusolve.replan(with_new(MORNING, at(15, "C", demand=100)), PLAN, "08:30")
    assert [each.rule for each in gpusolve.check(rest, [["A", "depot", "C", "B"]]).violations] == ["promise"]


def test_a_promise_does_not_put_goods_on_board():
    rest = gpusolve.replan(MORNING, gpusolve.check(MORNING, [["A", "depot", "B"]]), "08:30", promised=["B"])
    assert ids(solve(rest, 200)) == [["A", "depot", "B", "depot"]]


def test_a_cancelled_order_is_dropped():
    rest = gpusolve.replan(replace(MORNING, customers=MORNING.customers[:1]), PLAN, "08:30")
    assert ids(solve(rest, 50)) == [["A", "depot"]]


def test_a_promise_holds_before_the_vehicle_has_left():
    fleet = replace(MORNING, vehicles=[replace(MORNING.vehicles[0], count=2)])
    rest = gpusolve.replan(fleet, [["B"], ["A"]], "07:00", promised=["A", "B"])
    assert {route.vehicle: route.stops[0].id for route in solve(rest, 200).routes} == {"van #1": "B", "van #2": "A"}


@pytest.mark.parametrize(
    ("now", "promised", "said"), [("noon", [], "must be a time"), (0, ["Z"], "'Z' cannot be promised")]
)
def test_what_is_wrong_is_refused(now, promised, said):
    assert said in refusal(gpusolve.replan, MORNING, PLAN, now, promised)


def test_the_commands(tmp_path):
    gpusolve.write(with_new(MORNING, at(25, "C", pickup=10)), tmp_path / "day.json")
    gpusolve.write(PLAN, tmp_path / "plan.json")
    assert cli("replan", "day.json", "plan.json", "--now", "08:30", "--out", "rest.json", cwd=tmp_path).returncode == 0
    run = cli("run", "rest.json", "--iterations", 200, "--report", "rest.html", cwd=tmp_path)
    assert run.returncode == 0
    assert "A, B, C, depot" in run.stdout
