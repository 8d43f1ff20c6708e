"""VROOM's requests and answers."""

import json

import pytest

import gpusolve
from bench import vroom_requests
from tests.support import FAULTS, cli, ids, refusal, solve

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
    assert route["vehicle"] == 2
    assert route["cost"] == 225


def test_priority_ranks_before_the_number_of_tasks_and_that_before_cost(read):
    jobs = [job | {"delivery": [size]} for job, size in zip([*JOBS, {"id": 3, "location_index": 2}], (2, 1, 1))]
    assert answer(read([{"capacity": [2]}], jobs))["unassigned"] == [{"type": "job", "id": 1, "location_index": 1}]
    urgent = read([{"capacity": [2]}], [jobs[0] | {"priority": 1}, *jobs[1:]])
    assert ids(result := solve(urgent, 300)) == [["1", "depot"]]
    assert result.feasible


def test_a_later_window_is_taken_if_that_shortens_the_day(read):
    jobs = [JOBS[0] | {"time_windows": [[100, 200], [4000, 4900]]}, JOBS[1] | {"time_windows": [[5000, 5010]]}]
    [route] = answer(read(jobs=jobs))["routes"]
    assert route["waiting_time"] == 0
    assert route["steps"][-1]["arrival"] - route["steps"][0]["arrival"] == 450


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
    assert summary["cost"] == 13
    assert summary["duration"] == 450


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
    assert green.objective == green.totals.cost
    assert green.rules is None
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
        ({"steps": [{"type": "job", "id": 1}] * 2}, {}, "the job 1 is in the steps twice"),
        ({"steps": [{"type": "start", "service_at": float("nan")}]}, {}, "service_at: must be a time"),
        ({"breaks": [{"id": 1}, {"id": 1}]}, {}, "the id 1 is used twice"),
        ({"time_window": [0, 50], "breaks": [{"id": 1, "service": 60}]}, {}, "break 1: does not fit"),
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
    assert checked["violations"] == []
    assert checked["cost"] == found["summary"]["cost"]


def test_the_documented_examples(data):
    runs = [
        cli("run", data / "vroom" / f"example_{n}.json", "--iterations", 300, "--out-format", "vroom")
        for n in (1, 2, 3)
    ]
    assert [run.returncode for run in runs] == [0, 0, 0]
    documented = json.loads((data / "vroom" / "example_2_sol.json").read_text())
    assert json.loads(runs[1].stdout)["routes"] == documented["routes"]
    checked = cli("check", data / "vroom" / "example_3.json", "--out-format", "vroom")
    assert checked.returncode == 3
    assert {"cause": "load"} in json.loads(checked.stdout)["summary"]["violations"]


def outside(name):
    return gpusolve.read(FAULTS / "outside" / f"{name}.json")


@pytest.mark.parametrize(
    ("name", "cost", "ignored"),
    [
        ("breaks-unsorted", 1820, None),
        ("frontend-keys", 1820, "vehicles[].startDescription, vehicles[].endDescription"),
        ("location-3d", 1820, "all but the first two entries of jobs[].location"),
        ("amount-and-pickup", 1930, "jobs[].amount beside a delivery or a pickup"),
    ],
)
def test_a_request_is_read_as_vrooms_parser_reads_it(name, cost, ignored):
    instance = outside(f"vroom-{name}")
    summary = answer(instance)["summary"]
    assert summary["cost"] == cost
    assert summary["unassigned"] == 0
    assert instance.warnings == (() if ignored is None else (f"as in VROOM, these are ignored: {ignored}",))


def test_empty_options_an_empty_profile_and_a_clients_own_keys_change_nothing(read):
    matrices = {"car": {"durations": LEGS, "code": "Ok"}}
    jobs = [job | {"_id": "a1", "customer": {"name": "Alder"}} for job in JOBS]
    instance = read([{"profile": ""}], jobs, matrices=matrices, matrix=[[0]], options=None, format="json")
    assert answer(instance)["summary"]["cost"] == 450


@pytest.mark.parametrize("slip", ["servce", "Service", "srevice", "services", "time-windows", "timeWindows"])
def test_a_near_miss_of_a_missing_key_is_refused(read, slip):
    assert f"{slip}: is not a field that gpusolve knows; did you mean" in refusal(read, jobs=[JOBS[0] | {slip: 1}])


@pytest.mark.parametrize(
    ("name", "violations", "start"),
    [
        ("service-at", [{"cause": "lead_time", "duration": 4000}], 1000),
        ("lead-time", [{"cause": "lead_time", "duration": 800}, {"cause": "delay", "duration": 2712}], 1_600_418_141),
    ],
)
def test_in_plan_mode_forced_times_are_hard_and_windows_are_soft(name, violations, start, saved):
    instance = outside(f"plan-{name}")
    for each in (instance, gpusolve.read(saved(gpusolve.to_json(instance)))):
        found = answer(each, gpusolve.check(each))
        step = found["routes"][0]["steps"][1]
        assert found["summary"]["violations"] == violations
        assert step["arrival"] + step["waiting_time"] == start


def test_a_plan_that_cannot_be_timed_is_refused_with_vrooms_code():
    run = cli("check", FAULTS / "outside" / "plan-impossible.json", "--out-format", "vroom")
    assert run.returncode == 2
    assert json.loads(run.stdout)["code"] == 2
    assert "Infeasible route for vehicle 1" in json.loads(run.stdout)["error"]


@pytest.mark.parametrize("seed", range(40))
def test_a_random_plan_has_the_violations_that_vroom_finds(seed):
    pytest.importorskip("vroom")
    assert vroom_requests.plan_mode_differences(seed) == []


@pytest.mark.parametrize("points", [[(3, 4), (6, 8), (9, 1)], [(900, 400), (600, 800), (100, 100)]])
def test_locations_on_a_plane_change_no_plan(read, points):
    jobs = [job | {"location": point} for job, point in zip(JOBS, points[1:])]
    assert answer(read([{"start": points[0], "end": points[0]}], jobs))["summary"]["cost"] == 450


def test_durations_in_minutes_are_refused(read):
    jobs = [job | {"location": [9.0 + 0.1 * job["id"], 47.0]} for job in JOBS]
    matrices = {"car": {"durations": [[0, 10, 20], [10, 0, 10], [20, 10, 0]]}}
    assert "check the units" in refusal(read, [{"start": [9.0, 47.0], "end": [9.0, 47.0]}], jobs, matrices=matrices)


def test_null_is_no_road_and_jobs_may_fit_only_together(read):
    matrices = {"car": {"durations": [[0, 10, None], [None, 0, 15], [10, None, 0]]}}
    assert answer(read(matrices=matrices))["summary"]["cost"] == 35


def test_a_capacity_of_zero_takes_only_empty_jobs_and_an_end_may_be_elsewhere(read):
    jobs = [JOBS[0] | {"delivery": [0]}, JOBS[1] | {"delivery": [1]}]
    summary = answer(read([{"capacity": [0], "end_index": 2}], jobs))["summary"]
    assert summary["cost"] == 250
    assert summary["unassigned"] == 1


def test_the_default_hour_and_empty_fields_change_no_cost(read):
    jobs = [job | {"skills": [], "delivery": [], "description": ""} for job in JOBS]
    van = {"costs": {"per_hour": 3600}, "breaks": [], "steps": []}
    assert answer(read([van], jobs, shipments=[], options={"g": False}))["summary"]["cost"] == 450
