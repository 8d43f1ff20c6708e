"""Feasible plans, broken in each possible way. The judge must name the rule every time."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import gpusolve
from bench.kinds import KINDS
from gpusolve import Depot, Plan, Route, Station, Stop, Travel
from gpusolve.verify.expectation import Sampling
from gpusolve.verify.index import InstanceIndex
from gpusolve.verify.judge import judge
from tests import support

METRIC = ["green", "green-range", "roads"]
CERTAIN = [*METRIC, "range", "windows", "capacity"]
MARGIN = 0.01  # By which a limit is missed.


class Case:
    """A feasible plan, one of its routes, and one of that route's customers."""

    def __init__(self, kind, seed):
        self.instance = support.with_vehicle(KINDS[kind](7, seed), open=False)
        self.result = support.solve(self.instance, 30)
        assume(self.result.feasible)
        generator = np.random.default_rng(seed)
        self.index = generator.integers(len(self.result.routes))
        self.route = self.result.routes[self.index]
        self.served = [stop for stop in self.route.stops if stop.kind == "customer"]
        self.stop = self.served[generator.integers(len(self.served))]
        self.end = self.route.stops[-1].end

    def with_routes(self, *routes):
        """In place of the chosen one."""
        kept = self.result.routes
        return self.instance, Plan(routes=(*kept[: self.index], *routes, *kept[self.index + 1 :]))

    def with_route(self, **changes):
        return self.with_routes(replace(self.route, **changes))

    def with_stop(self, stop, **changes):
        return self.with_route(
            stops=tuple(replace(each, **changes) if each is stop else each for each in self.route.stops)
        )

    def with_instance(self, **changes):
        return replace(self.instance, **changes), Plan(routes=self.result.routes)

    def with_vehicle(self, **changes):
        return self.with_instance(vehicles=[replace(self.instance.vehicles[0], **changes)])

    def with_customer(self, **changes):
        customers = [replace(each, **changes) if each.id == self.stop.id else each for each in self.instance.customers]
        return self.with_instance(customers=customers)


def too_heavy(case):
    return case.with_vehicle(capacity=case.route.stops[0].load - MARGIN)


def too_bulky(case):
    instance, plan = case.with_customer(volume=100 + MARGIN)
    return support.with_vehicle(instance, volume=100), plan


def too_late(case):
    return case.with_customer(window=(0, case.stop.arrival - MARGIN))


def too_early(case):
    return case.with_vehicle(shift=(case.route.departure + MARGIN, None))


def back_too_late(case):
    return case.with_instance(depots=[replace(case.instance.depots[0], window=(0, case.end - MARGIN))])


def shift_too_short(case):
    return case.with_vehicle(shift=(0, case.end - MARGIN))


def too_long(case):
    return case.with_vehicle(max_duration=case.end - case.route.departure - MARGIN)


def too_far(case):
    return case.with_vehicle(range=max(stop.distance for stop in case.route.stops) - MARGIN, tank_litres=None)


def too_thirsty(case):
    return case.with_vehicle(range=None, tank_litres=case.route.totals.litres / len(case.route.stops) - MARGIN)


def too_fast(case):
    return case.with_stop(case.stop, speed_kmh=100.08 + MARGIN)


def too_fast_on_the_way_home(case):
    return case.with_stop(case.route.stops[-1], speed_kmh=500)


def too_slow(case):
    return case.with_stop(case.stop, speed_kmh=19.8 - MARGIN)


def too_fast_with_all_else_left_open(case):
    stops = tuple(Stop(id=stop.id, speed_kmh=500 if stop is case.stop else None) for stop in case.route.stops)
    return case.with_routes(Route(stops=stops))


def on_no_road(case):
    places = [place.id for place in case.instance.places]
    legs = np.ones((len(places), len(places)))
    legs[:, places.index(case.stop.id)] = np.inf
    return case.with_instance(travel=Travel(distances=legs))


def served_twice(case):
    return case.with_routes(case.route, Route(stops=(Stop(id=case.stop.id),)))


def too_many_routes(case):
    return case.with_vehicle(count=len(case.result.routes) - 1)


def not_to_be_served(case):
    return case.with_customer(excluded="credit stop")


def at_a_charger(case):
    [depot] = case.instance.depots
    charger = Station(id="plug", lon=depot.lon, lat=depot.lat, charging_kw=50)
    instance = replace(case.instance, stations=[*case.instance.stations, charger])
    return instance, Plan(routes=(Route(stops=(Stop(id="plug"), Stop(id=case.stop.id))),))


