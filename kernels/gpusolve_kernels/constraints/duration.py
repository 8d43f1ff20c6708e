"""Duration: a route lasts no longer than its vehicle's `max_duration`.

The summary counts driving at top speed, and service. Waiting counts too, but only exact pricing follows it.
"""

from dataclasses import dataclass

import numpy as np

from gpusolve_kernels.basis.links import Insertion, added_work, insertion_times, quickest
from gpusolve_kernels.basis.problem import SLACK, BareProblem
from gpusolve_kernels.basis.workspace import BareWorkspace, Stop
from gpusolve_kernels.blocks import Flag
from gpusolve_kernels.constraints.unit import Unit, over
from gpusolve_kernels.jit import inlined
from gpusolve_kernels.records import FloatMatrix, Integers
from gpusolve_kernels.route.trip import Trip


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(BareProblem):
    has_max_duration: Flag


@dataclass(frozen=True, kw_only=True, eq=False)
class Summaries(BareWorkspace):
    spare_time: FloatMatrix  # [slot, 1]: what the route has left. During a walk, what it has used.


def allocate(_: Data, slots: int, __: int) -> dict[str, FloatMatrix]:
    return {"spare_time": np.zeros((slots, 1))}


@inlined
def begin(problem: Data, space: Summaries, slot: int) -> None:
    if problem.has_max_duration:
        space.spare_time[slot, 0] = 0.0


@inlined
def extend(problem: Data, space: Summaries, slot: int, a: Stop, b: Stop) -> bool:
    if problem.has_max_duration:
        space.spare_time[slot, 0] += quickest(problem, space.routes[slot], a, b) + b.service
    return True


@inlined
def finish(problem: Data, space: Summaries, slot: int) -> bool:
    if not problem.has_max_duration:
        return True
    longest = problem.vehicles[space.routes[slot].vehicle].max_duration
    space.spare_time[slot, 0] = longest + SLACK - space.spare_time[slot, 0]
    return space.spare_time[slot, 0] >= 0.0


@inlined
def added_time(problem: Data, space: Summaries, insertion: Insertion) -> float:
    into, out, bypass = insertion_times(problem, space, insertion)
    return into + added_work(problem, space, insertion) + out - bypass


@inlined
def has_time_for(problem: Data, space: Summaries, insertion: Insertion, extra: float) -> bool:
    if not problem.has_max_duration:
        return True
    return added_time(problem, space, insertion) + extra <= space.spare_time[insertion.slot, 0]


@inlined
def admits(problem: Data, space: Summaries, insertion: Insertion) -> bool:
    return has_time_for(problem, space, insertion, 0.0)


@inlined
def insert(problem: Data, space: Summaries, insertion: Insertion) -> None:
    if problem.has_max_duration:
        space.spare_time[insertion.slot, 0] -= added_time(problem, space, insertion)


@inlined
def copy(problem: Data, space: Summaries, target: Summaries, slot: int) -> None:
    if problem.has_max_duration:
        target.spare_time[slot, 0] = space.spare_time[slot, 0]


@inlined
def excess(problem: Data, vehicle_type: int, stops: Integers, trip: Trip) -> float:
    return over(trip.duration, problem.vehicles[vehicle_type].max_duration)


UNIT = Unit(
    allocate=allocate,
    begin=begin,
    extend=extend,
    finish=finish,
    admits=admits,
    insert=insert,
    copy=copy,
    excess=excess,
)
