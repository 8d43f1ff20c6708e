import csv
import json

import pytest

import gpusolve
from bench.kinds import KINDS
from tests.pages import HOSTILE, hostile, opened
from tests.support import EXAMPLES, plane, refusal, solve


def test_users_text_stays_text_in_the_page(browser, tmp_path):
    with opened(browser, solve(hostile()), tmp_path) as page:
        page.fill("#find", "=cmd")
        assert page.inner_text("h1") == HOSTILE
        assert HOSTILE in page.inner_text("#stops .found")
        assert f"Gate: {HOSTILE}" in page.inner_text("#stops .found")
        assert HOSTILE in page.inner_text("#problems")
        assert HOSTILE in page.inner_text("#warnings")
        assert page.locator("#injected").count() == 0


def test_a_thousand_customers(browser, tmp_path):
    result = solve(gpusolve.read(EXAMPLES / "jd1000.json"))
    with opened(browser, result, tmp_path) as page:
        assert page.evaluate("planMap.routes.length") == page.locator("#timelines .pick").count() == len(result.routes)
        page.click("#timelines [data-route='4']")
        assert page.inner_text("#route-title").startswith("Route 5")
        assert page.locator("#stops tr").count() == 1 + len(result.routes[4].stops)
        assert f"{result.totals.co2_kg:,.1f} kg" in page.inner_text("#figures")


def test_choosing_a_point_of_the_front_shows_its_plan(browser, tmp_path):
    result = solve(KINDS["uncertain"](25, 1), 20_000)
    with opened(browser, result, tmp_path) as page:
        page.locator("#front [data-plan='0']").press("Enter")
        assert f"{result.front[0].objective:,.2f}" in page.inner_text("#figures")
        assert page.evaluate("planMap.routes.length") == len(result.front[0].routes)


@pytest.mark.parametrize(
    "instance",
    [KINDS["range"](15, 1), KINDS["green-range"](15, 2), KINDS["roads"](5, 1), plane([(0, 0)])],
    ids=["range", "litres", "roads", "empty"],
)
def test_other_kinds_of_plan(browser, tmp_path, instance):
    with opened(browser, solve(instance), tmp_path) as page:
        assert page.locator("#map .station").count() == len(instance.stations)
        assert ("Fuel left" in page.inner_text("main")) == bool(instance.stations)


def test_a_battery_and_the_traffic_are_drawn(browser, tmp_path):
    van = {"preset": "electric-van", "battery_kwh": 25, "reserve": 0.1}
    result = solve(gpusolve.read(EXAMPLES / "region.csv", first=18, vehicle=van, traffic="rush-hour"), 20)
    charges = [[stop.charge_kwh for stop in route.stops if stop.kind == "station"] for route in result.routes]
    number = next(number for number, amounts in enumerate(charges) if amounts)
    with opened(browser, result, tmp_path) as page:
        page.click(f"#timelines [data-route='{number}']")
        assert page.locator("#timelines .battery").count() == len(result.routes)
        assert page.locator("#battery .charge").count() == len(charges[number])
        assert f"+{charges[number][0]:.1f}" in page.text_content("#battery")
        assert page.locator("#timelines .jam").count() >= 2


def test_the_stop_list_keeps_text_as_text_and_reads_back(tmp_path):
    result = solve(hostile())
    gpusolve.write(result, tmp_path / "stops.csv")
    rows = list(csv.DictReader((tmp_path / "stops.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [(row["vehicle"], row["name"], row["window from"]) for row in rows if row["id"] == "'=cmd"] == [
        ("'@van", HOSTILE, "08:30")
    ]
    assert gpusolve.check(hostile(), tmp_path / "stops.csv").objective == pytest.approx(result.objective)


def test_geojson_has_a_line_for_each_route_and_a_point_for_each_place(tmp_path):
    result = solve(hostile())
    gpusolve.write(result, tmp_path / "routes.geojson")
    features = json.loads((tmp_path / "routes.geojson").read_text())["features"]
    assert sorted(each["geometry"]["type"] for each in features) == ["LineString"] * len(result.routes) + ["Point"] * 9
    assert features[0]["geometry"]["coordinates"][0] == [116.4551, 39.8502]
    assert "needs longitudes" in refusal(gpusolve.write, solve(plane([(0, 0), (1, 1)])), tmp_path / "plane.geojson")


def test_a_front_is_plotted(tmp_path):
    gpusolve.write(solve(KINDS["uncertain"](8, 1)), tmp_path / "front.svg")
    assert "dissatisfaction" in (tmp_path / "front.svg").read_text()
