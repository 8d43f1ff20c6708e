"""Rests by time driven or worked."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusolve
from bench.mixes import mixed
from gpusolve import Break, Plan, Rest, RestRule, Route, Stop
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve.verify.rules import violations_of
from gpusolve.verify.timeline import drive_route
from gpusolve_kernels import rows
from tests import support
from tests.gpusolve.rules.street import DAY, HOUR, at, street
from tests.gpusolve.rules.support import random_routes

RULE = RestRule(duration=1800, after_driving=2 * HOUR)


def route_of(customers, **van):
    result = support.solve(street(customers, **{"rest": RULE} | van), 30)
    assert result.feasible
    assert result.history[-1].objective == pytest.approx(result.objective)
    return result.routes[0]


def pauses(route):
    return [(rest.name, rest.after, round((rest.start - route.departure) / 60)) for rest in route.breaks or ()]


def violations(instance, names, rest_legs=(), departure=8 * HOUR):
    """Of a route exactly as it is given."""
    breaks = tuple(Rest(name="rest", after=leg) for leg in rest_legs)
    route = Route(vehicle="van", departure=departure, breaks=breaks, stops=tuple(Stop(id=name) for name in names))
    return violations_of(drive_route(Network(instance).index, route))


def test_rests_fall_in_mid_leg_when_they_are_due():
    assert pauses(route_of([at(150, "A")])) == [("rest", 0, 120), ("rest", 1, 270)]


def test_a_route_that_is_exactly_at_the_limit_takes_no_rest():
    assert pauses(route_of([at(60, "A")])) == []


def test_a_rest_comes_before_work_that_would_pass_the_limit():
    rule = RestRule(duration=1800, after_work=2 * HOUR)
    assert pauses(route_of([at(30, "A", service=1.75 * HOUR)], rest=rule)) == [("rest", 0, 30), ("rest", 1, 180)]


def test_a_rest_is_taken_early_in_a_short_wait_if_a_later_window_needs_that():
    customers = [at(60, "A", window=(9.4 * HOUR, 9.6 * HOUR)), at(150, "B", window=(11 * HOUR, 11.1 * HOUR))]
    assert pauses(route_of(customers, open=True)) == [("rest", 0, 60)]


def test_a_long_wait_counts_as_a_rest():
    instance = street([at(90, "A", window=(10 * HOUR, 11 * HOUR))], rest=RULE)
    assert violations(instance, ["A", "depot"]) == []
    [violation] = violations(instance, ["A", "depot"], departure=8.1 * HOUR)
    assert violation.rule == "rest"
    assert violation.message == "drives for 180 min without a rest by depot, over the limit of 120 min"


def test_a_long_break_counts_as_a_rest():
    lunch = Break(name="lunch", duration=1800, windows=[(9.5 * HOUR, 10 * HOUR)])
    assert [name for name, _, _ in pauses(route_of([at(90, "A")], breaks=[lunch]))] == ["lunch"]


def test_a_vehicle_drives_a_little_faster_to_spare_a_rest():
    route = route_of([at(60, "A")], speed_kmh=None)
    assert pauses(route) == []
    assert route.stops[0].speed_kmh == pytest.approx(60, abs=0.1)


def test_the_rests_that_a_plan_gives_are_kept():
    route = Route(vehicle="van", breaks=(Rest(name="rest", after=0),), stops=(Stop(id="A"),))
    result = gpusolve.check(street([at(150, "A")], rest=RULE), Plan(routes=(route,)))
    assert [violation.rule for violation in result.violations] == ["rest"]


def test_an_order_whose_work_is_longer_than_a_stretch_names_the_rule():
    instance = street([at(5, "A", service=3 * HOUR)], rest=RestRule(duration=600, after_work=2 * HOUR))
    assert "'rest'" in support.solve(instance, 10).unserved[0].reason


def test_a_fleet_sheet_gives_a_rest(tmp_path):
    (tmp_path / "fleet.csv").write_text("Driver,Rest (min),Rest after driving (h)\nx,45,4.5\n")
    [vehicle] = gpusolve.read(DAY / "early.csv", fleet=tmp_path / "fleet.csv").vehicles
    assert vehicle.rest == RestRule(duration=2700, after_driving=16_200)
    (tmp_path / "fleet.csv").write_text("Driver,Rest (min)\nx,45\n")
    assert "a rest needs" in support.refusal(gpusolve.read, DAY / "early.csv", fleet=tmp_path / "fleet.csv")


@pytest.mark.parametrize(
    ("van", "message"),
    [
        ({"rest": RestRule(duration=600)}, "needs after_driving or after_work"),
        ({"rest": replace(RULE, duration=0)}, "duration must be a number above zero"),
        ({"rest": RULE, "breaks": [Break(name="rest", duration=60)]}, "give the break another"),
        ({"rest": RULE, "battery_kwh": 50}, "rests do not combine with electric vehicles"),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused(van, message):
    assert message in support.refusal(street, [at(5, "A")], **van)


@given(seed=st.integers(0, 10**6))
def test_a_route_holds_if_any_placing_of_its_rests_does(seed):
    instance = support.with_vehicle(mixed(8, seed, ["windows", "several windows", "rests"]), speed_kmh=50)
    network = Network(instance)
    for vehicle, stops in random_routes(network, np.random.default_rng(seed), 3):
        terms = network.terms[vehicle]
        listed = tuple(Stop(id=network.places[node].id) for node in (*stops, 1))
        holds = False
        for counts in itertools.product(range(4 if terms.vehicle.rest else 1), repeat=len(listed)):
            breaks = tuple(Rest(name="rest", after=leg) for leg, count in enumerate(counts) for _ in range(count))
            route = Route(vehicle=terms.vehicle.name, departure=terms.opens, breaks=breaks, stops=listed)
            holds = holds or not violations_of(drive_route(network.index, route))
        assert holds == np.isfinite(route_prices(network.problem, rows.encode([(vehicle, stops)])).costs[0])
