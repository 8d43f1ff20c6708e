"""Ride times, on a street where a kilometre takes a minute."""

from dataclasses import replace

import pytest

import gpusolve
from gpusolve import Break, Period, Traffic
from tests import support
from tests.gpusolve.rules.street import HOUR, at, street

MINUTE = 60


def ride(route, name):
    return next(stop.start for stop in route.stops if stop.id == name) - route.departure


def test_a_short_ride_from_the_depot_comes_before_a_nearer_stop():
    day = street([at(5, "near", service=1800), at(9, "ice", max_ride=10 * MINUTE), at(12, "far")])
    assert support.ids(support.solve(day, 300))[0][0] == "ice"


def test_the_judge_names_a_ride_that_is_too_long():
    day = street([at(5, "near", service=1800), at(9, "ice", max_ride=10 * MINUTE)])
    [violation] = gpusolve.check(day, [["near", "ice"]]).violations
    assert violation.rule == "ride"
    assert "ice" in violation.message


@pytest.mark.parametrize(("max_ride", "is_feasible"), [(4 * MINUTE, True), (4 * MINUTE - 1, False)])
def test_a_shipments_ride_begins_when_its_loading_ends(max_ride, is_feasible):
    day = street([at(9, "farm", service=HOUR), at(5, "shop", demand=1, picked_up_at="farm", max_ride=max_ride)])
    assert gpusolve.check(day, [["farm", "shop"]]).feasible == is_feasible
    assert support.solve(day, 100).feasible == is_feasible


def test_a_ride_begins_anew_after_a_reload():
    orders = [at(9, name, service=HOUR, max_ride=10 * MINUTE) for name in "AB"]
    result = support.solve(street(orders, reloads=1, reload_time=600), 300)
    assert result.feasible
    assert support.ids(result)[0][1] == "depot"


def test_a_vehicle_drives_only_as_much_faster_as_a_ride_needs():
    free = street([at(30, "ice")], speed_kmh=None)
    [calm] = support.solve(free, 10).routes
    limit = 0.9 * ride(calm, "ice")
    result = support.solve(replace(free, customers=[at(30, "ice", max_ride=limit)]), 10)
    assert result.feasible
    assert ride(result.routes[0], "ice") == pytest.approx(limit, rel=1e-3)


@pytest.mark.parametrize(("latest_lunch", "broken"), [(10 * HOUR, []), (8.75 * HOUR, ["ride"])])
def test_a_break_moves_out_of_a_ride_that_it_would_make_too_long(latest_lunch, broken):
    """The day would end soonest with lunch on the way to the ice, before its window opens."""
    lunch = Break(name="lunch", duration=30 * MINUTE, windows=[(8.5 * HOUR, latest_lunch)])
    day = street([at(20, "ice", window=(9.5 * HOUR, None), max_ride=25 * MINUTE)], breaks=[lunch])
    assert [violation.rule for violation in gpusolve.check(day, [["ice"]]).violations] == broken
    assert support.solve(day, 100).feasible == (not broken)


def test_an_order_that_is_left_out_names_the_rule():
    [unserved] = support.solve(street([at(2, "A"), at(9, "ice", max_ride=MINUTE)]), 100).unserved
    assert "the rule 'ride' prevents it" in unserved.reason


def test_a_limit_on_a_shipments_pickup_is_refused():
    stops = [at(9, "farm", max_ride=HOUR), at(5, "shop", picked_up_at="farm")]
    assert "give it at the drop-off" in support.refusal(street, stops)


def test_traffic_and_batteries_are_refused_by_name():
    day = street([at(9, "ice", max_ride=HOUR)])
    traffic = Traffic(periods=[Period(start=8 * HOUR, end=9 * HOUR, factor=0.5)])
    assert "ride times do not combine with traffic" in support.refusal(replace, day, traffic=traffic)
    said = support.refusal(support.with_vehicle, day, preset="electric-van")
    assert "ride times do not combine with electric vehicles" in said


def test_a_sheet_gives_the_limit_in_minutes_and_json_keeps_it_in_version_4(tmp_path):
    sheet = tmp_path / "orders.csv"
    sheet.write_text("id,x,y,weight,max_ride\ndepot,0,0,0,\nice,900,0,5,45\nsalt,0,900,5,\n")
    instance = gpusolve.read(sheet)
    assert [customer.max_ride for customer in instance.customers] == [45 * MINUTE, None]
    assert support.as_json(instance)["version"] == 4


def test_a_ride_that_is_over_binds_no_replan():
    day = street(
        [at(5, "near", service=1800), at(9, "ice", max_ride=10 * MINUTE), at(12, "far", window=(12 * HOUR, None))]
    )
    driven = gpusolve.check(day, [["near", "ice", "far"]])
    [route] = driven.routes
    result = support.solve(gpusolve.replan(day, driven, route.stops[1].start + 1), 100)
    assert not driven.feasible
    assert result.feasible
    assert support.ids(result)[0][:2] == ["near", "ice"]
