"""cuOpt's request and answer, as files."""

import dataclasses
import itertools
import json

import pytest

import gpusolve
from gpusolve.formats.cuopt import request as schema
from tests.cuopt import COSTS, REQUESTS, RING_COSTS, random_request, recomputed, request
from tests.support import EXAMPLES, cli, refusal, solve


@pytest.fixture
def read(saved):
    return lambda asked: gpusolve.read(saved(json.dumps(asked), "request.json"))


def answer_to(instance, result=None):
    return json.loads(gpusolve.to_json(result or solve(instance, 1000), cuopt=instance))


def all_plans(instance):
    """Every way to give two vehicles some of the tasks."""
    ids = [customer.id for customer in instance.customers]
    for served in itertools.chain.from_iterable(itertools.permutations(ids, count) for count in range(len(ids) + 1)):
        for cut in range(len(served) + 1):
            parts = zip(instance.vehicles, (served[:cut], served[cut:]))
            routes = [(vehicle.name, tuple(gpusolve.Stop(id=each) for each in part)) for vehicle, part in parts if part]
            yield gpusolve.Plan(routes=tuple(gpusolve.Route(vehicle=name, stops=stops) for name, stops in routes))


@pytest.mark.parametrize("name", REQUESTS)
def test_the_answer_keeps_every_rule_and_is_the_best_by_the_requests_own_objective(read, name):
    asked = REQUESTS[name]
    instance = read(asked)

    def rank(result):
        vehicles = len(result.routes) * (instance.objective == "vehicles-then-distance")
        return vehicles, recomputed(asked, answer_to(instance, result))

    judged = (gpusolve.check(instance, plan) for plan in all_plans(instance))
    assert rank(solve(instance, 30_000)) == min(rank(result) for result in judged if result.feasible)


def test_the_requests_use_every_field_that_is_taken():
    kinds = [each for each in vars(schema).values() if dataclasses.is_dataclass(each)]
    text = json.dumps(REQUESTS)
    unused = {entry.name for kind in kinds for entry in dataclasses.fields(kind) if f'"{entry.name}"' not in text}
    assert unused == {"vehicle_distance_breaks"}


@pytest.mark.parametrize("seed", range(40))
def test_random_requests_cost_what_the_search_thinks(read, seed):
    asked = random_request(seed)
    instance = read(asked)
    result = solve(instance, 300)
    answer = answer_to(instance, result)
    if not result.feasible:
        assert answer["response"]["solver_infeasible_response"]["status"] == 1
    elif instance.objective == "cost":
        prizes = sum(customer.prize or 0 for customer in instance.customers)
        assert recomputed(asked, answer) == pytest.approx(result.objective - prizes)
    else:
        assert recomputed(asked, answer) >= result.objective


def test_an_answer_worked_by_hand(read):
    """The van leaves late enough not to wait, and takes its break where it stands when the window opens."""
    fleet = {"vehicle_locations": [[0, 0]], "vehicle_ids": ["van"], "vehicle_fixed_costs": [10]}
    fleet |= {"vehicle_breaks": [{"vehicle_id": 0, "earliest": 12, "latest": 13, "duration": 2}]}
    tasks = {"task_locations": [1, 4], "task_ids": ["a", "far"], "task_time_windows": [[10, 10], [0, 99]]}
    instance = read(request(fleet, tasks | {"service_times": [2, 0], "prizes": [50, 1]}, {"travel_time": 2}))
    assert answer_to(instance)["response"]["solver_response"] == {
        "status": 0,
        "num_vehicles": 1,
        "solution_cost": (4 + 5) + 2 * (17 - 7) - 50 + 10,
        "objective_values": {"cost": 9, "travel_time": 10, "prize": -50, "vehicle_fixed_cost": 10},
        "vehicle_data": {
            "van": {
                "task_id": ["Depot", "a", "Break", "Depot"],
                "arrival_stamp": [7, 10, 12, 17],
                "type": ["Depot", "Delivery", "Break", "Depot"],
                "route": [0, 1, 1, 0],
            }
        },
        "initial_solutions": [],
        "dropped_tasks": {"task_id": ["far"], "task_index": [1]},
    }


