"""`--roads URL`, against a stand-in that answers as OSRM's documentation says, or misbehaves."""

import json
import time

import numpy as np
import pytest

import gpusolve
from bench.peers.with_osrm import free_port
from gpusolve.model import limits
from gpusolve.streets import web
from gpusolve.streets.lines import decoded
from gpusolve_cli import planning
from tests.streets import Call, at, blocks_apart, on, orders_at, scattered, stand_in
from tests.support import as_json, in_process, refusal, solve

POINTS = scattered(12)


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(web, "FIRST_PAUSE_S", 0.0)


def true_legs(points):
    return [[blocks_apart(a, b) for b in points] for a in points]


def routing_error(*arguments, **settings):
    with pytest.raises(gpusolve.RoutingError) as raised:
        on(*arguments, **settings)
    return str(raised.value)


@pytest.mark.parametrize("too_big", [{"code": "TooBig"}, (414, "<html>Too long</html>", {})])
def test_a_table_is_split_until_it_fits(too_big):
    def answer(call):
        return too_big if len(call.chosen("sources")) * len(call.chosen("destinations")) > 25 else call.usual_reply()

    with stand_in(answer) as (url, calls):
        travel = on(url, POINTS).travel
    assert travel.distances.tolist() == true_legs(POINTS)
    assert np.allclose(travel.durations, travel.distances / 10)
    assert len(calls) == 2 + 16  # Sides of 12 and 6 are refused.


def test_places_at_one_point_are_asked_for_once():
    with stand_in() as (url, calls):
        assert on(url, POINTS[:3] * 2).travel.distances.tolist() == true_legs(POINTS[:3] * 2)
        assert on(url, POINTS[:1] * 3).travel.distances.tolist() == [[0] * 3] * 3
    assert [len(call.points) for call in calls] == [3, 2]


@pytest.mark.parametrize("status", [429, 503])
def test_a_passing_trouble_is_retried(status):
    troubles = [(status, "", {"Retry-After": "0"})] * 2
    with stand_in(lambda call: troubles.pop() if troubles else call.usual_reply()) as (url, calls):
        assert on(url, POINTS).travel.distances.tolist() == true_legs(POINTS)
    assert len(calls) == 3


@pytest.mark.parametrize(
    ("reply", "said", "count"),
    [
        ((503, "down", {}), "status 503 (Service Unavailable)", 4),
        ((404, "<html>", {}), "give the URL up to, and without, /table/v1", 1),
        ({"code": "InvalidQuery", "message": "Query string malformed"}, "InvalidQuery (Query string malformed)", 1),
        ({"code": "Ok", "durations": [[0]]}, "not a table of distances and durations", 1),
        ({"code": "TooBig"}, "refuses the table: TooBig", 4),
    ],
)
def test_a_failure_is_named_and_only_a_passing_one_is_retried(reply, said, count):
    with stand_in(lambda _: reply) as (url, calls):
        message = routing_error(url, POINTS)
    assert message.startswith(url), message
    assert said in message, message
    assert len(calls) == count, message


def test_a_silent_server_and_a_closed_port(monkeypatch):
    monkeypatch.setattr(web, "READ_S", 0.05)
    with stand_in(lambda call: time.sleep(0.5) or call.usual_reply()) as (url, _):
        assert "did not answer in time" in routing_error(url, POINTS)
    assert "cannot be reached" in routing_error(f"http://127.0.0.1:{free_port()}", POINTS)
    assert "must be like http://localhost:5000" in refusal(on, "http://", POINTS)


def test_no_other_server_is_called(monkeypatch):
    with stand_in() as (other, other_calls):
        monkeypatch.setenv("http_proxy", other)
        with stand_in(lambda call: (302, "", {"Location": other + call.path})) as (url, _):
            assert "status 302" in routing_error(url, POINTS)
    assert other_calls == []


