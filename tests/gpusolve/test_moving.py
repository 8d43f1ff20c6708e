from dataclasses import replace

import pytest

import gpusolve
from gpusolve import moving
from tests.support import EXAMPLES, ids, plane, refusal, with_vehicle

LINE = plane([(0, 0), (1, 0), (2, 0), (3, 0), (4, 0), (0, 5)], gpusolve.Vehicle(open=True))
PLAN = [["1", "3", "4"], ["2", "5"]]


@pytest.mark.parametrize(
    ("stop", "route", "position", "routes"),
    [
        ("2", 1, None, [["1", "2", "3", "4"], ["5"]]),
        ("2", 1, 4, [["1", "3", "4", "2"], ["5"]]),
        ("1", 1, 3, [["3", "4", "1"], ["2", "5"]]),
        (5, 3, None, [["1", "3", "4"], ["2"], ["5"]]),
        ("5", None, None, [["1", "3", "4"], ["2"]]),
    ],
)
def test_a_stop_goes_where_it_is_sent_or_else_where_it_costs_least(stop, route, position, routes):
    moved = gpusolve.move(LINE, PLAN, stop, route, position)
    assert ids(moved) == routes
    assert moved.objective == gpusolve.check(LINE, routes).objective
    assert moved.feasible == (route is not None)


def test_an_emptied_route_is_dropped_and_an_order_that_was_left_out_joins():
    assert ids(gpusolve.move(LINE, [["2"], ["1", "3"]], "2", 2)) == [["1", "2", "3"]]
    assert ids(gpusolve.move(LINE, [["1", "3"]], "2", 1)) == [["1", "2", "3"]]


def test_a_window_wins_over_the_cost_and_a_broken_rule_is_shown():
    customers = [
        replace(each, demand=1, service=1, window=(0, 2) if each.id == "2" else None) for each in LINE.customers
    ]
    instance = with_vehicle(replace(LINE, customers=customers), capacity=3)
    moved = gpusolve.move(instance, PLAN, "2", 1)
    assert ids(moved)[0] == ["2", "1", "3", "4"]
    assert [violation.rule for violation in moved.violations] == ["capacity"]


def test_in_a_long_route_the_positions_beside_the_nearest_stops_are_tried(monkeypatch):
    monkeypatch.setattr(moving, "MOST_TRIED", 2)
    assert ids(gpusolve.move(LINE, [["1", "2", "4", "5"]], "3", 1)) == [["1", "2", "3", "4", "5"]]


@pytest.mark.parametrize("stop", ["2", "4"])
def test_a_shipments_stops_move_together(stop):
    customers = [replace(each, picked_up_at="4" if each.id == "2" else None) for each in LINE.customers]
    moved = gpusolve.move(replace(LINE, customers=customers), [["1", "3"], ["4", "2", "5"]], stop, 1)
    assert moved.feasible
    assert ids(moved)[1] == ["5"]


def test_a_reload_that_is_no_longer_needed_goes():
    instance = with_vehicle(LINE, reloads=2)
    for stop, left in (("1", ["2", "0", "3"]), ("2", ["1", "0", "3"]), ("3", ["1", "0", "2"])):
        assert ids(gpusolve.move(instance, [["1", "0", "2", "0", "3"]], stop, None)) == [left]


def test_other_routes_keep_their_vehicles_and_times():
    instance = gpusolve.read(EXAMPLES / "orders.csv", EXAMPLES / "fleet.toml")
    before = gpusolve.solve(instance, iterations=300, threads=1)
    stop = next(stop.id for stop in before.routes[0].stops if stop.kind == "customer")
    after = gpusolve.move(instance, before, stop, None)
    assert len(before.routes) > 1
    assert after.routes[-1] == before.routes[-1]


def test_a_wrong_move_is_refused():
    assert "'0' is no customer" in refusal(gpusolve.move, LINE, PLAN, "0", 1)
    assert "from 1 to 3, which starts a new one, not 4" in refusal(gpusolve.move, LINE, PLAN, "1", 4)
    assert "from 1 to 3, not 9" in refusal(gpusolve.move, LINE, PLAN, "1", 2, 9)
