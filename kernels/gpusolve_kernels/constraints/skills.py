"""Skills: only some vehicle types may serve a customer. A promised stop allows only its own vehicle."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from gpusolve_kernels.basis.links import eject
from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.basis.workspace import BareWorkspace, Stop
from gpusolve_kernels.blocks import PER_NODE, DayFlag, unused
from gpusolve_kernels.constraints.unit import Unit
from gpusolve_kernels.jit import inlined, signed
from gpusolve_kernels.records import ByteMatrix, Table
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.route.trip import Trip


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(BareProblem):
    has_skills: DayFlag = False
    allowed: Annotated[ByteMatrix, PER_NODE] = unused(np.uint8, 2)  # [node, vehicle type]


@inlined
def has_room(problem: Data, space: BareWorkspace, slot: int, customer: int) -> bool:
    """Slot 0 has a vehicle type too: the first."""
    return not problem.has_skills or problem.allowed[customer, space.routes[slot].vehicle] != 0


@inlined
def extend(problem: Data, space: BareWorkspace, slot: int, _: Stop, stop: Stop) -> bool:
    return has_room(problem, space, slot, stop.site)


@inlined
def repair(problem: Data, space: BareWorkspace, slot: int, most_pending: int) -> None:
    if not problem.has_skills:
        return
    here = space.stops[space.routes[slot].head].after
    while here != space.routes[slot].head + 1 and space.state.pending <= most_pending:
        following = space.stops[here].after
        if not has_room(problem, space, slot, space.stops[here].site):
            eject(problem, space, signed(here))
        here = following


@inlined
def day_excess(problem: Data, vehicle_type: int, gates: Table[Gate], trip: Trip) -> float:
    """The customers whom it may not serve."""
    faults = 0
    if problem.has_skills:
        for index in range(1, trip.stops + 1):
            faults += problem.allowed[gates[index].node, vehicle_type] == 0
    return float(faults)


UNIT = Unit(has_room=has_room, extend=extend, repair=repair, day_excess=day_excess)