def test_a_password_and_a_key_are_sent_and_never_shown():
    with stand_in() as (url, calls):
        instance = on(url.replace("//", "//me:secret@") + "/osrm/?key=hidden", POINTS)
        stored = gpusolve.to_json(instance) + gpusolve.to_json(solve(instance, 50))
    assert calls[0].path.startswith("/osrm/table/v1/driving/")
    assert calls[0].query["key"] == "hidden"
    assert calls[0].headers["Authorization"] == "Basic bWU6c2VjcmV0"
    assert "secret" not in stored
    assert "hidden" not in stored


def test_a_stored_file_cannot_name_a_server(saved):
    with stand_in() as (url, calls):
        instance = on(url, POINTS)
        result = solve(instance, 50)
        calls.clear()
        assert solve(gpusolve.read(saved(gpusolve.to_json(instance))), 50).routes[0].geometry is None
        named = as_json(instance) | {"streets": {"car": {"source": url}}}
        assert "streets: is not a field" in refusal(gpusolve.read, saved(json.dumps(named)))
        assert "extract: must be null" in refusal(
            gpusolve.read_result, saved(json.dumps(as_json(result) | {"extract": "town.osm.pbf"}))
        )
    assert calls == []


def island(call):
    """The fourth point has no road to or from any other."""
    if call.service == "route":
        return {"code": "NoRoute"} if POINTS[3] in call.points else call.usual_reply()
    reply = call.usual_reply()
    for row, a in enumerate(call.chosen("sources")):
        for column, b in enumerate(call.chosen("destinations")):
            if (a == POINTS[3]) != (b == POINTS[3]):
                reply["distances"][row][column] = reply["durations"][row][column] = None
    return reply


def test_a_null_leg_is_no_road_and_the_place_is_named():
    with stand_in(island) as (url, _):
        instance = on(url, POINTS)
        result = solve(instance, 200)
        forced = gpusolve.check(instance, [["c1", "c2", "c3", "c4"]])
    assert f"{url}: no road leads from a depot to 'c3'" in instance.warnings
    assert [(each.id, each.reason) for each in result.unserved] == [("c3", "no road leads to it from the depot")]
    assert {violation.rule for violation in forced.violations} == {"road"}
    assert len(decoded(forced.routes[0].geometry)) == 9  # Three legs with a corner, and two that are straight.


def test_no_table_means_no_roads():
    with stand_in(lambda _: {"code": "NoTable"}) as (url, _):
        assert on(url, POINTS[:2]).travel.distances.tolist() == [[0, np.inf], [np.inf, 0]]


def test_a_place_with_no_segment_is_named():
    with stand_in(lambda call: {"code": "NoSegment"} if POINTS[5] in call.points else call.usual_reply()) as (url, _):
        assert routing_error(url, POINTS).endswith(f"(id c5): {url} finds no road near it")


@pytest.mark.parametrize(
    ("north", "settings", "is_refused"),
    [(2, {}, False), (12, {}, True), (12, {"max_snap": 3000}, False), (2, {"max_snap": 100}, True)],
)
def test_a_place_that_snaps_far_is_named(north, settings, is_refused):
    def answer(call):
        reply = call.usual_reply()
        reply["sources"] = [{"location": at(3, north) if each == at(3, 0) else each} for each in call.chosen("sources")]
        return reply

    points = [at(0, 0), at(3, 0), at(5, 5)]
    with stand_in(answer) as (url, _):
        said = routing_error(url, points, **settings) if is_refused else on(url, points, **settings).warnings[0]
    assert "c1" in said, said
    assert f"{222.4 * north:,.0f} m" in said, said
    assert "c2" not in said, said


def test_routes_get_their_lines_and_keep_them_in_a_file(tmp_path):
    def answer(call):
        return {"code": "TooBig"} if call.service == "route" and len(call.points) > 4 else call.usual_reply()

    with stand_in(answer) as (url, _):
        result = solve(on(url, POINTS), 200)
    [route] = result.routes
    positions = {place.id: place.position for place in result.places}
    assert np.allclose(decoded(route.geometry)[::2], [positions[name] for name in route.path], atol=1e-5)
    for name in ("plan.json", "plan.geojson"):
        gpusolve.write(result, tmp_path / name)
    assert as_json(result)["version"] == 4
    assert gpusolve.read_result(tmp_path / "plan.json").routes == result.routes
    features = json.loads((tmp_path / "plan.geojson").read_text(encoding="utf-8"))
    assert features["features"][0]["geometry"]["coordinates"] == [list(point) for point in decoded(route.geometry)]
    assert "OpenStreetMap" in features["attribution"]


