"""A result as cuOpt's answer. Its times and costs are worked out from the request itself."""

import math
from collections.abc import Mapping

from gpusolve.formats.cuopt.request import Request
from gpusolve.formats.cuopt.roads import Roads
from gpusolve.formats.cuopt.solutions import FEASIBLE, INFEASIBLE, source_of
from gpusolve.formats.cuopt.timing import Timed, Timer
from gpusolve.formats.io.dumping import dump_json
from gpusolve.model.errors import InputError
from gpusolve.model.fields import Unchecked
from gpusolve.model.instance import Instance
from gpusolve.model.result import Result

REASONS_SHOWN = 5


def _vehicle_data(timed: Timed, roads: Roads, task_ids: list[str]) -> Unchecked:
    """One vehicle's part. Waypoints stand only in its `route` and `type`."""
    route: list[int] = []
    types: list[str] = []
    for node in timed.nodes:
        passed = roads.waypoints(route[-1], node.location) if route else []
        route += [*passed, node.location]
        types += [*["w"] * len(passed), node.type]
    names = [node.type if node.task is None else task_ids[node.task] for node in timed.nodes]
    return {"task_id": names, "arrival_stamp": timed.starts, "type": types, "route": route}


def _objective_values(request: Request, routes: Mapping[int, Timed], served: set[int]) -> dict[str, float]:
    """The cost, and each other term that has a weight, before it is weighted."""
    prizes = request.task_data.prizes or ()
    fixed_costs = request.fleet_data.vehicle_fixed_costs or ()
    values = {
        "cost": math.fsum(each.cost for each in routes.values()),
        "travel_time": math.fsum(each.duration for each in routes.values()),
        "prize": math.fsum(-prize for task, prize in enumerate(prizes) if task in served),
        "vehicle_fixed_cost": math.fsum(cost for vehicle, cost in enumerate(fixed_costs) if vehicle in routes),
    }
    return {name: value for name, value in values.items() if name == "cost" or getattr(request.weights, name)}


def _require_form(result: Result, name: str, timed: Timed) -> None:
    """Refuse a route that cuOpt's answer would show wrongly."""
    if not math.isfinite(timed.cost + timed.duration):
        raise InputError(f"vehicle {name!r} drives a leg for which the cuOpt request has no road")
    if not (result.feasible and timed.is_broken):
        return
    if any(node.type == "Break" for node in timed.nodes):
        raise InputError(
            f"the plan that was found has vehicle {name!r} take a break in the middle of a leg. gpusolve cannot model "
            "that cuOpt's breaks are only at stops, where a break's window is shorter than a leg; widen the window"
        )
    raise InputError(f"the route of vehicle {name!r} keeps the instance's limits, but not those of the cuOpt request")


def _reasons(result: Result) -> list[str]:
    """Why a plan is infeasible."""
    left_out = [f"task {each.id} is not served: {each.reason}" for each in result.unserved if each.required]
    reasons = [*(violation.message for violation in result.violations), *left_out]
    more = len(reasons) - REASONS_SHOWN
    return [*reasons[:REASONS_SHOWN], *[f"and {more} more"] * (more > 0)]


def text(result: Result, instance: Instance) -> str:
    """The text of cuOpt's answer, for a result of an instance that was read from a cuOpt request."""
    source = source_of(instance)
    request = source.request
    timer = Timer(source)
    task_ids = request.task_data.ids
    vehicle_ids = request.fleet_data.ids
    routes: dict[int, Timed] = {}
    for route in result.routes:
        timed = timer.time(route)
        _require_form(result, route.vehicle or "", timed)
        if routes.setdefault(timer.vehicle_of[route.vehicle or ""], timed) is not timed:
            raise InputError(f"vehicle {route.vehicle!r} has two routes, and cuOpt's answer has a form for only one")
    served = {node.task for timed in routes.values() for node in timed.nodes if node.task is not None}
    dropped = [task for task in range(len(task_ids)) if task not in served]
    values = _objective_values(request, routes, served)
    starts = range(len(request.initial_solution or ()))
    solution = {
        "status": 0 if result.feasible else 1,
        "num_vehicles": len(routes),
        "solution_cost": math.fsum(getattr(request.weights, name) * value for name, value in values.items()),
        "objective_values": values,
        "vehicle_data": {
            vehicle_ids[vehicle]: _vehicle_data(routes[vehicle], source.roads_of(vehicle), task_ids)
            for vehicle in sorted(routes)
        },
        "initial_solutions": ["not evaluated" if number else "accepted" for number in starts],
        "dropped_tasks": {"task_id": [task_ids[task] for task in dropped], "task_index": dropped},
    }
    response = {FEASIBLE if result.feasible else INFEASIBLE: solution, "total_solve_time": result.seconds}
    remarks = {"warnings": list(result.warnings or ()), "notes": _reasons(result)}
    return dump_json({"response": response} | {name: lines for name, lines in remarks.items() if lines})
