"""The printed page and GPX."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import gpusolve
from bench.kinds import KINDS
from gpusolve.formats.plans.calls import calls_of, places_of
from gpusolve.streets.lines import decoded
from tests.pages import HOSTILE, hostile, opened
from tests.streets import on, scattered, stand_in
from tests.support import EXAMPLES, in_process, plane, refusal, solve

GPX = {"": "http://www.topografix.com/GPX/1/1"}


def whole_day():
    return gpusolve.read(EXAMPLES / "day-orders.csv", fleet=EXAMPLES / "day-fleet.csv")


def test_each_route_starts_a_printed_page_and_text_stays_text(browser, tmp_path):
    result = solve(hostile())
    with opened(browser, result, tmp_path, page="drivers") as page:
        row = page.locator("tr", has_text="=cmd").inner_text()
        assert f"Gate {HOSTILE}" in row, row
        assert "08:30" in row, row
        assert "Unload 420 kg" in row, row
        assert "is over the capacity" in page.inner_text("#left-out")
        assert len(re.findall(rb"/Type /Page\b", page.pdf())) == len(result.routes) + 1


def test_a_broken_rule_stands_on_its_route(browser, tmp_path):
    instance = gpusolve.read(EXAMPLES / "orders.csv")
    with opened(browser, gpusolve.check(instance, [["A1"], ["A5", "B1"]]), tmp_path, page="drivers") as page:
        assert "Broken rule" in page.inner_text("#route-2")
        assert "part of a plan that is not feasible" in page.inner_text("#route-1")


@pytest.mark.parametrize("make", [whole_day, lambda: KINDS["uncertain"](12, 1), lambda: KINDS["range"](12, 1)])
def test_what_is_unloaded_is_what_was_ordered(make, tmp_path):
    instance = make()
    result = solve(instance, 300)
    unloaded = {}
    for call in (call for route in result.routes for call in calls_of(route, places_of(result))):
        if call.unloaded is None and call.kind == "customer":  # An open route ends with a pickup.
            unloaded[call.stop.id] = -float(re.fullmatch(r"collect (\d+) kg.*", call.place.terms)[1])
        elif call.kind in ("customer", "short"):
            unloaded[call.stop.id] = unloaded.get(call.stop.id, 0) + call.unloaded
    collected = {each.picked_up_at: each.demand for each in instance.customers if each.picked_up_at}
    ordered = {each.id: each.demand - each.pickup - collected.get(each.id, 0) for each in instance.customers}
    assert unloaded == pytest.approx({name: ordered[name] for name in unloaded})
    gpusolve.write(result, tmp_path / "drivers.html", page="drivers")
    assert "None" not in (tmp_path / "drivers.html").read_text(encoding="utf-8")


def test_the_command_line_writes_the_page_apart_from_the_report(tmp_path):
    run = ("run", EXAMPLES / "orders.csv", "--iterations", 10, "--report", tmp_path / "a.html", "--drivers")
    assert "for another output" in refusal(in_process, *run, tmp_path / "a.html")
    in_process(*run, tmp_path / "b.html")
    assert ["routes for drivers" in (tmp_path / f"{name}.html").read_text("utf-8") for name in "ab"] == [False, True]


def test_gpx_has_each_routes_stops_and_keeps_text_as_text(tmp_path):
    result = solve(replace(hostile(), name="bell\x07"))
    gpusolve.write(result, tmp_path / "plan.gpx")
    root = ElementTree.parse(tmp_path / "plan.gpx").getroot()
    listed = [tuple(each.text for each in route.iterfind("rtept/cmt", GPX)) for route in root.iterfind("rte", GPX)]
    assert listed == [route.path for route in result.routes]
    point = root.find("rte/rtept[cmt='=cmd']", GPX)
    assert point.findtext("desc", namespaces=GPX).endswith(f"Gate: {HOSTILE}")
    assert (float(point.get("lon")), float(point.get("lat"))) == places_of(result)["=cmd"].position
    assert "needs longitudes" in refusal(gpusolve.require_output, tmp_path / "plane.gpx", plane([(0, 0)]))


def test_gpx_has_the_line_on_the_streets_as_a_track(tmp_path):
    with stand_in() as (url, _):
        result = solve(on(url, scattered(4)), 50)
    gpusolve.write(result, tmp_path / "plan.gpx")
    root = ElementTree.parse(tmp_path / "plan.gpx").getroot()
    track = [(float(each.get("lon")), float(each.get("lat"))) for each in root.iterfind("trk/trkseg/trkpt", GPX)]
    assert track == decoded(result.routes[0].geometry)
    assert "OpenStreetMap" in root.find("metadata/copyright", GPX).get("author")