def test_a_damaged_line_in_a_result_is_refused(saved):
    plan = {"routes": [{"geometry": "_p~iF~ps|U_", "stops": [{"id": "1"}]}]}
    assert "routes[0], geometry: is not an encoded polyline" in refusal(gpusolve.read_result, saved(json.dumps(plan)))


def test_a_server_that_fails_after_the_search_costs_only_the_lines():
    with stand_in() as (url, _):
        instance = on(url, POINTS)
    result = solve(instance, 50)
    assert result.feasible
    assert result.routes[0].geometry is None
    assert result.warnings[-1].startswith(f"routes are drawn as straight lines: {url}: it cannot be reached")


def test_each_profile_has_its_own_server(saved):
    def slow(call):
        reply = call.usual_reply()
        return reply | ({"durations": (2 * np.array(reply["durations"])).tolist()} if "durations" in reply else {})

    request = {
        "vehicles": [{"id": 1, "start": POINTS[0], "profile": "truck"}],
        "jobs": [{"id": 7, "location": POINTS[1]}],
    }
    path = saved(json.dumps(request))
    with stand_in() as (cars, _), stand_in(slow) as (trucks, truck_calls):
        assert "give --profile truck=ROADS" in refusal(gpusolve.read, path, roads=cars)
        printed = in_process(
            "run", path, "--roads", cars, "--profile", f"truck={trucks}", "--iterations", 5, "--out-format", "vroom"
        )
    [route] = json.loads(printed.stdout)["routes"]
    assert route["duration"] == pytest.approx(blocks_apart(*POINTS[:2]) / 5, abs=1)
    assert len(decoded(route["geometry"])) == 3
    assert truck_calls[-1].service == "route"


def test_a_settings_file_may_name_the_server(saved):
    with stand_in(Call.usual_reply) as (url, _):
        settings = saved(f'roads = "{url}"', "settings.toml")
        assert gpusolve.read(orders_at(POINTS), settings).travel.distances.tolist() == true_legs(POINTS)
        assert gpusolve.input_files(settings) == [settings]
        assert "is for an OpenStreetMap extract" in refusal(on, url, POINTS, road_profile="truck")


def test_a_wrong_place_is_named_before_any_call():
    flat = [{"id": "depot", "x": 0, "y": 0}, {"id": "a", "x": 900, "y": 400}]
    with stand_in() as (url, calls):
        assert "a longitude and a latitude" in refusal(gpusolve.read, flat, roads=url)
        assert "(id c1)" in refusal(on, url, [POINTS[0], (9.0, 147.0), POINTS[1]])
    assert calls == []


def test_streets_may_have_more_places_than_a_files_matrix(monkeypatch):
    monkeypatch.setattr(limits, "MATRIX_PLACES", 3)
    monkeypatch.setattr(limits, "TABLE_PLACES", 5)
    with stand_in() as (url, _):
        assert "6 places on streets is more than the limit of 5" in refusal(on, url, POINTS[:6])
        assert "5 places in a file's matrix is more than" in refusal(gpusolve.to_json, on(url, POINTS[:5]))


def test_slow_roads_that_use_up_the_time_limit_get_a_warning(saved, monkeypatch):
    monkeypatch.setattr(planning, "SLOW_READING_S", 0.0)
    with stand_in(lambda call: time.sleep(0.1) or call.usual_reply()) as (url, _):
        printed = in_process("run", saved(json.dumps(orders_at(POINTS))), "--roads", url, "--time-limit", 0.1)
    assert "of the time limit, which leaves little for the search" in printed.stderr
