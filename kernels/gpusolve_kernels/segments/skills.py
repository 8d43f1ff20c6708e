"""Skills: only some vehicle types may serve a customer. A locked or promised stop allows only its own."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.blocks import PER_NODE, FullFlag, unused
from gpusolve_kernels.jit import inlined
from gpusolve_kernels.records import ByteMatrix, Table
from gpusolve_kernels.schedule.driving import RouteTotals
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.editing import eject
from gpusolve_kernels.segments.legs import stop_at
from gpusolve_kernels.segments.rule import Rule


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(BareProblem):
    has_skills: FullFlag = False
    allowed: Annotated[ByteMatrix, PER_NODE] = unused(np.uint8, 2)  # [node, vehicle type]


@inlined
def may_serve(problem: Data, _: RouteArrays, route: Route, customer: int) -> bool:
    return not problem.has_skills or problem.allowed[customer, route.vehicle] != 0


@inlined
def repair(problem: Data, space: RouteArrays, route: Route, most_removed: int) -> None:
    """Eject the customers whom the route's vehicle may not serve."""
    if not problem.has_skills:
        return
    for at in range(route.start + route.legs - 2, route.start - 1, -1):
        if space.state.removed <= most_removed and not may_serve(problem, space, route, stop_at(space, at)):
            eject(problem, space, route, at)


@inlined
def schedule_excess(problem: Data, vehicle_type: int, schedule: Table[ScheduleEntry], totals: RouteTotals) -> float:
    """Count the customers whom the route's vehicle may not serve."""
    faults = 0
    if problem.has_skills:
        for index in range(1, totals.stops + 1):
            faults += problem.allowed[schedule[index].node, vehicle_type] == 0
    return float(faults)


RULE = Rule(may_serve=may_serve, repair=repair, schedule_excess=schedule_excess)
