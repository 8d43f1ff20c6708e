"""Plans that hold still, and territories."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusolve
from bench.mixes import mixed
from gpusolve import Customer, Depot, Instance, Vehicle
from tests.support import FAULTS, as_json, ids, in_process, refusal, solve

DAY = FAULTS / "day"
VANS = (Vehicle(name="van", capacity=2),)


def street(*places, vehicles=VANS, **others):
    """Unit demands along a line."""
    customers = [Customer(id=name, x=x, y=0, demand=1, **others.get(name, {})) for name, x in places]
    depots = [Depot(id="depot", x=0, y=0)]
    return Instance(depots=depots, customers=customers, vehicles=vehicles, units="abstract", objective="distance")


CROSSED = street(("A", 10), ("B", 11), ("C", -10), ("D", -11))  # It costs 44 at best.
START = [["A", "C"], ["B", "D"]]  # This costs 84, and two orders must move to mend it.


def members(result):
    return [sorted(route[:-1]) for route in ids(result)]


def test_a_tour_keeps_its_van_and_its_number(tmp_path):
    out = tmp_path / "plan.json"
    options = ("--start", DAY / "given.csv", "--iterations", 2000, "--device", "cpu", "--out", out)
    assert (
        "0 orders go with another" in in_process("run", DAY / "day.csv", "--fleet", DAY / "fleet.csv", *options).stdout
    )
    routes = gpusolve.read_result(out).routes
    assert [(route.driver, route.stops[0].id[0]) for route in routes] == [("Bruno", "S"), ("Cem", "N")]


@pytest.mark.parametrize(("price", "cost", "moved"), [(19, 44, 2), (21, 84, 0)])
def test_a_change_is_made_if_it_saves_its_price_which_is_no_part_of_the_cost(price, cost, moved):
    result = solve(CROSSED, start=START, change_price=price)
    assert (result.objective, [route.vehicle for route in result.routes]) == (cost, ["van", "van"])
    assert [change.is_moved for change in result.changes] == [True] * moved
    assert all(change.before.route != change.after.route for change in result.changes)
    assert gpusolve.summarise(result).count("moves from route") == moved
    assert gpusolve.check(CROSSED, result).objective == cost


def test_changes_are_stored_and_said(tmp_path):
    vans = [Vehicle(name=name, count=1, capacity=2) for name in "XY"]
    day = street(("A", 10), ("B", 11), ("C", -10), ("E", -9), vehicles=vans)
    routes = tuple(replace(route, vehicle=name) for route, name in zip(gpusolve.check(CROSSED, START).routes, "XY"))
    result = solve(day, start=gpusolve.Plan(routes=routes), change_price=1, lock=["A"])
    gpusolve.write(result, tmp_path / "plan.json")
    assert as_json(result)["version"] == 4
    assert gpusolve.read_result(tmp_path / "plan.json").changes == result.changes
    for words in ("B moves from Y to X", "C moves from X to Y", "E is new, with Y", "D is no longer served by Y"):
        assert words in gpusolve.summarise(result)


def test_unasked_a_benchmarks_plan_is_not_held():
    result = solve(CROSSED, start=START)
    assert (result.objective, result.changes) == (44, None)


def test_locks_hold_whatever_they_cost():
    assert members(solve(CROSSED, start=START, change_price=0, lock=["C"])) == [["C", "D"], ["A", "B"]]
    assert members(solve(CROSSED, start=START, change_price=0, lock=["A"])) == [["A", "B"], ["C", "D"]]
    roomy = replace(CROSSED, vehicles=[Vehicle(capacity=4)])
    assert ids(solve(roomy, start=[["A", "C", "B"]], change_price=0, lock_routes=[1])) == [
        ["A", "C", "B", "depot"],
        ["D", "depot"],
    ]


def test_the_number_of_a_route_that_goes_is_given_to_the_last():
    day = street(("A", 10), ("B", 11), ("C", -10), ("D", -11), ("E", 500), ("F", 501))
    result = solve(day, start=[["A"], ["B"], ["C", "D"], ["E", "F"]], change_price=1, lock=["B"])
    assert members(result) == [["E", "F"], ["A", "B"], ["C", "D"]]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"change_price": 1}, "need a plan to start from"),
        ({"start": START, "change_price": -1}, "zero or more"),
        ({"start": START, "change_price": "dear"}, "not 'dear'"),
        ({"start": START, "lock": ["Z"]}, "'Z' cannot be locked"),
        ({"start": START, "lock_routes": [3]}, "the plan has 2 routes"),
        ({"keep": [["Y", "Z"]]}, "none of today's customers"),
        ({"keep": START, "algorithm": "miha"}, "builds its own"),
    ],
)
def test_what_cannot_be_held_is_refused(options, words):
    assert words in refusal(solve, CROSSED, **options)


def test_returning_customers_keep_their_driver_under_new_order_numbers_and_in_another_van(tmp_path):
    def fleet(*drivers):
        return [Vehicle(name=f"van {at}", count=1, capacity=2, driver=name) for at, name in enumerate(drivers)]

    number = {"details": {"Customer no": "K7"}}
    monday = street(("A", 10), ("B", 11), ("C", -10), ("D", -11), vehicles=fleet("Ann", "Bo"), A=number)
    gpusolve.write(plan := solve(monday), tmp_path / "monday.json")
    east = next(route.driver for route in plan.routes if route.stops[0].id in "AB")
    for drivers in (("Ann", "Bo"), ("Bo", "Ann")):
        tuesday = street(("D", 30), ("1", 31), ("A", -10), ("2", -40), vehicles=fleet(*drivers), D=number)
        result = solve(tuesday, keep=tmp_path / "monday.json")
        assert {route.driver == east: each for route, each in zip(result.routes, members(result))}[True] == ["1", "D"]
        assert "2 of 2 returning customers keep their driver." in result.notes


@settings(max_examples=20)
@given(seed=st.integers(0, 10**6))
def test_under_any_rules_a_held_plan_is_no_worse_and_a_dear_change_is_not_made(seed):
    instance = mixed(8, seed, never=["batteries", "longest route", "prizes", "priorities", "alternatives", "splits"])
    plan = solve(instance, 30)
    held = solve(instance, 300, start=plan, change_price=100 * plan.objective + 1)
    assert held.violations == ()
    assert gpusolve.check(instance, held).objective == pytest.approx(held.objective)
    if not plan.unserved and instance.objective != "vehicles-then-distance":
        assert held.objective <= plan.objective * (1 + 1e-6)
        assert not any(change.is_moved for change in held.changes)


def test_a_start_that_names_no_vehicles_is_held_too():
    vans = [Vehicle(name=name, count=1, capacity=2) for name in "XY"]
    result = solve(replace(CROSSED, vehicles=vans), start=START, change_price=21)
    assert (members(result), result.changes) == (START, ())


def test_a_locked_route_keeps_its_reloads():
    day = replace(CROSSED, vehicles=[Vehicle(capacity=2, reloads=1)])
    result = solve(day, start=[["A", "C", "depot", "B"], ["D"]], change_price=0, lock_routes=[1])
    assert [name for name in ids(result)[0] if name != "depot"] == ["A", "C", "B"]
    assert result.feasible
