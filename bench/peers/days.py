"""PyVRP and VROOM on the sets with side constraints. Each gives its plan as the text of a `.sol` file."""

import json
import multiprocessing
import tempfile
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import gpusolve
from gpusolve import Customer, Instance
from gpusolve.encoding.network import Network

SCALE = 1000  # Both count in whole numbers.
ROUNDINGS = {"none": "exact", "truncate": "dimacs", "nearest": "round"}
FORBIDDEN = 10**8  # PyVRP's own value overflows its penalties.
VEHICLE_COST = 10**7  # So that VROOM puts vehicles first.


def _sol(routes: Iterable[Sequence[int]]) -> str:
    return "".join(f"Route #{number}: {' '.join(map(str, stops))}\n" for number, stops in enumerate(routes, 1))


def _with_pickups(instance: Instance) -> Any:
    """PyVRP reads LKH-3's section as shipments."""
    import pyvrp

    [vehicle] = instance.vehicles
    legs = np.round(SCALE * Network(instance).problem.distance[1:, 1:]).astype(np.int64)
    clients = [
        pyvrp.Client(node, delivery=[round(SCALE * each.demand)], pickup=[round(SCALE * each.pickup)])
        for node, each in enumerate(instance.customers, 1)
    ]
    fleet = pyvrp.VehicleType(vehicle.count, [round(SCALE * (vehicle.capacity or 0))])
    locations = [pyvrp.Location(place.x, place.y) for place in instance.places]
    return pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], [fleet], [legs], [np.zeros_like(legs)])


def by_pyvrp(path: Path, seconds: float, cores: int) -> str:
    """It runs once on each core, side by side, and keeps the best plan."""
    with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn")) as pool:
        _, text = min(pool.map(partial(_one_pyvrp_run, path, seconds), range(1, cores + 1)))
    return text


def _one_pyvrp_run(path: Path, seconds: float, seed: int) -> tuple[float, str]:
    """The plan with its cost, which is infinite if it is not feasible."""
    import pyvrp

    instance = gpusolve.read(path)
    data = (
        _with_pickups(instance) if path.suffix == ".vrpspd" else pyvrp.read(path, ROUNDINGS[instance.travel.rounding])
    )
    data = data.replace(
        distance_matrices=[np.minimum(matrix, FORBIDDEN) for matrix in data.distance_matrices()],
        duration_matrices=[np.minimum(matrix, FORBIDDEN) for matrix in data.duration_matrices()],
    )
    result = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False)
    # A type's name lists its vehicles.
    free = [
        iter(map(int, each.name.split(",")) if each.name else range(data.num_vehicles)) for each in data.vehicle_types()
    ]
    routes: list[list[int]] = [[] for _ in range(data.num_vehicles)]
    for route in result.best.routes():
        stops = [stop.idx + data.num_depots * stop.is_client() for stop in route]
        routes[next(free[route.vehicle_type()])] = stops[1:-1]
    return result.cost(), _sol(routes)


def _visit(customer: Customer) -> dict[str, object]:
    start, end = customer.window or (0, 0)
    window = [round(SCALE * start), round(SCALE * (end or 0))]
    number = int(customer.id)
    return {
        "id": number,
        "location_index": number,
        "service": round(SCALE * customer.service),
        "time_windows": [window],
    }


def vroom_input(request: dict[str, Any]) -> Any:
    import vroom

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "request.json")
        path.write_text(json.dumps(request))
        return vroom.Input.from_json(path)


def by_vroom(instance: Instance, threads: int) -> str:
    """Of shipments. It searches at its highest level, for as long as that takes."""
    [vehicle] = instance.vehicles
    by_id = {customer.id: customer for customer in instance.customers}
    shipments = [
        {"amount": [round(each.demand)], "pickup": _visit(by_id[each.picked_up_at]), "delivery": _visit(each)}
        for each in instance.customers
        if each.picked_up_at
    ]
    hours = [round(SCALE * (time or 0)) for time in instance.depots[0].window or ()]
    van = {"start_index": 0, "end_index": 0, "capacity": [round(vehicle.capacity or 0)], "time_window": hours}
    vans = [van | {"id": n, "costs": {"fixed": VEHICLE_COST}} for n in range(vehicle.count or len(shipments) // 2)]
    legs = np.ceil(SCALE * Network(instance).problem.distance[1:, 1:]).astype(int).tolist()
    answer = vroom_input({"vehicles": vans, "shipments": shipments, "matrix": legs}).solve(5, threads).to_dict()
    return _sol([step["id"] for step in route["steps"][1:-1]] for route in answer["routes"])
