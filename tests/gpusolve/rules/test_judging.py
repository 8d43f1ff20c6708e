"""Each rule of a route, broken and kept by hand."""

from dataclasses import replace

import numpy as np
import pytest

import gpusolve
from bench.mixes import mixed
from gpusolve import Break, Plan, Profile, Rest, RestRule, Route, Station, Stop, Travel
from gpusolve.algorithms.catalogue import ALGORITHMS, DEFAULT
from gpusolve.verify import rules
from tests.gpusolve.rules.street import HOUR, VAN, at, street
from tests.support import refusal, solve

A, B = at(10, "A", demand=100), at(20, "B", demand=100)
LUNCH = Break(name="lunch", duration=1800, windows=[(12 * HOUR, 12.5 * HOUR)])
SHIPMENT = [at(10, "A"), replace(B, picked_up_at="A")]
MORNING = {"shift": (8 * HOUR, None)}
CHARGER = Station(id="plug", x=5000, y=0, charging_kw=50)
ONE_WAY = Travel(distances=np.where(np.tri(4, k=-1) * [0, 0, 1, 0], np.inf, 1000 * (1 - np.eye(4))))


def route(names, departure=None, vehicle="van", **others):
    return Route(vehicle=vehicle, departure=departure, stops=tuple(Stop(id=name) for name in names.split()), **others)


# The rule that is broken, an instance, and a route that keeps the rule and one that breaks it.
CASES = [
    ("road", replace(street([A, B]), travel=ONE_WAY), route("A B"), route("B A")),
    ("speed", street([A]), route("A"), Route(stops=(Stop(id="A", speed_kmh=200.0),))),
    ("range", street([A, B], range=30_000), route("A"), route("B")),
    ("station", replace(street([A], range=90_000), stations=[CHARGER]), route("A"), route("A plug")),
    ("opening", street([A], **MORNING), route("A", 8 * HOUR), route("A", 7 * HOUR)),
    ("duration", street([A, B], max_duration=1500), route("A"), route("B")),
    ("excluded", street([A, replace(B, excluded="on holiday")]), route("A"), route("A B")),
    ("capacity", street([replace(A, pickup=950), B]), route("B A"), route("A B")),
    (
        "capacity",
        street([replace(A, amounts={"cold": 2}), replace(B, amounts={"cold": 2})], capacities={"cold": 3}),
        route("A"),
        route("A B"),
    ),
    ("shipment", street(SHIPMENT), route("A B"), route("B A")),
    ("shipment", street(SHIPMENT, reloads=1), route("A B"), route("A depot B")),
    ("backhaul", street([at(10, "A", pickup=1, backhaul=True), B]), route("B A"), route("A B")),
    ("backhaul", street([at(10, "A", pickup=1, backhaul=True), B], reloads=1), route("B A"), route("B depot A")),
    ("skill", street([replace(A, skills=["x", "y"]), replace(B, skills=["x"])], skills=["x"]), route("B"), route("A")),
    ("reloads", street([A, B, at(5, "C")], reloads=1), route("A depot B C"), route("A depot B depot C")),
    ("reloads", street([A, B], reloads=1), route("A depot B"), route("A home B")),
    ("release", street([replace(A, release=9 * HOUR)]), route("A", 9 * HOUR), route("A", 8.9 * HOUR)),
    (
        "window",
        street([replace(A, windows=[(0, HOUR), (9 * HOUR, 10 * HOUR)])]),
        route("A", 8 * HOUR),
        route("A", 10 * HOUR),
    ),
    ("break window", street([A], breaks=[LUNCH]), route("A", 12 * HOUR), route("A", 13 * HOUR)),
    (
        "break load",
        street([A], breaks=[replace(LUNCH, max_loads={"weight": 0})]),
        route("A", breaks=(Rest(name="lunch", after=1),)),
        route("A", breaks=(Rest(name="lunch", after=0),)),
    ),
    (
        "break",
        street([A], breaks=[Break(name="tea", duration=60), Break(name="nap", duration=60)]),
        route("A", breaks=(Rest(name="tea", after=0), Rest(name="nap", after=1))),
        route("A", breaks=(Rest(name="nap", after=0), Rest(name="tea", after=1))),
    ),
    ("stops", street([A, B], max_stops=1), route("A"), route("A B")),
    ("distance", street([A, B], max_distance=20_000), route("A"), route("B")),
    ("driving", street([A, B], max_driving=1200), route("A"), route("B")),
    ("ride", street([replace(A, service=600), replace(B, max_ride=1500)]), route("B A"), route("A B")),
    (
        "rest",
        street([A, B], rest=RestRule(duration=60, after_driving=900)),
        route("A"),
        route("B", breaks=(Rest(name="rest", after=0),)),
    ),
    (
        "vehicle",
        street([replace(A, vehicle="van")], [replace(VAN, name="other")]),
        route("A"),
        route("A", vehicle="other"),
    ),
    ("after", street([replace(A, after=["B"]), B]), route("B A"), route("A B")),
    ("together", street([replace(A, together="x"), replace(B, together="x")]), route("A B"), route("A")),
    (
        "incompatible",
        replace(
            street([replace(A, goods="food"), replace(B, goods="paint")], reloads=1), incompatible=[("food", "paint")]
        ),
        route("A depot B"),
        route("A B"),
    ),
    ("end_empty", street([replace(A, pickup=1)], end_empty=True, reload_depot="home"), route("A home"), route("A")),
    ("promise", street([replace(A, one_of="x"), replace(B, one_of="x")], promised=["A"]), route("A"), route("B")),
    ("battery", street([A, B], preset="electric-van", battery_kwh=6), route("A"), route("B")),
    ("promise", street([A, B], promised=["B", "A"]), route("B A"), route("A B")),
    ("promise", street([A], [replace(VAN, name="other")], promised=["A"]), route("A"), route("A", vehicle="other")),
    ("done", street([A, B], done=["B"], **MORNING), route("B A"), route("A B")),
    ("done", street([A], done=["A"], **MORNING), route("A", 8 * HOUR), route("A", 9 * HOUR)),
    (
        "release",
        street([A, B], now=9 * HOUR, done=["A"], reloads=1, **MORNING),
        route("A depot B"),
        route("A B", 8 * HOUR),
    ),
    (
        "forced",
        street([A], max_stops=1),
        Route(departure=8 * HOUR, stops=(Stop(id="A", forced=(9 * HOUR, 9 * HOUR)),)),
        Route(departure=9 * HOUR, stops=(Stop(id="A", forced=(9 * HOUR, 9 * HOUR)),)),
    ),
]


