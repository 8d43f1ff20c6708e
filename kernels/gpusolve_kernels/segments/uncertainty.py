"""Uncertain demand and soft windows: a first guess at what an insertion costs, to choose which ones to price exactly.

A route's segment is the variance of its load. The guess has the expected refills that a customer adds, and the
dissatisfaction if either the later stops are delayed or the vehicle leaves sooner. Neither allows for a refill's delay.
"""

from dataclasses import dataclass

import numpy as np

from gpusolve_kernels.basis.legs import leg
from gpusolve_kernels.basis.problem import BareProblem, Node
from gpusolve_kernels.jit import float32, inlined, larger, unsigned
from gpusolve_kernels.records import FloatMatrix
from gpusolve_kernels.schedule.recourse import expected_refills
from gpusolve_kernels.segments import windows
from gpusolve_kernels.segments.arrays import Route
from gpusolve_kernels.segments.legs import Insertion, added_driving, stop_at
from gpusolve_kernels.segments.rule import Rule
from gpusolve_kernels.vectors import Vector, counting, filled, higher, load, lower, where

MEAN, VARIANCE, REFILLS = range(3)


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(windows.Segments):
    moments: FloatMatrix  # [buffer, which]


@inlined
def summarise(problem: BareProblem, space: Segments, route: Route) -> float:
    if problem.has_uncertainty:
        mean = variance = 0.0
        for at in range(route.start, route.start + route.legs - 1):
            mean += problem.nodes[stop_at(space, at)].demand
            variance += problem.nodes[stop_at(space, at)].variance
        moments = space.moments[route.buffer]
        moments[MEAN] = mean
        moments[VARIANCE] = variance
        moments[REFILLS] = expected_refills(problem.refills, problem.vehicles[route.vehicle].capacity, mean, variance)
    return 0.0


@inlined
def refill_cost(problem: BareProblem, space: Segments, route: Route, customer: int) -> float:
    """The cost of the refills that a customer adds, if they are all made from there."""
    vehicle = problem.vehicles[route.vehicle]
    node = problem.nodes[customer]
    moments = space.moments[route.buffer]
    refills = expected_refills(
        problem.refills, vehicle.capacity, moments[MEAN] + node.demand, moments[VARIANCE] + node.variance
    )
    rate = vehicle.cruise_rate + 0.5 * vehicle.per_energy * vehicle.rolling * vehicle.capacity
    round_trip = 2.0 * leg(problem, customer, vehicle.start) * (rate + vehicle.per_second * vehicle.top_pace)
    return (refills - moments[REFILLS]) * round_trip if refills > moments[REFILLS] else 0.0


@inlined
def dissatisfaction(node: Node, arrival: Vector) -> Vector:
    """The dissatisfaction of an arrival: equation 10 of Niu et al. (2021)."""
    early = (float32(node.ideal_from) - arrival) * float32(node.early_rate)
    late = (arrival - float32(node.ideal_to)) * float32(node.late_rate)
    return lower(higher(early, higher(late, float32(0.0))), float32(1.0))


@inlined
def added_dissatisfaction(problem: BareProblem, space: Segments, route: Route, insertion: Insertion) -> Vector:
    shift = larger(route.departure - route.opens, float32(0.0))
    delay = added_driving(insertion) + insertion.service
    sooner = lower(delay, shift)
    arrival = load(space.leave, insertion.at) + insertion.into.quickest + shift
    delayed = dissatisfaction(problem.nodes[insertion.customer], arrival)
    advanced = dissatisfaction(problem.nodes[insertion.customer], arrival - sooner)
    for at in range(route.start, route.start + route.legs - 1):
        node = problem.nodes[stop_at(space, at)]
        arrival = filled(space.leave[unsigned(at + 1)] - space.service[unsigned(at)] + shift)
        now = dissatisfaction(node, arrival)
        arrival = arrival + where(counting(insertion.at) <= at, delay, float32(0.0))
        delayed = delayed + (dissatisfaction(node, arrival) - now)
        advanced = advanced + (dissatisfaction(node, arrival - sooner) - now)
    return lower(delayed, advanced)


@inlined
def delta_cost(problem: BareProblem, space: Segments, route: Route, insertion: Insertion, cost: Vector) -> Vector:
    if not problem.has_uncertainty:
        return cost
    cost = cost + float32(refill_cost(problem, space, route, insertion.customer))
    if problem.dissatisfaction_price == 0.0:
        return cost
    return cost + float32(problem.dissatisfaction_price) * added_dissatisfaction(problem, space, route, insertion)


@inlined
def needs_evaluator(problem: BareProblem, _: Segments, __: Route) -> bool:
    return problem.has_uncertainty


RULE = Rule(
    allocate=lambda _, sizes: {"moments": np.zeros((sizes.buffers, 3))},
    summarise=summarise,
    delta_cost=delta_cost,
    is_approximate=lambda problem: problem.has_uncertainty,
    needs_evaluator=needs_evaluator,
)
