"""A route's expected cost and dissatisfaction in closed form, for local search.

Cost is linear in the expected number of refills, which follows from the demand served so far: exactly
for the classical Poisson model, and as a normal sum otherwise. A stop's delay is taken to have two
values, for the whole numbers of refills on either side of that expectation.
"""

import math

from gpusolve_kernels.basis.problem import SLACK, VehicleType
from gpusolve_kernels.jit import inlined, kernel_function, larger
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, Table
from gpusolve_kernels.schedule.recourse import dissatisfaction, expected_refills, plan_call, soft_window
from gpusolve_kernels.schedule.speeds import ScheduleEntry


@inlined
def displeasure(problem: Problem, customers: Integers, schedule: Table[ScheduleEntry], departure: float) -> float:
    """The expected dissatisfaction of a route for one departure.

    An entry holds the sooner arrival as `ready`, the later as `due`, and the later one's chance as `pace`.
    """
    total = 0.0
    for index in range(len(customers)):
        entry = schedule[index]
        window = soft_window(problem.nodes[customers[index]])
        sooner = dissatisfaction(window, departure + entry.ready)
        total += sooner
        if entry.pace > 0.0:
            total += entry.pace * (dissatisfaction(window, departure + entry.due) - sooner)
    return total


@kernel_function
def expected_price(
    problem: Problem, vehicle: VehicleType, customers: Integers, schedule: Table[ScheduleEntry]
) -> tuple[float, float]:
    """Expected cost plus priced dissatisfaction, and the departure that makes it least."""
    here = vehicle.start
    cost = vehicle.fixed_cost
    elapsed = mean = variance = refills = delay = 0.0
    for index in range(len(customers) + 1):
        there = customers[index] if index < len(customers) else vehicle.end
        call = plan_call(problem, vehicle, here, there)
        node = problem.nodes[there]
        entry = schedule[index]
        cost += call.direct_cost + call.direct_cost_per_kg * (vehicle.capacity * (1.0 + refills) - mean)
        elapsed += call.direct_time
        each = delay / refills if refills > 0.0 else 0.0
        entry.ready = elapsed + math.floor(refills) * each
        entry.due = entry.ready + each
        entry.pace = refills - math.floor(refills)
        mean = mean + node.demand
        variance = variance + node.variance
        more = expected_refills(problem.refills, vehicle.capacity, mean, variance) - refills
        cost = cost + more * call.refill_cost
        delay = delay + more * call.refill_time
        refills = refills + more
        here = there
        elapsed = elapsed + call.service
    cost += vehicle.per_second * (elapsed + delay)

    price = problem.dissatisfaction_price
    best = math.inf
    best_departure = vehicle.opens
    if price == 0.0:
        return cost, best_departure
    # Dissatisfaction is piecewise linear in the departure, with its minima where a stop meets an ideal bound.
    for candidate in range(-1, 2 * len(customers)):
        departure = vehicle.opens
        if candidate >= 0:
            node = problem.nodes[customers[candidate // 2]]
            if node.early_rate == 0.0:
                continue
            bound = node.ideal_to - SLACK if candidate % 2 else node.ideal_from + SLACK
            departure = larger(bound - schedule[candidate // 2].ready, vehicle.opens)
        value = price * displeasure(problem, customers, schedule, departure)
        if vehicle.paid_from_opening:
            value += vehicle.per_second * (departure - vehicle.opens)
        if value < best:
            best = value
            best_departure = departure
    return cost + best, best_departure