@pytest.mark.parametrize(("rule", "instance", "keeping", "breaking"), CASES, ids=[case[0] for case in CASES])
def test_a_broken_rule_is_named(rule, instance, keeping, breaking):
    assert gpusolve.check(instance, Plan(routes=(keeping,))).violations == ()
    broken = gpusolve.check(instance, Plan(routes=(breaking,)))
    assert {each.rule for each in broken.violations} == {rule}
    assert not broken.feasible


@pytest.mark.parametrize("rule", rules.ROUTE_RULES, ids=lambda rule: rule.__name__)
def test_every_rule_has_a_way_to_be_broken(rule, monkeypatch):
    monkeypatch.setattr(rules, "ROUTE_RULES", [rule])
    assert any(gpusolve.check(instance, Plan(routes=(breaking,))).violations for _, instance, _, breaking in CASES)


def test_fuel_follows_the_weight_on_board():
    def litres(*customers):
        return gpusolve.check(street(customers), [["A", "B"]]).totals.litres

    empty = litres(at(10, "A"), at(20, "B"))
    per_km = (litres(at(10, "A", demand=500), at(20, "B")) - empty) / 10
    assert litres(at(10, "A", pickup=500), at(20, "B")) == pytest.approx(empty + 30 * per_km)
    assert litres(at(10, "A"), at(20, "B", demand=500, picked_up_at="A")) == pytest.approx(empty + 10 * per_km)


def test_a_break_is_taken_along_a_leg():
    instance = street([at(60, "A", window=(13 * HOUR, 13 * HOUR))], breaks=[LUNCH], shift=(11.5 * HOUR, None))
    [found] = gpusolve.check(instance, [["A"]]).routes
    assert (found.departure, found.breaks[0].start, found.stops[0].arrival) == pytest.approx(
        (11.5 * HOUR, 12 * HOUR, 13 * HOUR)
    )


