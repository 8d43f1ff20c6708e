"""VROOM's HTTP interface."""

import json

import pytest

from gpusolve.streets.lines import decoded
from tests.serving import REQUEST, serving
from tests.streets import at, blocks_apart, stand_in
from tests.support import FAULTS

ON_THE_MAP = {"vehicles": [{"id": 1, "start": at(0, 0)}], "jobs": [{"id": 7, "location": at(4, 3)}]}


@pytest.fixture(scope="module")
def server():
    with serving() as running:
        yield running


def test_vrooms_documented_example(server, data):
    answer = server.ask("POST", "/", (data / "vroom" / "example_2.json").read_bytes())
    documented = json.loads((data / "vroom" / "example_2_sol.json").read_bytes())
    assert answer.status == 200
    assert answer.json()["code"] == 0
    assert answer.json()["summary"]["cost"] == 5461
    assert documented["summary"]["cost"] == 5461
    assert [step.get("id") for step in answer.json()["routes"][0]["steps"]] == [None, 1414, 1515, None]


def test_plan_mode_keeps_the_steps(server):
    steps = [{"type": "start"}, {"type": "job", "id": 8}, {"type": "end"}]
    request = REQUEST | {"vehicles": [REQUEST["vehicles"][0] | {"steps": steps}], "options": {"c": True, "x": 5}}
    assert [each["id"] for each in server.ask("POST", "/", request).json()["unassigned"]] == [7]


@pytest.mark.parametrize(
    ("body", "said"),
    [
        (b"{not json", "line 1 column 2"),
        (b"", "Invalid JSON object"),
        (b"[" * 100_000, "Invalid JSON object"),
        (b"id,lon,lat\ndepot,8,47\na,8.1,47", "Invalid JSON object"),
        ({"jobs": []}, "Invalid JSON object"),
        (REQUEST | {"jobs": [{"id": 7, "location_index": 9}]}, "jobs[0] (id 7), location_index: must be a row"),
        (REQUEST | {"options": {"l": "soon"}}, "options.l must be a number"),
        (REQUEST | {"options": 5}, "options: must be an object"),
        (REQUEST | {"option": {}}, "option: is not a field"),
        ((FAULTS / "outside" / "plan-impossible.json").read_bytes(), "Infeasible route for vehicle 1"),
    ],
    ids=range(10),
)
def test_a_wrong_request_is_an_input_error_and_harms_no_other(server, body, said):
    status, code, message = server.refusal(body)
    assert status == 400, message
    assert code == 2, message
    assert said in message, message
    assert server.ask("GET", "/health").status == 200


@pytest.mark.parametrize("name", ["breaks-unsorted", "frontend-keys", "location-3d"])
def test_a_request_is_read_as_vrooms_parser_reads_it(server, name):
    answer = server.ask("POST", "/", (FAULTS / "outside" / f"vroom-{name}.json").read_bytes()).json()
    assert answer["summary"]["cost"] == 1820
    assert answer["unassigned"] == []


def test_a_request_can_name_no_roads(server):
    with stand_in() as (url, calls):
        answer = server.ask("POST", "/", ON_THE_MAP | {"roads": url}).json()
    assert calls == []
    assert "these are ignored: roads" in answer["warnings"][0]


def test_without_streets_the_answer_says_so_and_has_no_geometry(server):
    assert "1.5 times the straight line" in server.ask("POST", "/", ON_THE_MAP).json()["warnings"][0]
    assert server.refusal(ON_THE_MAP | {"options": {"g": True}})[:2] == (500, 3)
    assert server.refusal(None, "/nowhere", "GET")[:2] == (404, 2)


def test_on_streets_with_and_without_geometry():
    def answer(call):
        return {"code": "NoSegment"} if at(9, 9) in call.points else call.usual_reply()

    with stand_in(answer) as (url, calls), serving("--roads", url) as server:
        [route] = server.ask("POST", "/", ON_THE_MAP).json()["routes"]
        assert route["distance"] == round(blocks_apart(at(0, 0), at(4, 3)))
        assert "geometry" not in route
        [route] = server.ask("POST", "/", ON_THE_MAP | {"options": {"g": True}}).json()["routes"]
        assert decoded(route["geometry"]) == [at(0, 0), at(4, 0), at(4, 3)]

        calls.clear()
        own = {
            "vehicles": [ON_THE_MAP["vehicles"][0] | {"start_index": 0}],
            "jobs": [ON_THE_MAP["jobs"][0] | {"location_index": 1}],
            "matrices": {"car": {"durations": [[0, 77], [77, 0]]}},
            "options": {"g": True},
        }
        [route] = server.ask("POST", "/", own).json()["routes"]
        assert route["duration"] == 77
        assert "geometry" in route
        assert route["distance"] == round(blocks_apart(at(0, 0), at(4, 3)))

        calls.clear()
        assert server.ask("POST", "/", own | {"options": None}).json()["summary"]["duration"] == 77
        assert calls == []
        limited = {"vehicles": [own["vehicles"][0] | {"max_distance": 1300}], "options": {}}
        assert server.ask("POST", "/", own | limited).json()["unassigned"] == []

        status, code, message = server.refusal(ON_THE_MAP | {"jobs": [{"id": 7, "location": at(9, 9)}]})
        assert status == 500
        assert code == 3
        assert message.startswith("jobs[0] (id 7)")
