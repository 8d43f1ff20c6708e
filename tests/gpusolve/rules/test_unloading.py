"""Unloading before a route ends, and a choice of reload depots."""

from dataclasses import replace

import pytest

import gpusolve
from gpusolve import Depot
from tests import support
from tests.gpusolve.rules.street import DAY, HOUR, at, street

WASTE = at(5, "A", pickup=800)


def with_tips(customers, *tips, **van):
    """With a further depot at each kilometre and its hours, or None, and all of them to reload at."""
    instance = street(customers)
    depots = [Depot(id=f"tip {km}", x=1000 * km, y=0, window=hours) for km, hours in tips]
    vehicle = replace(instance.vehicles[0], reload_depots=[depot.id for depot in depots], **van)
    return replace(instance, depots=[*instance.depots, *depots], vehicles=[vehicle])


def test_waste_goes_home_by_way_of_the_tip():
    instance = gpusolve.read(DAY / "last-unload.json")
    result = support.solve(support.with_vehicle(instance, end_empty=True), 30)
    assert result.objective == pytest.approx(64_000)
    assert result.routes[0].stops[-1].load == 0


def test_the_last_unloading_needs_no_reload_and_only_follows_a_pickup():
    assert support.ids(support.solve(with_tips([WASTE], (9, None), end_empty=True), 10)) == [["A", "tip 9", "depot"]]
    assert support.ids(support.solve(with_tips([at(5, "B")], (9, None), end_empty=True), 10)) == [["B", "depot"]]


def test_a_route_that_ends_at_a_reload_depot_unloads_there():
    assert support.ids(support.solve(street([WASTE], end_empty=True), 10)) == [["A", "depot"]]


def test_the_last_unloading_is_at_the_nearest_depot_that_is_still_open():
    instance = with_tips([WASTE], (20, None), (6, (0, 8 * HOUR)), (9, None), end_empty=True)
    assert support.ids(support.solve(instance, 0)) == [["A", "tip 9", "depot"]]


def test_each_reload_is_at_the_depot_that_suits_it():
    customers = [at(km, name, demand=900) for km, name in ((9, "A"), (19, "B"), (29, "C"))]
    instance = with_tips(customers, (20, None), (10, None), reloads=2, open=True)
    assert support.ids(support.solve(instance, 100)) == [["A", "tip 10", "B", "tip 20", "C"]]


def test_the_judge_names_a_route_that_ends_loaded():
    [violation] = gpusolve.check(with_tips([WASTE], (9, None), end_empty=True), [["A"]]).violations
    assert violation.rule == "end_empty"
    assert violation.message == "route 1 ends with the pickup of A, and must unload at tip 9"


@pytest.mark.parametrize("suffix", ["json", "csv", "sol", "xlsx"])
@pytest.mark.parametrize("is_open", [False, True])
def test_the_last_unloading_comes_back_from_a_file(suffix, is_open, tmp_path):
    instance = with_tips([WASTE], (9, None), end_empty=True, open=is_open)
    result = support.solve(instance, 0)
    gpusolve.write(result, tmp_path / f"plan.{suffix}")
    checked = gpusolve.check(instance, tmp_path / f"plan.{suffix}")
    assert checked.feasible
    assert support.ids(checked) == support.ids(result)


def test_a_moved_pickup_takes_its_unloading_along():
    instance = with_tips([WASTE, at(2, "B")], (9, None), end_empty=True, count=2)
    moved = gpusolve.move(instance, [["B", "A", "tip 9"]], "A", 2)
    assert support.ids(moved) == [["B", "depot"], ["A", "tip 9", "depot"]]


def test_an_order_with_no_time_to_unload_names_the_closing():
    result = support.solve(with_tips([WASTE], (9, (0, 8 * HOUR)), end_empty=True), 10)
    assert "'closing'" in result.unserved[0].reason


def test_a_replan_keeps_the_depot_that_was_chosen():
    instance = with_tips([WASTE, at(6, "B", pickup=800)], (7, None), (40, None), end_empty=True, reloads=1)
    result = support.solve(gpusolve.replan(instance, [["A", "tip 40", "B", "tip 40"]], "08:30"), 60)
    assert support.ids(result) == [["A", "tip 40", "B", "tip 7", "depot"]]
    assert result.feasible


def test_both_kinds_of_reload_depot_are_refused():
    message = support.refusal(street, [WASTE], reload_depot="home", reload_depots=["home"])
    assert "give either this or reload_depot" in message
