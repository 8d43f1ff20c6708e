"""A tariff: a price for each second of driving, or a toll for each leg, and a price for each second of work."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.basis.visits import work_time
from gpusolve_kernels.jit import float32, float64, inlined, unsigned
from gpusolve_kernels.records import Float32Matrix, Float32s
from gpusolve_kernels.segments.allocation import Sizes, float32_matrix, transpose
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.legs import (
    Insertion,
    added_driving,
    driving_of,
    of_origins,
    origin_of,
    row_of,
    stop_at,
    total_of,
)
from gpusolve_kernels.segments.rule import Rule
from gpusolve_kernels.vectors import Vector, gather, load


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(RouteArrays):
    tolls: Float32Matrix  # [from, to]
    inbound_tolls: Float32Matrix  # [to, from]
    toll: Float32s  # The leg's.


def allocate(problem: BareProblem, sizes: Sizes) -> dict[str, Any]:
    tolls, inbound = np.zeros((2, *problem.tolls.shape), np.float32)
    return {"tolls": tolls, "inbound_tolls": inbound, **sizes.columns(tolls.size > 1, "toll")}


@inlined
def prepare(problem: BareProblem, space: Segments) -> None:
    if problem.has_tariff and len(problem.tolls) > 1:
        float32_matrix(problem, problem.tolls, space.tolls)
        transpose(problem, space.tolls, space.inbound_tolls)


@inlined
def work_of(problem: BareProblem, space: Segments, route: Route) -> float:
    vehicle = problem.vehicles[route.vehicle]
    work = 0.0
    for at in range(route.start, route.start + route.legs - 1):
        if stop_at(space, at) >= problem.first_customer:
            work += work_time(problem, vehicle, origin_of(problem, space, route, at), stop_at(space, at))
    return work


@inlined
def summarise(problem: BareProblem, space: Segments, route: Route) -> float:
    if not problem.has_tariff:
        return 0.0
    vehicle = problem.vehicles[route.vehicle]
    cost = vehicle.per_work * work_of(problem, space, route) if vehicle.per_work > 0.0 else 0.0
    if not vehicle.has_tolls:
        return cost + vehicle.per_driving * float64(driving_of(problem, space, route))
    for at in range(route.start, route.start + route.legs):
        row = row_of(problem, space.rates[route.vehicle], origin_of(problem, space, route, at))
        space.toll[unsigned(at)] = space.tolls[row, stop_at(space, at)]
    return cost + float64(total_of(space.toll, route))


@inlined
def delta_cost(problem: BareProblem, space: Segments, route: Route, insertion: Insertion, cost: Vector) -> Vector:
    if not problem.has_tariff:
        return cost
    vehicle = problem.vehicles[route.vehicle]
    cost = cost + float32(vehicle.per_work) * insertion.service
    if not vehicle.has_tolls:
        return cost + float32(vehicle.per_driving) * added_driving(insertion)
    row = row_of(problem, space.rates[route.vehicle], insertion.customer)
    into = of_origins(problem, space, route, insertion.at, space.inbound_tolls[row])
    return cost + (into + gather(space.tolls[row], space.stop, insertion.at) - load(space.toll, insertion.at))


RULE = Rule(allocate=allocate, prepare=prepare, summarise=summarise, delta_cost=delta_cost)
