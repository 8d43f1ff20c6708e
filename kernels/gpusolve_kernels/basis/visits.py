"""One visit: how long the work takes, and when it may start."""

from gpusolve_kernels.basis.problem import SLACK, BareProblem, VehicleType
from gpusolve_kernels.jit import inlined, larger, smaller
from gpusolve_kernels.records import FloatCube

READY, DUE = range(2)


@inlined
def is_customer(problem: BareProblem, node: int) -> bool:
    return node >= problem.first_customer


@inlined
def is_same_visit(problem: BareProblem, before: int, node: int) -> bool:
    """Whether two stops in a row are parts of one order. They then share one service, which the last of them has."""
    return (
        problem.has_splits
        and problem.orders[node].whole != 0
        and problem.orders[before].whole == problem.orders[node].whole
    )


@inlined
def reload_choices(problem: BareProblem, vehicle_type: int) -> int:
    """How many depots a vehicle type may reload at. Without any choice, a specialised build has no loop over them."""
    return problem.vehicles[vehicle_type].reload_choices if problem.has_depot_choice else 1


@inlined
def may_reload_at(problem: BareProblem, vehicle_type: int, depot: int) -> bool:
    is_allowed = False
    for choice in range(reload_choices(problem, vehicle_type)):
        is_allowed |= problem.reload_depots[vehicle_type, choice] == depot
    return is_allowed


@inlined
def work_time(problem: BareProblem, vehicle: VehicleType, before: int, customer: int) -> float:
    """Set-up and service, coming from node `before`."""
    if not problem.has_setups:
        return problem.nodes[customer].service
    has_moved = problem.orders[before].location != problem.orders[customer].location
    return problem.services[customer, vehicle.kind] + (problem.setups[customer, vehicle.kind] if has_moved else 0.0)


@inlined
def open_window(windows: FloatCube, owner: int, time: float) -> tuple[float, float]:
    """The first window that has not closed at a time, or else the last."""
    index = 0
    while index + 1 < windows.shape[1] and time > windows[owner, index, DUE] + SLACK:
        index += 1
    return windows[owner, index, READY], windows[owner, index, DUE]


@inlined
def window_at(problem: BareProblem, node: int, arrival: float) -> tuple[float, float]:
    if problem.has_several_windows and is_customer(problem, node):
        return open_window(problem.windows, node, arrival)
    return problem.nodes[node].ready, problem.nodes[node].due


@inlined
def first_start(problem: BareProblem, node: int, ready: float, arrival: float) -> float:
    """The first start of service after an arrival. `ready` is when the stop first opens."""
    if problem.has_several_windows and is_customer(problem, node):
        ready, _ = open_window(problem.windows, node, arrival)
    return larger(arrival, ready)


@inlined
def last_start(problem: BareProblem, node: int, due: float, bound: float) -> float:
    """The last start up to `bound`. `due` is when the stop last closes."""
    if problem.has_several_windows and is_customer(problem, node):
        index = problem.windows.shape[1] - 1
        while index > 0 and problem.windows[node, index, READY] > bound:
            index -= 1
        due = problem.windows[node, index, DUE]
    return smaller(bound, due + SLACK)
