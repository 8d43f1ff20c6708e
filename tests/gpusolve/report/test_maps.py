import json
import re

import pytest

import gpusolve
from gpusolve.streets import backdrop
from tests.pages import HOSTILE, hostile, opened
from tests.streets import at, on, orders_at, scattered, write_town
from tests.support import in_process, plane, refusal, solve

IS_PAINTED = "tiles => tiles.some(tile => tile.getContext('2d').getImageData(0, 0, 512, 512).data.some(Boolean))"


@pytest.fixture(scope="module")
def result():
    return solve(gpusolve.read(orders_at(scattered(8))), 100)


def test_an_extracts_streets_are_drawn_offline_and_credited(browser, result, town, tmp_path):
    with opened(browser, result, tmp_path, basemap=write_town(tmp_path / "town.pbf", HOSTILE)) as page:
        assert page.locator("#map .streets canvas").evaluate_all(IS_PAINTED)
        assert "© OpenStreetMap contributors" in page.inner_text("#map")
        page.evaluate("void planMap.map.setView([47.023, 9.01], 17, {animate: false})")
        assert page.locator("#map .names canvas").evaluate_all(IS_PAINTED)


@pytest.mark.osrm
def test_one_command_gives_a_street_map(browser, town, saved, tmp_path):
    orders = saved(json.dumps(orders_at(scattered(8))))
    in_process("run", orders, "--roads", town, "--iterations", 100, "--report", tmp_path / "plan.html")
    page = browser.new_context(offline=True).new_page()
    page.goto((tmp_path / "plan.html").as_uri())
    assert page.locator("#map .streets canvas").evaluate_all(IS_PAINTED)
    assert page.evaluate("planMap.routes[0].lines[0].getLatLngs().length") > 50  # It turns at the crossings.
    gpusolve.write(solve(on(town, scattered(8)), 100), tmp_path / "bare.html", basemap="none")
    assert "Gridville" not in (tmp_path / "bare.html").read_text(encoding="utf-8")


def test_only_the_streets_around_a_plan_are_kept_and_the_least_go_first(town, monkeypatch):
    assert backdrop.backdrop_of(str(town), [at(5, 5)]).settlements == [(*at(5, 5), 1, "Gridville")]
    assert not any(backdrop.backdrop_of(str(town), [at(50, 5)]).ways.values())
    monkeypatch.setattr(backdrop, "MOST_POINTS", 100)
    ways = backdrop.backdrop_of(str(town), [at(0, 0), at(23, 23)]).ways
    assert len(ways["main"]) == 1
    assert "street" not in ways


def test_tiles_are_fetched_only_if_they_were_chosen(browser, result, tmp_path):
    """The browser answers the requests itself, so none leaves it."""
    gpusolve.write(result, tmp_path / "plan.html", basemap="http://127.0.0.1:9/t/{z}/{x}/{y}.png")
    page = browser.new_context(offline=True).new_page()
    asked = []
    page.route("http://**/*", lambda route: (asked.append(route.request.url), route.abort()))
    page.goto((tmp_path / "plan.html").as_uri())
    assert asked
    assert all(re.fullmatch(r"http://127.0.0.1:9/t/\d+/\d+/\d+.png", url) for url in asked)
    for basemap, allowed in ((None, ""), ("osm", "https://tile.openstreetmap.org")):
        gpusolve.write(result, tmp_path / "plan.html", basemap=basemap)
        assert f'img-src data: {allowed}"' in (tmp_path / "plan.html").read_text(encoding="utf-8")


def test_a_wrong_basemap_is_refused_before_the_work(tmp_path):
    path = tmp_path / "plan.html"
    assert "must be like" in refusal(
        gpusolve.require_output, path, basemap="https://example.org; script-src */{z}{x}{y}"
    )
    assert "no such file" in refusal(gpusolve.require_output, path, basemap="nowhere.pbf")
    assert "needs longitudes" in refusal(gpusolve.require_output, path, plane([(0, 0)]), basemap="osm")


def test_the_map_alone_numbers_a_chosen_route_and_keeps_text_as_text(browser, tmp_path):
    result = solve(hostile())
    with opened(browser, result, tmp_path, page="map") as page:
        place = page.evaluate("planMap.map.latLngToContainerPoint(planMap.points[indexOf.get('=cmd')])")
        page.mouse.move(place["x"], place["y"])
        assert page.inner_text(".leaflet-tooltip") == f"=cmd · {HOSTILE}"
        page.mouse.click(place["x"], place["y"])
        [route] = [route for route in result.routes if "=cmd" in route.path]
        assert page.inner_text(".number.found") == str(route.path.index("=cmd"))
        assert page.locator(".number").count() == sum(stop.kind == "customer" for stop in route.stops)
