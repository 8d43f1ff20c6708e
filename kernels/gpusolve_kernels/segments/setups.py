"""Set-ups: the work at a stop depends on the vehicle, and on whether the stop before was at the same location."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.basis.visits import work_time
from gpusolve_kernels.jit import float32, inlined, unsigned
from gpusolve_kernels.records import Float32Matrix, Float32s
from gpusolve_kernels.segments.allocation import Sizes
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.legs import Insertion, of_origins, origin_of, stop_at
from gpusolve_kernels.segments.rule import Rule
from gpusolve_kernels.vectors import filled, gather, where


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(RouteArrays):
    locations: Float32s  # [node]
    setups: Float32Matrix  # [kind of vehicle, node]


def allocate(problem: BareProblem, _: Sizes) -> dict[str, Any]:
    return {
        "locations": np.zeros(len(problem.orders), np.float32),
        "setups": np.zeros(problem.setups.shape[::-1], np.float32),
    }


@inlined
def prepare(problem: BareProblem, space: Segments) -> None:
    if problem.has_setups:
        for node in range(problem.node_count):
            space.locations[node] = problem.orders[node].location
            for kind in range(len(space.setups)):
                space.setups[kind, node] = problem.setups[node, kind]


@inlined
def summarise(problem: BareProblem, space: Segments, route: Route) -> float:
    """Renew each stop's service with its set-up. So this comes before the rules of time."""
    if problem.has_setups and problem.has_times:
        vehicle = problem.vehicles[route.vehicle]
        for at in range(route.start, route.start + route.legs - 1):
            stop = stop_at(space, at)
            if stop >= problem.first_customer:
                space.service[unsigned(at)] = work_time(problem, vehicle, origin_of(problem, space, route, at), stop)
    return 0.0


@inlined
def adjust(problem: BareProblem, space: Segments, route: Route, insertion: Insertion) -> Insertion:
    """Count the customer's own set-up, and any that it spares the next stop. One that it causes there is left out."""
    if not problem.has_setups:
        return insertion
    at, customer, _, into, out, bypass = insertion
    kind = problem.vehicles[route.vehicle].kind
    own = space.locations[customer]
    before = of_origins(problem, space, route, at, space.locations)
    is_shared = gather(space.locations, space.stop, at) == own
    setup = space.setups[kind, customer] - where(is_shared, gather(space.setups[kind], space.stop, at), float32(0.0))
    service = filled(float32(problem.services[customer, kind])) + where(before == own, float32(0.0), setup)
    return Insertion(at, customer, service, into, out, bypass)


RULE = Rule(
    allocate=allocate,
    prepare=prepare,
    summarise=summarise,
    adjust=adjust,
    is_approximate=lambda problem: problem.has_setups,
)
