"""cuOpt requests that use every field, a checker of answers that shares no code with gpusolve, and the real client."""

import itertools
import math
import random

import pytest

COSTS = [[0, 4, 6, 5, 9], [5, 0, 3, 7, 6], [6, 2, 0, 4, 3], [5, 8, 4, 0, 7], [8, 6, 3, 6, 0]]
TIMES = [[0, 3, 5, 2, 6], [3, 0, 4, 4, 2], [5, 4, 0, 3, 5], [2, 5, 3, 0, 4], [6, 2, 5, 4, 0]]
DEARER = [[3 * cost for cost in row] for row in TIMES]
# A ring of seven waypoints, both ways, and a second, heavier edge from 0 to 1.
RING = {"offsets": [0, 3, 5, 7, 9, 11, 13, 15], "edges": [1, 1, 6, 0, 2, 1, 3, 2, 4, 3, 5, 4, 6, 5, 0]}
RING_COSTS = RING | {"weights": [9, 2, 1, 2, 0, 1, 4, 4, 2, 2, 1, 1, 1, 1, 1]}
RING_TIMES = RING | {"weights": [1] * 15}


def request(fleet=(), tasks=(), objectives=None, **others):
    """Two vehicles at location 0, and a task at each other location."""
    return {
        "cost_matrix_data": {"data": {"0": COSTS}},
        "travel_time_matrix_data": {"data": {"0": TIMES}},
        "fleet_data": {"vehicle_locations": [[0, 0], [0, 0]], **dict(fleet)},
        "task_data": {"task_locations": [1, 2, 3, 4], **dict(tasks)},
        "solver_config": {"time_limit": 0.1, "objectives": objectives},
        **others,
    }


REQUESTS = {
    "names": request({"vehicle_ids": ["van", "bike"]}, {"task_ids": ["a", "b", "c", "d"]}),
    "ids that come twice": request(tasks={"task_ids": ["a", "a", "location 0", ""], "task_locations": [1, 1, 0, 4]}),
    "loads": request(
        {"capacities": [[6, 5], [9, 9], [2, 2]], "min_vehicles": 2},
        {"demand": [[3, 2, 2, 3], [1, 1, 8, 1], [1, 1, 1, 1]]},
    ),
    "windows": request(
        {"vehicle_time_windows": [[2, 30], [0, 14]]},
        {"task_time_windows": [[20, 24], [0, 9], [0, 5], [10, 30]], "service_times": [1, 2, 1, 2]},
    ),
    "times that are the costs": request(
        tasks={"task_time_windows": [[0, 4], [0, 30], [0, 5], [0, 30]]}, travel_time_matrix_data=None
    ),
    "service by vehicle": request(
        {"vehicle_max_times": [19, 19]}, {"service_times": {"0": [9, 1, 1, 9], "1": [1, 9, 9, 1]}}
    ),
    "ends": request(
        {"vehicle_locations": [[1, 3], [4, 0]], "skip_first_trips": [True, False], "drop_return_trips": [False, True]}
        | {"vehicle_max_costs": [8, 8]}
    ),
    "no ends": request({"skip_first_trips": [True, True], "drop_return_trips": [True, True]}),
    "types": request(
        {"vehicle_types": [2, 1], "vehicle_max_costs": [24, 18], "vehicle_fixed_costs": [3, 1]},
        cost_matrix_data={"data": {"1": COSTS, "2": DEARER}},
        travel_time_matrix_data={"data": {"1": TIMES, "2": COSTS}},
    ),
    "matches": request(
        {"vehicle_order_match": [{"vehicle_id": 0, "order_ids": [0, 1, 3]}]},
        {"order_vehicle_match": [{"order_id": 3, "vehicle_ids": [0]}]},
    ),
    "shipments": request(
        {"capacities": [[5, 5]]}, {"pickup_and_delivery_pairs": [[3, 0], [1, 2]], "demand": [[-4, 3, -3, 4]]}
    ),
    "prizes": request(tasks={"prizes": [20, 3, 0, 1]}, objectives={"cost": 2, "prize": 1.5}),
    "prizes of shipments": request(tasks={"pickup_and_delivery_pairs": [[0, 1], [3, 2]], "prizes": [7, 7, 1, 0]}),
    "weights": request(
        {"vehicle_fixed_costs": [4, 2]},
        {"task_time_windows": [[0, 6], [40, 50], [0, 50], [45, 60]], "service_times": [1, 1, 1, 1]},
        {"cost": 0.5, "travel_time": 2, "vehicle_fixed_cost": 3, "distance_break_cost": 1}
        | {"variance_route_size": 0, "variance_route_service_time": 0},
    ),
    "breaks": request(
        {
            "vehicle_break_time_windows": [[[2, 9], [3, 10]], [[14, 22], [14, 22]]],
            "vehicle_break_locations": [0, 1, 2, 3, 4],
        }
        | {"vehicle_break_durations": [[2, 3], [1, 1]]},
        {"task_time_windows": [[0, 30], [0, 12], [0, 30], [0, 30]]},
    ),
    "own breaks": request(
        {
            "vehicle_breaks": [
                {"vehicle_id": 1, "earliest": 12, "latest": 20, "duration": 3, "locations": None},
                {"vehicle_id": 1, "earliest": 1, "latest": 8, "duration": 2, "locations": [0, 1, 2, 3, 4]},
            ],
            "vehicle_max_costs": [1, 50],
        }
    ),
    "waypoints": request(
        tasks={"task_locations": [2, 4, 4], "task_time_windows": [[0, 3], [0, 9], [0, 9]]},
        cost_matrix_data=None,
        travel_time_matrix_data=None,
        cost_waypoint_graph_data={"waypoint_graph": {"0": RING_COSTS}},
        travel_time_waypoint_graph_data={"waypoint_graph": {"0": RING_TIMES}},
    ),
    "a start": request(
        initial_solution=[
            {"1": {"task_id": ["Depot", "3", "0", "Depot"], "type": ["Depot", "Delivery", "Delivery", "Depot"]}},
            {"0": {"task_id": ["1"], "type": ["Delivery"]}},
        ],
        solver_config={"time_limit": 0.1, "verbose_mode": True, "error_logging": False, "config_file": None},
    ),
}


