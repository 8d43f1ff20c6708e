"""What makes a cuOpt request wrong, or more than gpusolve can model, in the request's own terms."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence, Sized
from itertools import accumulate, chain, pairwise

import numpy as np

from gpusolve.formats.cuopt.request import Fleet, Graph, Interval, Objectives, Request, Tasks
from gpusolve.model.checks import Problems
from gpusolve.model.errors import Fault

OF_EACH_VEHICLE = (
    *("vehicle_ids", "vehicle_time_windows", "vehicle_types", "skip_first_trips", "drop_return_trips"),
    *("vehicle_max_costs", "vehicle_max_times", "vehicle_fixed_costs"),
)
UNMODELLED = "gpusolve cannot model"


def _sized(name: str, lists: Iterable[Sized | None], size: int, each: str) -> Problems:
    if wrong := [len(values) for values in lists if values is not None and len(values) != size]:
        yield name, f"needs an entry for each {each}, so {size} and not {wrong[0]}"


def _positions(name: str, positions: Iterable[int], count: int, what: str) -> Problems:
    if wrong := [position for position in positions if not 0 <= position < count]:
        yield name, f"there is no {what} {wrong[0]}; they count from 0 to {count - 1}"


def _amounts(name: str, values: Iterable[float] | None) -> Problems:
    if wrong := [value for value in values or () if not 0 <= value < math.inf]:
        yield name, f"must be zero or more, not {wrong[0]:g}"


def _windows(name: str, windows: Iterable[Interval] | None) -> Problems:
    if wrong := [window for window in windows or () if not 0 <= window[0] <= window[1] < math.inf]:
        yield name, f"a window must start at 0 or later and not after its end, unlike {list(wrong[0])}"


def _once(name: str, values: Iterable[object] | None) -> Problems:
    if repeated := [value for value, uses in Counter(values or ()).items() if uses > 1]:
        yield name, f"has {repeated[0]!r} twice"


def _size(travel: list[list[float]] | Graph) -> int:
    return len(travel.offsets) - 1 if isinstance(travel, Graph) else len(travel)


def _graph(name: str, graph: Graph) -> Problems:
    offsets = graph.offsets
    if not offsets or (offsets[0], offsets[-1]) != (0, len(graph.edges)) or any(a > b for a, b in pairwise(offsets)):
        yield f"{name}.offsets", f"must rise from 0 to the number of edges, {len(graph.edges)}"
    yield from _positions(f"{name}.edges", graph.edges, _size(graph), "waypoint")
    yield from _sized(f"{name}.weights", [graph.weights or ()], len(graph.edges), "edge")
    yield from _amounts(f"{name}.weights", graph.weights)


def _matrix(name: str, rows: list[list[float]]) -> Problems:
    if any(len(row) != len(rows) for row in rows):
        yield name, "must be square"
    elif not (np.array(rows) >= 0).all():
        yield name, "must hold only numbers that are zero or more"


def _travel(request: Request) -> Problems:
    measures = ("cost", "travel_time")
    matrices = {each: getattr(getattr(request, f"{each}_matrix_data"), "data", None) for each in measures}
    graphs = {
        each: getattr(getattr(request, f"{each}_waypoint_graph_data"), "waypoint_graph", None) for each in measures
    }
    if not request.travel("cost"):
        yield "cost_matrix_data", "is missing, and so is cost_waypoint_graph_data"
    elif any(matrices.values()) and any(graphs.values()):
        yield "cost_matrix_data", "give costs and times either as matrices or as waypoint graphs, not both"
    types = request.fleet_data.vehicle_types
    for measure in measures:
        name = f"{measure}_matrix_data.data" if matrices[measure] else f"{measure}_waypoint_graph_data.waypoint_graph"
        by_type = matrices[measure] or graphs[measure] or {}
        for key, travel in by_type.items():
            yield from (
                _graph(f"{name}.{key}", travel) if graphs[measure] is by_type else _matrix(f"{name}.{key}", travel)
            )
            yield from _positions(f"{name}.{key}", request.locations, _size(travel), "location")
        if len(by_type) > 1 and not types:
            yield name, "is for several vehicle types, so fleet_data needs vehicle_types"
        elif by_type and (lacking := set(types or request.travel("cost")) - set(by_type)):
            yield name, f"has nothing for the vehicle type {min(lacking)}"


def _breaks(fleet: Fleet, locations: Sequence[int]) -> Problems:
    windows, durations = fleet.vehicle_break_time_windows or (), fleet.vehicle_break_durations or ()
    own = fleet.vehicle_breaks or ()
    yield from _sized("vehicle_break_durations", [durations], len(windows), "of vehicle_break_time_windows")
    yield from _sized("vehicle_break_time_windows", windows, len(fleet), "vehicle")
    yield from _sized("vehicle_break_durations", durations, len(fleet), "vehicle")
    yield from _windows("vehicle_break_time_windows", chain(*windows))
    yield from _amounts("vehicle_break_durations", chain(*durations))
    yield from _positions("vehicle_breaks", (each.vehicle_id for each in own), len(fleet), "vehicle")
    yield from _windows("vehicle_breaks", ((each.earliest, each.latest) for each in own))
    yield from _amounts("vehicle_breaks", (each.duration for each in own))
    if own and windows:
        yield "vehicle_breaks", "give either these or vehicle_break_time_windows, not both"
    places = [("vehicle_break_locations", fleet.vehicle_break_locations)] * bool(windows)
    places += [(f"vehicle_breaks[{number}].locations", each.locations) for number, each in enumerate(own)]
    for name in [name for name, allowed in places if allowed and not set(allowed).issuperset(locations)][:1]:
        yield name, f"{UNMODELLED} breaks at only some locations; leave this out, and a break may be at any stop"
    if fleet.vehicle_distance_breaks:
        yield "vehicle_distance_breaks", f"{UNMODELLED} breaks by distance; its own instances have a range and stations"


def _fleet(request: Request) -> Problems:
    fleet = request.fleet_data
    if not len(fleet):
        yield "vehicle_locations", "is empty"
    for name in OF_EACH_VEHICLE:
        yield from _sized(name, [getattr(fleet, name)], len(fleet), "vehicle")
    for name in ("vehicle_max_costs", "vehicle_max_times", "vehicle_fixed_costs"):
        yield from _amounts(name, getattr(fleet, name))
    yield from _once("vehicle_ids", fleet.vehicle_ids)
    yield from _sized("capacities", fleet.capacities or (), len(fleet), "vehicle")
    yield from _amounts("capacities", chain(*fleet.capacities or ()))
    yield from _windows("vehicle_time_windows", fleet.vehicle_time_windows)
    matches = fleet.vehicle_order_match or ()
    orders = chain(*(each.order_ids for each in matches))
    yield from _once("vehicle_order_match", (f"vehicle_id {each.vehicle_id}" for each in matches))
    yield from _positions("vehicle_order_match", (each.vehicle_id for each in matches), len(fleet), "vehicle")
    yield from _positions("vehicle_order_match", orders, len(request.task_data), "task")
    yield from _breaks(fleet, request.locations)


def _loads(tasks: Tasks) -> Problems:
    """Check the demands, whose lists have the right length, and the pairs."""
    pairs = tasks.pickup_and_delivery_pairs
    if not pairs:
        if any(amount < 0 for amount in chain(*tasks.demand or ())):
            yield "demand", f"{UNMODELLED} a demand below zero outside pickup_and_delivery_pairs"
        yield from _amounts("demand", map(abs, chain(*tasks.demand or ())))
    elif sorted(chain(*pairs)) != list(range(len(tasks))):
        yield "pickup_and_delivery_pairs", f"must name each task from 0 to {len(tasks) - 1} once"
    elif wrong := [(a, b) for a, b in pairs for row in tasks.demand or () if not 0 <= row[a] == -row[b] < math.inf]:
        yield "demand", f"a delivery's must be minus its pickup's, which is zero or more, unlike in {list(wrong[0])}"


def _tasks(request: Request) -> Problems:
    tasks = request.task_data
    vehicles = len(request.fleet_data)
    by_vehicle = tasks.service_times if isinstance(tasks.service_times, dict) else {}
    services = list(by_vehicle.values()) if isinstance(tasks.service_times, dict) else [tasks.service_times]
    for name in ("task_ids", "task_time_windows", "prizes"):
        yield from _sized(name, [getattr(tasks, name)], len(tasks), "task")
    yield from list(_sized("demand", tasks.demand or (), len(tasks), "task")) or _loads(tasks)
    if tasks.demand and (capacities := request.fleet_data.capacities):
        yield from _sized("demand", [tasks.demand], len(capacities), "dimension of the capacities")
    yield from _windows("task_time_windows", tasks.task_time_windows)
    yield from _sized("service_times", services, len(tasks), "task")
    yield from _amounts("service_times", chain(*filter(None, services)))
    yield from _positions("service_times", by_vehicle, vehicles, "vehicle")
    yield from _amounts("prizes", tasks.prizes)
    matches = tasks.order_vehicle_match or ()
    yield from _once("order_vehicle_match", (f"order_id {each.order_id}" for each in matches))
    yield from _positions("order_vehicle_match", (each.order_id for each in matches), len(tasks), "task")
    yield from _positions("order_vehicle_match", chain(*(each.vehicle_ids for each in matches)), vehicles, "vehicle")


def _config(request: Request) -> Problems:
    config = request.config
    weights = {name: value for name, value in vars(config.objectives or Objectives()).items() if value}
    if config.time_limit is not None and not 0 < config.time_limit < math.inf:
        yield "time_limit", f"must be a number of seconds above zero, not {config.time_limit:g}"
    if config.config_file is not None:
        yield "config_file", "gpusolve writes no file that a request names; leave this out"
    for name, value in weights.items():
        yield from _amounts(f"objectives.{name}", [value])
        if name.startswith("variance"):
            yield f"objectives.{name}", f"{UNMODELLED} this variance; --balance evens out the routes by its own measure"


def _vehicles_needed(request: Request) -> int:
    """How many vehicles every plan of a valid request has, if only to carry the load."""
    tasks = request.task_data
    needed = 1
    if not (tasks.pickup_and_delivery_pairs or request.weights.prize):
        for demands, capacities in zip(tasks.demand or (), request.fleet_data.capacities or ()):
            carried = accumulate(sorted(capacities, reverse=True))
            needed = max(needed, 1 + sum(most < sum(demands) for most in carried))
    return needed


def faults_of(request: Request) -> Iterator[Fault]:
    """Yield all that keeps a request from being solved as it is meant."""
    parts = {"": _travel, "fleet_data": _fleet, "task_data": _tasks, "solver_config": _config}
    faults = [Fault(problem, where, name) for where, check in parts.items() for name, problem in check(request)]
    yield from faults
    if not faults and (request.fleet_data.min_vehicles or 1) > (needed := _vehicles_needed(request)):
        problem = f"{UNMODELLED} a least number of vehicles above the {needed} that the load needs; leave this out"
        yield Fault(problem, "fleet_data", "min_vehicles")
