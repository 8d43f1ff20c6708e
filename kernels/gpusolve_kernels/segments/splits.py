"""Split deliveries: the host cuts an order into parts, and parts that follow each other are one visit.

The last part of a visit has all its work, so each part starts within the window if the visit does. A part that joins a
visit adds no work. A stop that cuts a visit in two adds a second service, which only its trial sees.
"""

from dataclasses import dataclass

import numpy as np

from gpusolve_kernels.basis.problem import BareProblem, VehicleType
from gpusolve_kernels.basis.visits import is_same_visit
from gpusolve_kernels.jit import float32, inlined, signed, unsigned
from gpusolve_kernels.records import Float32s, Table
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.legs import Insertion, of_origins, stop_at
from gpusolve_kernels.segments.rule import Rule
from gpusolve_kernels.vectors import gather, where


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(RouteArrays):
    wholes: Float32s  # [node]


@inlined
def prepare(problem: BareProblem, space: Segments) -> None:
    for node in range(problem.node_count if problem.has_splits else 0):
        space.wholes[node] = problem.orders[node].whole


@inlined
def summarise(problem: BareProblem, space: Segments, route: Route) -> float:
    """Move each visit's work to its last part. So this comes after `setups`, and before the rules of time."""
    for at in range(route.start + 1, route.start + route.legs - 1 if problem.has_splits and problem.has_times else 0):
        if is_same_visit(problem, stop_at(space, at - 1), stop_at(space, at)):
            space.service[unsigned(at)] = space.service[unsigned(at - 1)]
            space.service[unsigned(at - 1)] = 0.0
    return 0.0


@inlined
def adjust(problem: BareProblem, space: Segments, route: Route, insertion: Insertion) -> Insertion:
    """Take the work away where a part goes next to another of its order."""
    if not problem.has_splits or space.wholes[insertion.customer] == 0.0:
        return insertion
    at, customer, service, into, out, bypass = insertion
    own = space.wholes[customer]
    joins = (gather(space.wholes, space.stop, at) == own) | (of_origins(problem, space, route, at, space.wholes) == own)
    return Insertion(at, customer, where(joins, float32(0.0), service), into, out, bypass)


@inlined
def bar_breaks(problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int) -> None:
    """Forbid breaks within a visit."""
    for index in range(2, last if problem.has_splits and problem.has_breaks else 0):
        if is_same_visit(problem, schedule[index - 1].node, schedule[index].node):
            schedule[index].barred = (1 << signed(vehicle.breaks)) - 1


RULE = Rule(
    allocate=lambda problem, _: {"wholes": np.zeros(len(problem.orders), np.float32)},
    prepare=prepare,
    summarise=summarise,
    adjust=adjust,
    is_approximate=lambda problem: problem.has_splits,
    bar_breaks=bar_breaks,
)