def test_vehicles_count_first_unless_they_have_a_price(read):
    apart = {"data": {"0": [[0, 1, 1], [1, 0, 50], [1, 50, 0]]}}
    plain = {"tasks": {"task_locations": [1, 2]}, "cost_matrix_data": apart}
    assert len(solve(read(request(**plain))).routes) == 1
    assert len(solve(read(request({"vehicle_fixed_costs": [1, 1]}, **plain))).routes) == 2


def test_a_route_on_a_graph_lists_its_waypoints(read):
    graph = {"cost_waypoint_graph_data": {"waypoint_graph": {"0": RING_COSTS}}}
    asked = request(tasks={"task_locations": [3]}, cost_matrix_data=None, travel_time_matrix_data=None, **graph)
    [data] = answer_to(read(asked))["response"]["solver_response"]["vehicle_data"].values()
    assert data["route"] == [0, 6, 5, 4, 3, 4, 5, 6, 0]
    assert data["type"] == ["Depot", "w", "w", "w", "Delivery", "w", "w", "w", "Depot"]
    assert data["arrival_stamp"] == [0, 5, 10]


def test_a_huge_cost_is_a_missing_road(read):
    costs = [[3.4e38 if (a, b) == (0, 1) else cost for b, cost in enumerate(row)] for a, row in enumerate(COSTS)]
    asked = request({"vehicle_max_costs": [3.4e38] * 2}, cost_matrix_data={"data": {"0": costs}})
    assert recomputed(asked, answer_to(read(asked))) < 50


def test_a_request_with_no_feasible_plan_says_why(read):
    answer = answer_to(read(request({"capacities": [[5, 5]]}, {"demand": [[1, 1, 9, 1]]})))
    assert "solver_response" not in answer["response"]
    assert answer["response"]["solver_infeasible_response"]["dropped_tasks"]["task_index"] == [2]
    assert answer["notes"][0].startswith("task 2 is not served: ")


def test_a_break_that_fits_only_in_the_middle_of_a_leg_is_never_called_feasible(read):
    fleet = {
        "vehicle_locations": [[0, 0]],
        "vehicle_breaks": [{"vehicle_id": 0, "earliest": 2, "latest": 3, "duration": 1}],
    }
    instance = read(request(fleet, {"task_locations": [4], "task_time_windows": [[0, 7]]}))
    assert "break in the middle of a leg" in refusal(answer_to, instance)
    roomy = request(fleet, {"task_locations": [4], "task_time_windows": [[0, 9]]})
    assert recomputed(roomy, answer_to(read(roomy))) == 17


