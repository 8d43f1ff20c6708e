"""One vehicle on one day of uncertain demand: route simulation (RSM) and dissatisfaction (DSL)."""

import math
from typing import NamedTuple

from gpusolve_kernels.basis.legs import leg, leg_cost, leg_time
from gpusolve_kernels.basis.problem import SLACK, BareProblem, Node, VehicleType
from gpusolve_kernels.jit import inlined, kernel_function, larger, smaller
from gpusolve_kernels.records import Floats

NEGLIGIBLE_DEVIATIONS = 5.0


class SoftWindow(NamedTuple):
    ideal_from: float
    ideal_to: float
    early_rate: float
    late_rate: float


class Call(NamedTuple):
    """What is the same in every sample about going to one stop. Costs leave out the wage."""

    direct_cost: float  # When empty.
    direct_cost_per_kg: float
    direct_time: float
    reload_cost: float  # By way of the depot.
    reload_time: float
    refill_cost: float  # From the stop to the depot and back.
    refill_time: float
    reload_at: float  # The load at or below which the vehicle goes by way of the depot.
    capacity: float
    service: float
    window: SoftWindow


class Day(NamedTuple):
    load: float
    clock: float
    cost: float
    dissatisfaction: float
    refills: float


@inlined
def soft_window(node: Node) -> SoftWindow:
    return SoftWindow(node.ideal_from, node.ideal_to, node.early_rate, node.late_rate)


@inlined
def dissatisfaction(window: SoftWindow, arrival: float) -> float:
    """The dissatisfaction of an arrival: equation 10 of Niu et al. (2021)."""
    early = (window.ideal_from - arrival) * window.early_rate
    late = (arrival - window.ideal_to) * window.late_rate
    return smaller(larger(larger(early, late), 0.0), 1.0)


@inlined
def steady_leg(problem: BareProblem, vehicle: VehicleType, a: int, b: int, load: float) -> tuple[float, float]:
    length = leg(problem, a, b)
    seconds = leg_time(problem, vehicle, a, b, length * vehicle.cruise_pace)
    return leg_cost(vehicle, length, seconds, load, 0.0), seconds


@inlined
def plan_call(problem: BareProblem, vehicle: VehicleType, here: int, there: int) -> Call:
    depot = vehicle.start
    node = problem.nodes[there]
    direct_cost, direct_time = steady_leg(problem, vehicle, here, there, 0.0)
    home_cost, home_time = steady_leg(problem, vehicle, here, depot, 0.0)
    out_cost, out_time = steady_leg(problem, vehicle, depot, there, vehicle.capacity)
    back_cost, back_time = steady_leg(problem, vehicle, there, depot, 0.0)
    return Call(
        direct_cost,
        vehicle.per_energy * vehicle.rolling * leg(problem, here, there),
        direct_time,
        home_cost + out_cost,
        home_time + out_time,
        back_cost + out_cost,
        back_time + out_time,
        -1.0 if problem.drives_on_empty or there == depot else SLACK,
        vehicle.capacity,
        node.service,
        soft_window(node),
    )


@inlined
def make_call(call: Call, day: Day, demand: float) -> Day:
    """Drive to a stop and serve it. There are no branches, so that samples fill vector lanes and warps."""
    empty = day.load <= call.reload_at
    cost = call.reload_cost if empty else call.direct_cost + call.direct_cost_per_kg * day.load
    arrival = day.clock + (call.reload_time if empty else call.direct_time)
    left = (call.capacity if empty else day.load) - demand
    refills = float(math.ceil(larger(-left - SLACK, 0.0) / call.capacity))
    return Day(
        left + refills * call.capacity,
        arrival + call.service + refills * call.refill_time,
        day.cost + cost + refills * call.refill_cost,
        day.dissatisfaction + dissatisfaction(call.window, arrival),
        day.refills + refills,
    )


@inlined
def day_cost(vehicle: VehicleType, day: Day, departure: float) -> float:
    paid = day.clock - (vehicle.opens if vehicle.paid_from_opening else departure)
    return vehicle.fixed_cost + day.cost + vehicle.per_second * paid


@kernel_function
def expected_refills(exact: Floats, capacity: float, mean: float, variance: float) -> float:
    whole = int(mean)
    if whole + 1 < len(exact):
        return exact[whole] + (mean - whole) * (exact[whole + 1] - exact[whole])
    deviation = math.sqrt(variance)
    refills = 0.0
    loaded = capacity
    while loaded + SLACK < mean + NEGLIGIBLE_DEVIATIONS * deviation:
        refills += 0.5 * math.erfc((loaded - mean) / (deviation * math.sqrt(2.0))) if deviation > 0.0 else 1.0
        loaded += capacity
    return refills