BREAKS = {
    too_heavy: ("capacity", CERTAIN),
    too_bulky: ("volume", CERTAIN),
    too_late: ("window", CERTAIN),
    too_early: ("opening", KINDS),
    back_too_late: ("closing", CERTAIN),
    shift_too_short: ("closing", CERTAIN),
    too_long: ("duration", CERTAIN),
    too_far: ("range", CERTAIN),
    too_thirsty: ("range", METRIC),
    at_a_charger: ("station", ["green"]),
    too_fast: ("speed", [*METRIC, "uncertain"]),
    too_fast_on_the_way_home: ("speed", [*METRIC, "uncertain"]),
    too_slow: ("speed", [*METRIC, "uncertain"]),
    too_fast_with_all_else_left_open: ("speed", [*METRIC, "uncertain"]),
    on_no_road: ("road", CERTAIN),
    served_twice: ("repeat", KINDS),
    too_many_routes: ("fleet", KINDS),
    not_to_be_served: ("excluded", KINDS),
}


def cases(kinds):
    return st.builds(Case, st.sampled_from(list(kinds)), st.integers(0, 10**6))


@pytest.mark.parametrize("breaking", BREAKS, ids=lambda breaking: breaking.__name__)
@settings(max_examples=10)
@given(data=st.data())
def test_the_broken_rule_is_named(breaking, data):
    rule, kinds = BREAKS[breaking]
    checked = gpusolve.check(*breaking(data.draw(cases(kinds))))
    assert not checked.feasible
    assert rule in {violation.rule for violation in checked.violations}


@settings(max_examples=10)
@given(cases(KINDS))
def test_a_dropped_customer_is_named(case):
    stops = tuple(Stop(id=stop.id) for stop in case.route.stops if stop is not case.stop)
    checked = gpusolve.check(*case.with_routes(Route(stops=stops)))
    assert not checked.feasible
    assert [each.id for each in checked.unserved] == [case.stop.id]


@settings(max_examples=15)
@given(cases(METRIC), st.sampled_from([0, -50, math.nan, math.inf]), st.booleans())
def test_a_speed_that_is_no_speed_is_refused(case, speed, on_the_way_home):
    stop = case.route.stops[-1] if on_the_way_home else case.stop
    refused = support.refusal(gpusolve.check, *case.with_stop(stop, speed_kmh=speed))
    assert f"stop {stop.id}: speed_kmh must be above zero" in refused


@settings(max_examples=10)
@given(cases(["green", "windows", "capacity"]))
def test_a_wrong_depot_or_departure_is_refused(case):
    home = case.instance.depots[0]
    other = Depot(id="other", lon=home.lon, lat=home.lat, x=home.x, y=home.y)
    instance = replace(
        case.instance, depots=[home, other], vehicles=[replace(case.instance.vehicles[0], depot=home.id)]
    )
    wrong = {
        "starts at depot other, but its vehicle": case.with_route(depot="other"),
        "ends at depot other, but its vehicle": case.with_stop(case.route.stops[-1], id="other"),
        "nowhere is not a depot": case.with_route(depot="nowhere"),
        "departure: must be a finite number": case.with_route(departure=math.nan),
    }
    for message, (_, plan) in wrong.items():
        assert message in support.refusal(gpusolve.check, instance, plan)


@settings(max_examples=20)
@given(cases(KINDS))
def test_an_unbroken_plan_is_judged_the_same_again(case):
    checked = gpusolve.check(case.instance, case.result)
    assert checked.feasible
    assert checked.routes == case.result.routes
    assert checked.front == case.result.front


def test_a_speed_is_not_replaced_by_the_roads_own():
    trip = gpusolve.Instance.from_arrays(distances=[[0, 20_000], [20_000, 0]], durations=[[0, 1800], [1800, 0]])
    plan = Plan(routes=(Route(stops=(Stop(id="1", speed_kmh=80),)),))
    assert [each.message for each in gpusolve.check(trip, plan).violations] == [
        "route 1 drives to 1 at 80 km/h, and not at 40 km/h"
    ]


@pytest.mark.parametrize(
    ("route", "message"),
    [
        (Route(departure=0, stops=(Stop(id="1"), Stop(id="0"))), "needs its vehicle type"),
        (Route(vehicle="vehicle", stops=(Stop(id="1"), Stop(id="0"))), "and its departure"),
        (Route(vehicle="vehicle", departure=0, stops=(Stop(id="1"),)), "does not end with its depot"),
    ],
)
def test_the_judge_fills_in_nothing(route, message):
    index = InstanceIndex(support.plane([(0, 0), (1, 0)]))
    assert message in support.refusal(judge, index, [Plan(routes=(route,))], Sampling())
