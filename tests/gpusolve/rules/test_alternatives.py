"""Stops of which exactly one is served."""

from dataclasses import replace

import numpy as np
import pytest

import gpusolve
from gpusolve.encoding.network import Network
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.partitioning import Effort, Partition, partition
from gpusolve_kernels import rows
from tests import support
from tests.gpusolve.rules.street import HOUR, at, street

HOME = at(-8, "door", one_of="parcel")
LOCKER = at(19, "locker", one_of="parcel")


def test_the_alternative_that_lies_on_the_way_is_served():
    result = support.solve(street([HOME, LOCKER, at(20, "A")], open=True), 30)
    assert support.ids(result) == [["locker", "A"]]
    assert result.feasible
    assert result.unserved[0].reason == "its alternative locker is served"
    assert result.history[-1].objective == pytest.approx(result.objective)


def test_an_alternative_stands_in_for_one_that_cannot_be_served():
    result = support.solve(street([replace(HOME, window=(0, HOUR)), LOCKER], open=True), 10)
    assert support.ids(result) == [["locker"]]
    assert result.feasible


def test_a_plan_with_none_of_them_is_infeasible():
    result = gpusolve.check(street([HOME, LOCKER, at(20, "A")]), [["A"]])
    assert not result.feasible
    assert [each.required for each in result.unserved] == [True, True]


def test_the_judge_names_two_that_are_served():
    [violation] = gpusolve.check(street([HOME, LOCKER], count=2), [["door"], ["locker"]]).violations
    assert violation.rule == "one_of"
    assert violation.message == "door and locker are served, and only one of 'parcel' may be"


def test_optional_alternatives_lose_one_prize():
    result = support.solve(street([replace(HOME, prize=1), replace(LOCKER, prize=2), at(1, "A")]), 30)
    assert result.feasible
    assert result.lost_prizes == 2
    assert result.history[-1].objective == pytest.approx(result.objective)


def test_a_start_with_two_of_them_keeps_one():
    assert support.solve(street([HOME, LOCKER], count=2), 0, start=[["door"], ["locker"]]).feasible


def test_an_alternative_that_is_done_stays_the_choice():
    instance = street([HOME, replace(LOCKER, service=HOUR)], count=2)
    assert support.ids(support.solve(gpusolve.replan(instance, [["locker"]], "08:30"), 20)) == [["locker", "depot"]]


def test_moving_one_into_a_route_takes_the_other_out():
    assert support.ids(gpusolve.move(street([HOME, LOCKER]), [["door"]], "locker", 1)) == [["locker", "depot"]]


def test_set_partitioning_may_change_the_choice():
    network = Network(street([LOCKER, HOME], count=2))
    locker, door = network.customers.tolist()
    plan = Candidate(rows.encode([(0, [locker])]), unassigned=np.array([door], np.int32))
    found, _ = partition(network.searchable, Partition(plan, rows.encode([(0, [door])]), network.fleet, Effort()))
    assert rows.decode(found.row) == [(0, [door])]
    assert found.complete


def test_an_alternative_with_a_tie_is_refused():
    assert "is for a stop by itself" in support.refusal(street, [HOME, LOCKER, at(1, "A", after=["door"])])
