"""VROOM's requests and answers."""

import json

import pytest

import gpusolve
from bench import vroom_requests
from tests.support import cli, ids, refusal, solve

LEGS = [[0, 100, 200], [100, 0, 150], [200, 150, 0]]
HOME = {"start_index": 0, "end_index": 0}
JOBS = [{"id": 1, "location_index": 1}, {"id": 2, "location_index": 2}]


@pytest.fixture
def read(saved):
    def request(vehicles=({},), jobs=JOBS, **others):
        vans = [{"id": number, **HOME} | van for number, van in enumerate(vehicles, 1)]
        document = {"vehicles": vans, "jobs": jobs} | (others if "matrices" in others else others | {"matrix": LEGS})
        return gpusolve.read(saved(json.dumps(document)))

    return request


def answer(instance, result=None):
    return json.loads(gpusolve.to_json(result or solve(instance, 300), vroom=instance))


def test_an_hour_costs_3600_unless_it_is_given(read):
    [route] = answer(read([{}, {"costs": {"per_hour": 1800}}]))["routes"]
    assert (route["vehicle"], route["cost"]) == (2, 225)


def test_priority_ranks_before_the_number_of_tasks_and_that_before_cost(read):
    jobs = [job | {"delivery": [size]} for job, size in zip([*JOBS, {"id": 3, "location_index": 2}], (2, 1, 1))]
    assert answer(read([{"capacity": [2]}], jobs))["unassigned"] == [{"type": "job", "id": 1, "location_index": 1}]
    urgent = read([{"capacity": [2]}], [jobs[0] | {"priority": 1}, *jobs[1:]])
    assert (ids(result := solve(urgent, 300)), result.feasible) == ([["1", "depot"]], True)


def test_a_later_window_is_taken_if_that_shortens_the_day(read):
    jobs = [JOBS[0] | {"time_windows": [[100, 200], [4000, 4900]]}, JOBS[1] | {"time_windows": [[5000, 5010]]}]
    [route] = answer(read(jobs=jobs))["routes"]
    assert (route["waiting_time"], route["steps"][-1]["arrival"] - route["steps"][0]["arrival"]) == (0, 450)


def test_one_id_may_have_two_shifts(read):
    shifts = [{"id": 7, "time_window": window} for window in ([0, 400], [1000, 1400])]
    assert [route["vehicle"] for route in answer(read(shifts))["routes"]] == [7, 7]


def test_shipments_are_numbered_apart_from_jobs(read):
    shipment = {"pickup": {"id": 1, "location_index": 2}, "delivery": {"id": 1, "location_index": 1}, "amount": [3]}
    [route] = answer(read([{"capacity": [3]}], JOBS[:1], shipments=[shipment]))["routes"]
    steps = [(step["type"], step.get("id"), step["load"]) for step in route["steps"] if step["type"] != "job"]
    assert steps == [("start", None, [0]), ("pickup", 1, [3]), ("delivery", 1, [0]), ("end", None, [0])]


def test_a_matrix_of_costs_replaces_time(read):
    matrices = {"car": {"durations": LEGS, "costs": [[0, 1, 9], [9, 0, 1], [1, 9, 0]]}}
    summary = answer(read([{"costs": {"fixed": 10}}], matrices=matrices))["summary"]
    assert (summary["cost"], summary["duration"]) == (13, 450)


def test_steps_are_a_start_and_a_plan_to_check(read):
    steps = [
        {"type": "start"},
        {"type": "job", "id": 2, "service_after": 500},
        {"type": "job", "id": 1},
        {"type": "end"},
    ]
    instance = read([{"steps": steps}], [JOBS[0] | {"time_windows": [[0, 600]]}, JOBS[1]])
    assert ids(solve(instance, 0)) == [["2", "1", "depot"]]
    assert answer(instance, gpusolve.check(instance))["summary"]["violations"] == [{"cause": "delay", "duration": 50}]


def test_the_papers_and_the_objective_cost_still_plan_the_green_day(saved):
    van = {"id": 1, "start": [2.35, 48.85]}
    instance = gpusolve.read(saved(json.dumps({"vehicles": [van], "jobs": [{"id": 1, "location": [2.45, 48.85]}]})))
    green = solve(instance, 10, objective="cost")
    assert (green.objective, green.rules) == (green.totals.cost, None)
    assert solve(instance, 2, algorithm="hybrid-tabu").objective == pytest.approx(green.objective)


@pytest.mark.parametrize(
    ("van", "job", "said"),
    [
        ({"start_index": None, "end_index": None}, {}, "start: is missing, and so is the end"),
        ({"end_index": 3}, {}, "end_index: must be a row of the matrix"),
        ({"capacity": [1]}, {"pickup": [1, 1]}, "pickup: must have as many amounts"),
        ({"speed_factor": 0}, {}, "speed_factor: must be above 0"),
        ({"max_distance": 5}, {}, "max_distance: needs distances"),
        ({"steps": [{"type": "job", "id": 9}]}, {}, "there is no job with the id 9"),
        ({}, {"id": 2}, "'2' is used twice"),
        ({}, {"priority": 200}, "priority: must be at most 100"),
        ({}, {"time_window": [0, 1]}, "did you mean 'time_windows'?"),
    ],
)
def test_a_wrong_request_is_refused_in_its_own_words(read, van, job, said):
    assert said in refusal(read, [van], [JOBS[0] | job, JOBS[1]])


@pytest.mark.parametrize("seed", range(12))
def test_vroom_finds_the_plan_valid_at_the_same_cost(seed):
    pytest.importorskip("vroom")
    request = vroom_requests.Maker(seed, most_jobs=15).request()
    found = vroom_requests.answered(request, iterations=1000, threads=1)
    checked = vroom_requests.checked_by_vroom(request, found)
    assert (checked["violations"], checked["cost"]) == ([], found["summary"]["cost"])


def test_the_documented_examples(data):
    runs = [
        cli("run", data / "vroom" / f"example_{n}.json", "--iterations", 300, "--out-format", "vroom")
        for n in (1, 2, 3)
    ]
    assert [run.returncode for run in runs] == [0, 0, 0]
    documented = json.loads((data / "vroom" / "example_2_sol.json").read_text())
    assert json.loads(runs[1].stdout)["routes"] == documented["routes"]
    checked = cli("check", data / "vroom" / "example_3.json", "--out-format", "vroom")
    assert (checked.returncode, {"cause": "load"} in json.loads(checked.stdout)["summary"]["violations"]) == (3, True)


FAULTS = {
    "v_default_hour_rate": 1643.5,
    "v_per_hour_durations": 1643.5,
    "v_plane_small": 311,
    "v_plane_large": 2466,
    "v_sparse_null": 35,
    "v_only_together": 4721,
    "v_zero_capacity": 3532,
    "v_other_end": 3131,
    "v_steps": 120,
}


@pytest.mark.parametrize("name", FAULTS)
def test_requests_that_were_misread(data, name):
    result = solve(gpusolve.read(data.parent / "faults" / "files" / f"{name}.json"))
    assert (result.unserved, result.objective) == ((), pytest.approx(FAULTS[name]))


def test_defaults_and_locations_change_no_plan(data):
    def cost(folder, name):
        return solve(gpusolve.read(data.parent / "faults" / folder / f"{name}.json"), 300).objective

    assert cost("checking", "vroom-default") == cost("checking", "vroom-3600")
    assert [cost("checking", f"vroom-durations{end}") for end in ("", "-located")] == pytest.approx([3600, 3600])
    assert min(cost("files", "v_options"), cost("files", "v_empty_fields")) > 0
    assert "check the units" in refusal(cost, "files", "v_minutes")
