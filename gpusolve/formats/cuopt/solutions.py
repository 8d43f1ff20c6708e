"""A solution in cuOpt's form as a plan: one of a request's `initial_solution`, or an answer."""

from collections.abc import Mapping

from gpusolve.formats.cuopt.request import Request, Tour
from gpusolve.formats.cuopt.roads import Source
from gpusolve.formats.io.documents import build
from gpusolve.model.errors import Fault, InputError
from gpusolve.model.fields import Unchecked
from gpusolve.model.instance import Instance
from gpusolve.model.result import Plan, Route, Stop

FEASIBLE = "solver_response"  # The keys of an answer's `response`.
INFEASIBLE = "solver_infeasible_response"


def source_of(instance: Instance) -> Source:
    """The request that an instance was read from. Raises `InputError` if there is none."""
    if not isinstance(instance.request, Source):
        raise InputError("cuOpt's answer refers to a cuOpt request, and this instance was not read from one")
    return instance.request


def _by_id(ids: list[str], names: list[str]) -> dict[str, str | None]:
    """The name in the instance for each id, or else for each position. None for an id that several have."""
    found: dict[str, str | None] = {}
    for given, name in zip(ids, names):
        found[given] = None if given in found else name
    return {str(position): name for position, name in enumerate(names)} | found


def _task_ids(tour: Tour) -> list[str]:
    types = [each for each in tour.type if each != "w"]
    if len(types) != len(tour.task_id):
        return [name for name in tour.task_id if name not in ("Depot", "Break")]
    return [name for name, kind in zip(tour.task_id, types) if kind not in ("Depot", "Break")]


def routes_of(request: Request, tours: Mapping[str, Tour], where: str) -> tuple[Route, ...]:
    """A solution's routes, whose times and breaks are left open."""
    vehicles = _by_id(request.fleet_data.ids, request.fleet_data.ids)
    tasks = _by_id(request.task_data.ids, request.customer_ids())
    routes = []
    for vehicle, tour in tours.items():
        given = _task_ids(tour)
        if vehicle not in vehicles:
            raise InputError([Fault(f"the request has no vehicle {vehicle!r}", where)])
        if unknown := [name for name in given if tasks.get(name) is None]:
            count = "several tasks" if unknown[0] in tasks else "no task"
            raise InputError([Fault(f"the request has {count} with the id {unknown[0]!r}", f"{where}.{vehicle}")])
        if given:
            routes.append(Route(vehicle=vehicles[vehicle], stops=tuple(Stop(id=str(tasks[name])) for name in given)))
    return tuple(routes)


def is_answer(document: Unchecked) -> bool:
    return "format" not in document and isinstance(document.get("response"), dict)


def parse_answer(document: Unchecked, instance: Instance) -> Plan:
    """The plan in an answer to the request that the instance was read from."""
    solution = document["response"].get(FEASIBLE) or document["response"].get(INFEASIBLE)
    if not isinstance(solution, dict) or "vehicle_data" not in solution:
        raise InputError([Fault(f"has no {FEASIBLE} with vehicle_data", field="response")])
    tours = build(dict[str, Tour], solution["vehicle_data"], "vehicle_data")
    return Plan(routes=routes_of(source_of(instance).request, tours, "vehicle_data"))