def random_request(seed):
    """A request that mixes the fields. Every task has a prize or a wide window, but a plan need not be feasible."""
    draw = random.Random(seed)
    vehicles, tasks, size = draw.randint(2, 4), 2 * draw.randint(2, 5), 6

    def matrices():
        return {
            "data": {key: [[draw.randint(1, 9) * (a != b) for b in range(size)] for a in range(size)] for key in "01"}
        }

    def each(count, low, high):
        return [draw.randint(low, high) for _ in range(count)]

    def some(fields):
        return {name: value for name, value in fields.items() if draw.random() < 0.5}

    fleet = some(
        {
            "vehicle_time_windows": [[start, start + 120] for start in each(vehicles, 0, 10)],
            "vehicle_breaks": [{"vehicle_id": 0, "earliest": 15, "latest": draw.randint(24, 40), "duration": 4}],
            "vehicle_order_match": [{"vehicle_id": 1, "order_ids": draw.sample(range(tasks), tasks - 1)}],
            "skip_first_trips": [bool(flag) for flag in each(vehicles, 0, 1)],
            "drop_return_trips": [bool(flag) for flag in each(vehicles, 0, 1)],
            "vehicle_max_costs": each(vehicles, 25, 60),
            "vehicle_max_times": each(vehicles, 50, 90),
            "vehicle_fixed_costs": each(vehicles, 0, 20),
        }
    )
    fleet |= {"vehicle_locations": [each(2, 0, size - 1) for _ in range(vehicles)]}
    fleet |= {"vehicle_types": each(vehicles, 0, 1), "capacities": [each(vehicles, 12, 30)]}
    given = some(
        {
            "task_time_windows": [[start, start + 45] for start in each(tasks, 0, 40)],
            "service_times": {str(vehicle): each(tasks, 0, 4) for vehicle in range(vehicles)},
            "prizes": each(tasks, 0, 15),
            "pickup_and_delivery_pairs": [[task, task + 1] for task in range(0, tasks, 2)],
        }
    )
    amounts = each(tasks, 1, 5)
    if "pickup_and_delivery_pairs" in given:
        amounts = [sign * amount for amount in amounts[::2] for sign in (1, -1)]
    given |= {"task_locations": each(tasks, 0, size - 1), "demand": [amounts]}
    weights = some({"cost": 1.5, "travel_time": 0.5, "prize": 2, "vehicle_fixed_cost": 0.5})
    return request(fleet, given, weights, cost_matrix_data=matrices(), travel_time_matrix_data=matrices())


def _matrix(asked, measure, vehicle):
    key = str(asked["fleet_data"].get("vehicle_types", {vehicle: 0})[vehicle])
    if asked.get(f"{measure}_matrix_data"):
        return asked[f"{measure}_matrix_data"]["data"][key]
    if not asked.get(f"{measure}_waypoint_graph_data"):
        return _matrix(asked, "cost", vehicle)
    graph = asked[f"{measure}_waypoint_graph_data"]["waypoint_graph"][key]
    points = range(len(graph["offsets"]) - 1)
    least = [[0 if a == b else math.inf for b in points] for a in points]
    for a in points:
        for edge in range(*graph["offsets"][a : a + 2]):
            least[a][graph["edges"][edge]] = min(least[a][graph["edges"][edge]], graph["weights"][edge])
    for via, a, b in itertools.product(points, repeat=3):
        least[a][b] = min(least[a][b], least[a][via] + least[via][b])
    return least


def _own(data, name, position, otherwise):
    return data[name][position] if data.get(name) else otherwise


