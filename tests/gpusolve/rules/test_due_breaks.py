"""Breaks that are taken only when due."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusolve
from bench.mixes import mixed
from gpusolve import Break, Plan, Rest, Route, Stop
from gpusolve.encoding.breaks import variants_of
from gpusolve.encoding.itinerary import Itinerary
from gpusolve.encoding.network import Network
from gpusolve.encoding.schedules import scheduled
from gpusolve.verify.expectation import Sampling
from gpusolve.verify.judge import judge
from gpusolve.verify.rules import violations_of
from gpusolve.verify.timeline import drive_route
from tests import support
from tests.gpusolve.rules.street import DAY, HOUR, at, street
from tests.gpusolve.rules.support import random_routes

LUNCH = Break(name="lunch", duration=1800, windows=[(12 * HOUR, 13 * HOUR)], when_due=True)
MORNING = at(10, "A", demand=1, window=(9 * HOUR, 10 * HOUR))
AFTERNOON = at(20, "B", demand=1, window=(14 * HOUR, 15 * HOUR))


def route_of(*customers, breaks=(LUNCH,)):
    result = support.solve(street(customers, breaks=breaks), 30)
    assert result.feasible
    assert result.history[-1].objective == pytest.approx(result.objective)
    return result.routes[0]


def test_a_driver_with_one_early_stop_is_not_paid_until_lunch():
    [route] = support.solve(gpusolve.read(DAY / "early.csv", fleet=DAY / "fleet-break.csv"), 10).routes
    assert route.breaks is None
    assert route.totals.paid_time < HOUR


def test_a_stored_break_is_always_taken_unless_it_is_when_due():
    stored = gpusolve.read(DAY / "idle-break.json")
    assert support.solve(stored, 10).objective == pytest.approx(204, abs=0.5)
    assert support.solve(support.with_vehicle(stored, breaks=[LUNCH]), 10).objective == pytest.approx(77.4, abs=0.05)


def test_a_fleet_sheet_may_ask_for_a_break_that_is_always_taken(tmp_path):
    (tmp_path / "fleet.csv").write_text("Driver,Break (min),Break window,break_always\nx,30,11:30-13:30,yes\n")
    assert not gpusolve.read(DAY / "early.csv", fleet=tmp_path / "fleet.csv").vehicles[0].breaks[0].when_due


@pytest.mark.parametrize(
    ("customers", "is_taken"), [([MORNING], False), ([AFTERNOON], False), ([MORNING, AFTERNOON], True)]
)
def test_only_a_route_that_spans_the_window_takes_the_break(customers, is_taken):
    assert bool(route_of(*customers).breaks) == is_taken


def test_a_route_leaves_just_after_the_window_opens_to_spare_a_break():
    route = route_of(at(10, "A", service=2 * HOUR, window=(11 * HOUR, 13 * HOUR)))
    assert route.breaks is None
    assert 12 * HOUR < route.departure < 12 * HOUR + 1


def test_each_of_several_breaks_is_due_by_itself():
    coffee = replace(LUNCH, name="coffee", windows=[(8.2 * HOUR, 8.5 * HOUR)])
    tea = replace(LUNCH, name="tea", windows=[(16 * HOUR, 17 * HOUR)])
    assert [rest.name for rest in route_of(MORNING, AFTERNOON, breaks=[coffee, LUNCH, tea]).breaks] == ["lunch"]


def test_one_break_gives_three_variants():
    assert [variant.taken for variant in variants_of([LUNCH])] == [(), (), (0,)]


def test_the_judge_names_a_due_break_that_is_skipped():
    stops = tuple(Stop(id=name) for name in ("A", "B", "depot"))
    plan = Plan(routes=(Route(vehicle="van", departure=9 * HOUR, stops=stops),))
    [judged] = judge(Network(street([MORNING, AFTERNOON], breaks=[LUNCH])).index, [plan], Sampling())
    assert [violation.rule for violation in judged.violations] == ["break"]


def test_a_given_break_is_kept_though_it_is_not_due():
    route = Route(vehicle="van", breaks=(Rest(name="lunch", after=1),), stops=(Stop(id="A"),))
    result = gpusolve.check(street([MORNING], breaks=[LUNCH]), Plan(routes=(route,)))
    assert result.feasible
    assert result.routes[0].breaks[0].start == pytest.approx(12 * HOUR)


def test_a_break_that_could_never_be_due_is_refused():
    assert "needs a window with an end" in support.refusal(street, [MORNING], breaks=[replace(LUNCH, windows=())])


@pytest.mark.parametrize("now", ["09:30", "12:10", "14:00"])
def test_a_replan_keeps_the_lunch_that_is_due(now):
    instance = street([MORNING, AFTERNOON], breaks=[LUNCH])
    result = support.solve(gpusolve.replan(instance, [["A", "B"]], now), 30)
    assert result.feasible
    assert result.routes[0].breaks[0].start == pytest.approx(12 * HOUR)


@given(seed=st.integers(0, 10**6))
def test_no_feasible_route_takes_a_break_that_is_not_due(seed):
    network = Network(mixed(8, seed, [*mixed(8, seed).name.split(", "), "windows", "due breaks"]))
    routes = random_routes(network, np.random.default_rng(seed), 12)
    for route in scheduled(network, [Itinerary(*each) for each in routes]):
        drive = drive_route(network.index, route)
        hours = drive.departure, drive.departure + drive.elapsed
        assert violations_of(drive) or all(pause.rule.is_due(*hours) for pause in drive.pauses)
