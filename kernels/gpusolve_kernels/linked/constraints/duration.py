"""Duration: a route lasts no longer than its vehicle's `max_duration`.

The summary counts driving at top speed, and service. Waiting counts too, but only exact pricing follows it.
"""

from dataclasses import dataclass

import numpy as np

from gpusolve_kernels.basis.problem import SLACK, BareProblem
from gpusolve_kernels.jit import inlined
from gpusolve_kernels.linked.constraints.unit import Unit
from gpusolve_kernels.linked.links import Insertion, insertion_times, quickest
from gpusolve_kernels.linked.stops import BareWorkspace, Stop
from gpusolve_kernels.records import FloatMatrix


@dataclass(frozen=True, kw_only=True, eq=False)
class Summaries(BareWorkspace):
    spare_time: FloatMatrix  # [slot, 1]: what the route has left. During a walk, what it has used.


def allocate(_: BareProblem, slots: int, __: int) -> dict[str, FloatMatrix]:
    return {"spare_time": np.zeros((slots, 1))}


@inlined
def begin(problem: BareProblem, space: Summaries, slot: int) -> None:
    if problem.has_max_duration:
        space.spare_time[slot, 0] = 0.0


@inlined
def extend(problem: BareProblem, space: Summaries, slot: int, a: Stop, b: Stop) -> bool:
    if problem.has_max_duration:
        space.spare_time[slot, 0] += quickest(problem, space.routes[slot], a, b) + b.service
    return True


@inlined
def finish(problem: BareProblem, space: Summaries, slot: int) -> bool:
    if not problem.has_max_duration:
        return True
    longest = problem.vehicles[space.routes[slot].vehicle].max_duration
    space.spare_time[slot, 0] = longest + SLACK - space.spare_time[slot, 0]
    return space.spare_time[slot, 0] >= 0.0


@inlined
def added_time(problem: BareProblem, space: Summaries, insertion: Insertion) -> float:
    into, out, bypass = insertion_times(problem, space, insertion)
    return into + problem.nodes[insertion.customer].service + out - bypass


@inlined
def has_time_for(problem: BareProblem, space: Summaries, insertion: Insertion, extra: float) -> bool:
    if not problem.has_max_duration:
        return True
    return added_time(problem, space, insertion) + extra <= space.spare_time[insertion.slot, 0]


@inlined
def admits(problem: BareProblem, space: Summaries, insertion: Insertion) -> bool:
    return has_time_for(problem, space, insertion, 0.0)


@inlined
def insert(problem: BareProblem, space: Summaries, insertion: Insertion) -> None:
    if problem.has_max_duration:
        space.spare_time[insertion.slot, 0] -= added_time(problem, space, insertion)


@inlined
def copy(problem: BareProblem, space: Summaries, target: Summaries, slot: int) -> None:
    if problem.has_max_duration:
        target.spare_time[slot, 0] = space.spare_time[slot, 0]


UNIT = Unit(
    allocate=allocate,
    begin=begin,
    extend=extend,
    finish=finish,
    admits=admits,
    insert=insert,
    copy=copy,
)