PAIRS = {"pickup_and_delivery_pairs": [[0, 1], [2, 3]]}
BREAK = {"vehicle_id": 0, "earliest": 0, "latest": 9, "duration": 1}
ALIKE = {"vehicle_break_time_windows": [[[0, 9], [0, 9]]], "vehicle_break_durations": [[1, 1]]}


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        (request({"min_vehicles": 2}), "fleet_data, min_vehicles: gpusolve cannot model"),
        (request({"vehicle_distance_breaks": [{}]}), "vehicle_distance_breaks: gpusolve cannot model"),
        (request(ALIKE | {"vehicle_break_locations": [1]}), "vehicle_break_locations: gpusolve cannot model"),
        (request({"vehicle_breaks": [BREAK | {"locations": [1]}]}), "vehicle_breaks[0].locations: gpusolve cannot"),
        (request(objectives={"variance_route_size": 1}), "objectives.variance_route_size: gpusolve cannot model"),
        (request(objectives={"variance_route_service_time": 1}), "variance_route_service_time: gpusolve cannot"),
        (request(solver_config={"config_file": "dump.yaml"}), "config_file: gpusolve writes no file"),
        (request(tasks={"demand": [[1, -1, 0, 0]]}), "demand: gpusolve cannot model a demand below zero"),
        (request({"capacity": [[1, 1]]}), "fleet_data, capacity: is not a field that gpusolve knows; did you mean"),
        (request({"capacities": [[1], [1]]}), "capacities: needs an entry for each vehicle, so 2 and not 1"),
        (request({"capacities": [[1, 1]]}, {"demand": [[0] * 4] * 2}), "demand: needs an entry for each dimension"),
        (request({"vehicle_ids": ["a", "a"]}), "vehicle_ids: has 'a' twice"),
        (request({"vehicle_types": [0, 3]}), "has nothing for the vehicle type 3"),
        (request({"vehicle_locations": []}), "vehicle_locations: is empty"),
        (request({"vehicle_break_durations": [[1, 1]]}), "vehicle_break_durations: needs an entry for each of"),
        (request(ALIKE | {"vehicle_breaks": [BREAK]}), "vehicle_breaks: give either"),
        (request({"vehicle_order_match": [{"vehicle_id": 2, "order_ids": [0]}]}), "there is no vehicle 2"),
        (request(tasks={"task_locations": [1, 5]}), "there is no location 5; they count from 0 to 4"),
        (request(tasks={"task_locations": [-1]}), "there is no location -1"),
        (request(tasks={"task_locations": [1.5]}), "task_data.task_locations[0]"),
        (request(tasks={"task_time_windows": [[5, 1]] * 4}), "task_time_windows: a window must start"),
        (request(tasks={"service_times": {"7": [1] * 4}}), "service_times: there is no vehicle 7"),
        (request(tasks={"service_times": ["long"] * 4}), "service_times"),
        (request(tasks={"pickup_and_delivery_pairs": [[0, 1]]}), "must name each task from 0 to 3 once"),
        (
            request(tasks=PAIRS | {"demand": [[2, -2, 1, 1]]}),
            "minus its pickup's, which is zero or more, unlike in [2, 3]",
        ),
        (request(cost_matrix_data=None), "cost_matrix_data: is missing"),
        (request(cost_matrix_data={"data": {"0": COSTS[:4]}}), "cost_matrix_data.data.0: must be square"),
        (request(cost_matrix_data={"data": {"0": COSTS, "1": COSTS}}), "fleet_data needs vehicle_types"),
        (request(cost_waypoint_graph_data={"waypoint_graph": {"0": RING_COSTS}}), "not both"),
        (request(initial_solution=[{"0": {"task_id": ["9"]}}]), "the request has no task with the id '9'"),
        (request(initial_solution=[{"lorry": {"task_id": ["1"]}}]), "the request has no vehicle 'lorry'"),
    ],
)
def test_what_is_wrong_or_cannot_be_modelled_is_refused_by_name(read, asked, message):
    assert message in refusal(read, asked)


def test_demands_without_capacities_get_a_warning(read):
    assert "count only together" in read(request(tasks={"demand": [[1, 1, 1, 1]]})).warnings[0]


def test_a_request_is_stored_with_its_time_limit_and_its_price_of_time(read, tmp_path):
    instance = read(REQUESTS["weights"])
    gpusolve.write(instance, tmp_path / "own.json")
    stored = gpusolve.read(tmp_path / "own.json")
    assert stored == instance
    assert stored.time_limit == 0.1
    assert json.loads((tmp_path / "own.json").read_text())["version"] == 4
    assert "was not read from one" in refusal(answer_to, stored)


def test_the_command_line_writes_an_answer_within_the_requests_time_and_checks_one(tmp_path):
    example = EXAMPLES / "cuopt.json"
    run = cli("run", example, "--out-format", "cuopt")
    answer = json.loads(run.stdout)
    assert recomputed(json.loads(example.read_text()), answer) == 23
    answer["response"]["solver_response"]["vehicle_data"]["van"]["task_id"][1:3] = ["school", "bakery"]
    (tmp_path / "answer.json").write_text(json.dumps(answer))
    assert "feasible, 3 customers served" in cli("check", example, tmp_path / "answer.json").stdout
    refused = cli("run", EXAMPLES / "small.json", "--out-format", "cuopt")
    assert refused.returncode == 2
    assert "needs one as the input" in refused.stderr