def test_a_later_trip_waits_for_its_release():
    instance = street([replace(A, window=(0, 8.5 * HOUR)), replace(B, release=11 * HOUR)], reloads=1, reload_time=600)
    [found] = solve(instance, 200).routes
    assert [(stop.id, stop.end) for stop in found.stops[1:3]] == [("depot", 11 * HOUR), ("B", 11 * HOUR + 1200)]


def test_free_speeds_keep_the_limit_on_driving():
    [found] = solve(street([B], speed_kmh=None, max_driving=1800), 50).routes
    assert [stop.speed_kmh for stop in found.stops] == pytest.approx([80, 80])


@pytest.mark.parametrize(
    ("instance", "said"),
    [
        (street([replace(A, skills=["crane"])]), "needs the skill crane"),
        (street([replace(A, pickup=2000)]), "2000 kg is over the capacity"),
        (street([at(900, "A"), replace(B, picked_up_at="A")]), "after the closing"),
        (street([replace(A, release=17.9 * HOUR)]), "after the closing"),
        (street([at(10, "A", pickup=5, backhaul=True)]), "the rule 'backhaul' prevents it"),
        (
            street([A, replace(B, priority=1)], max_stops=1),
            "the rule 'stops' prevents it: at best, route 1 then makes 2 stops",
        ),
        (street([replace(A, prize=1)]), "and its prize is 1"),
        (
            street(
                [replace(A, window=(12 * HOUR, 12 * HOUR), service=HOUR)], breaks=[LUNCH], shift=(11.8 * HOUR, None)
            ),
            "window'",
        ),
    ],
)
def test_an_order_that_is_left_out_has_its_reason(instance, said):
    unserved = solve(instance, 200).unserved
    assert unserved
    assert all(said in each.reason for each in unserved), unserved


@pytest.mark.parametrize(
    ("customers", "van", "said"),
    [
        ([replace(A, picked_up_at="Z")], {}, "there is no other customer 'Z'"),
        ([A, replace(B, picked_up_at="A")], {}, "'A' has a delivery too"),
        ([*SHIPMENT, at(5, "C", picked_up_at="A")], {}, "2 orders are picked up at 'A'"),
        ([replace(A, amounts={"palets": 1})], {"capacities": {"pallets": 4}}, "did you mean 'pallets'?"),
        ([replace(A, window=(0, 1), windows=[(0, 1)])], {}, "give either this or window"),
        ([replace(A, windows=[(5, 1)])], {}, "before it starts"),
        ([replace(A, skills="lift")], {}, "skills: must be a list of names"),
        ([replace(A, priority=101)], {}, "priority: must be at most 100"),
        ([replace(A, prize=-1)], {}, "prize: must be zero or more"),
        ([A], {"profile": "bike"}, "there is no profile 'bike'"),
        ([A], {"end": "hom"}, "did you mean 'home'?"),
        ([A], {"breaks": [LUNCH, LUNCH]}, "breaks: need different names"),
        ([A], {"promised": ["A"], "count": 2}, "count must be 1"),
        ([A], {"done": ["A"]}, "shift: is missing"),
        ([replace(A, distribution="poisson", skills=["x"])], {}, "do not combine with skills"),
    ],
)
def test_a_wrong_rule_is_refused_by_name(customers, van, said):
    assert said in refusal(street, customers, **van)


def test_a_profile_of_the_wrong_size_is_refused():
    said = refusal(replace, street([A]), profiles={"bike": Profile(distances=[[0]])})
    assert "profiles.bike, distances: has 1 rows for 3 places" in said


@pytest.mark.parametrize("algorithm", sorted(ALGORITHMS.keys() - {DEFAULT}))
def test_the_papers_refuse_shipments_by_name(algorithm):
    said = refusal(solve, replace(mixed(6, 1, ["shipments"]), objective="cost"), algorithm=algorithm)
    assert said == f"{algorithm} does not handle shipments; for this instance use membrane"