def _breaks(fleet, vehicle):
    own = [each for each in fleet.get("vehicle_breaks", ()) if each["vehicle_id"] == vehicle]
    alike = zip(fleet.get("vehicle_break_time_windows", ()), fleet.get("vehicle_break_durations", ()))
    listed = [(*windows[vehicle], durations[vehicle]) for windows, durations in alike]
    return sorted(listed + [(each["earliest"], each["latest"], each["duration"]) for each in own])


def _route(asked, vehicle, data, left):
    """Check one vehicle's part of an answer. Returns its cost and its duration. Its tasks are taken out of `left`."""
    fleet, tasks = asked["fleet_data"], asked["task_data"]
    costs, times = (_matrix(asked, measure, vehicle) for measure in ("cost", "travel_time"))
    services = tasks.get("service_times") or [0] * len(tasks["task_locations"])
    services = services[str(vehicle)] if isinstance(services, dict) else services
    calls = [call for call in zip(data["type"], data["route"], strict=True) if call[0] != "w"]
    ends = [[("Depot", location)] for location in fleet["vehicle_locations"][vehicle]]
    first, last = (
        end * (not _own(fleet, name, vehicle, False))
        for end, name in zip(ends, ("skip_first_trips", "drop_return_trips"))
    )
    assert [call for call in calls if call[0] == "Depot"] == first + last
    assert calls[: len(first)] + calls[len(calls) - len(last) :] == first + last
    opens, closes = _own(fleet, "vehicle_time_windows", vehicle, (0, math.inf))
    breaks = _breaks(fleet, vehicle)
    served = []
    here, clock = None, opens
    for (kind, location), name, start in zip(calls, data["task_id"], data["arrival_stamp"], strict=True):
        earliest, latest, service = breaks.pop(0) if kind == "Break" else (0, math.inf, 0)
        if kind not in ("Depot", "Break"):
            task = next(
                k for k in left if (str(_own(tasks, "task_ids", k, k)), tasks["task_locations"][k]) == (name, location)
            )
            left.remove(task)
            served.append(task)
            (earliest, latest), service = _own(tasks, "task_time_windows", task, (0, math.inf)), services[task]
            assert (kind == "Pickup") == any(task == pair[0] for pair in tasks.get("pickup_and_delivery_pairs", ()))
        assert max(earliest, clock + (0 if here is None else times[here][location])) <= start <= latest
        here, clock = location, start + service
    assert breaks == []
    assert clock <= closes
    for demands, capacities in zip(tasks.get("demand", ()), fleet.get("capacities", ())):
        assert max(itertools.accumulate(demands[task] for task in served)) <= capacities[vehicle]
    for pair in tasks.get("pickup_and_delivery_pairs", ()):
        assert [task for task in served if task in pair] in ([], pair)
    for match in fleet.get("vehicle_order_match", ()):
        assert match["vehicle_id"] != vehicle or set(served) <= set(match["order_ids"])
    for match in tasks.get("order_vehicle_match", ()):
        assert match["order_id"] not in served or vehicle in match["vehicle_ids"]
    cost = sum(costs[a][b] for a, b in itertools.pairwise(data["route"]))
    assert cost <= _own(fleet, "vehicle_max_costs", vehicle, math.inf)
    assert clock - data["arrival_stamp"][0] <= _own(fleet, "vehicle_max_times", vehicle, math.inf)
    return cost, clock - data["arrival_stamp"][0]


def recomputed(asked, answer):
    """Check a feasible answer against every rule of its request. Returns its cost, once that agrees."""
    solution = answer["response"]["solver_response"]
    fleet, tasks = asked["fleet_data"], asked["task_data"]
    weights = asked["solver_config"].get("objectives") or {}
    names = fleet.get("vehicle_ids") or [str(vehicle) for vehicle in range(len(fleet["vehicle_locations"]))]
    left = list(range(len(tasks["task_locations"])))
    total = 0
    for name, data in solution["vehicle_data"].items():
        cost, duration = _route(asked, names.index(name), data, left)
        total += weights.get("cost", 1) * cost + weights.get("travel_time", 0) * duration
        total += weights.get("vehicle_fixed_cost", 1) * _own(fleet, "vehicle_fixed_costs", names.index(name), 0)
    total -= weights.get("prize", 1) * sum(
        prize for task, prize in enumerate(tasks.get("prizes", ())) if task not in left
    )
    assert left == solution["dropped_tasks"]["task_index"]
    assert left == [] or "prizes" in tasks
    assert solution["status"] == 0
    assert solution["num_vehicles"] == len(solution["vehicle_data"]) >= fleet.get("min_vehicles", 0)
    assert solution["solution_cost"] == pytest.approx(total)
    return total


def call_client(options, method, arguments, keywords):
    """Call the real client. It patches msgpack and logging as it is imported, so this needs a process of its own."""
    import cuopt_sh_client

    options = options | {"result_type": cuopt_sh_client.mime_type[options.get("result_type", "MSGPACK")]}
    client = cuopt_sh_client.CuOptServiceSelfHostClient(**{"ip": "127.0.0.1", "polling_interval": 0.02} | options)
    return getattr(client, method)(*arguments, **keywords)
