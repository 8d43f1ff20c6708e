"""Starting plans (Niu et al., 2022, section 4.1), and decoding a sequence of customers into routes."""

import math

from gpusolve_kernels.basis.legs import leg
from gpusolve_kernels.jit import inlined, kernel_function, larger, signed
from gpusolve_kernels.papers import jobs
from gpusolve_kernels.papers.editing import arrival, detour, put_alone
from gpusolve_kernels.papers.insertions import put
from gpusolve_kernels.papers.jobs import Job
from gpusolve_kernels.papers.linked_stops import NOWHERE, LinkedPlan
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import uniform
from gpusolve_kernels.records import Integers

TIE_BREAK = 1e-9  # Among equal deadlines or waits, the nearest customer wins.


@inlined
def priority(problem: Problem, space: LinkedPlan, job: Job, last: int, customer: int) -> float:
    """A customer's rank as the next stop. The lowest goes next. `last` is a stop, or -1 at the depot."""
    vehicle = problem.vehicles[0]
    node = problem.nodes[customer]
    length = min(leg(problem, vehicle.start if last < 0 else last, customer), 1e200)
    if job.operator == jobs.RANDOM_START:
        return uniform(job)
    if job.operator == jobs.NEAREST_START:
        return length
    if job.operator == jobs.PAYLOAD_START:
        return -node.demand / larger(length, 1e-12)
    if job.operator == jobs.DEADLINE_START:
        return (node.due if node.due < math.inf else 1e12) + 1e3 * TIE_BREAK * length
    reached = vehicle.opens + length * vehicle.top_pace if last < 0 else arrival(problem, space, last, customer)
    return larger(node.ready - reached, 0.0) + TIE_BREAK * length


@kernel_function
def append_by_priority(problem: Problem, space: LinkedPlan, job: Job) -> None:
    """Extend one route with the best unrouted customer that fits, until none does. Then start another."""
    state = space.state
    last = -1
    while state.unrouted > 0:
        chosen = -1
        lowest = math.inf
        for index in range(state.unrouted):
            customer = signed(space.unrouted[index])
            key = priority(problem, space, job, last, customer)
            if key < lowest and (last < 0 or detour(problem, space, customer, last) < math.inf):
                chosen = index
                lowest = key
        if chosen < 0:
            last = -1
            continue
        customer = signed(space.unrouted[chosen])
        state.unrouted -= 1
        space.unrouted[chosen] = space.unrouted[state.unrouted]
        slot = put_alone(problem, space, customer) if last < 0 else put(problem, space, customer, last)
        last = -1 if slot == NOWHERE else customer


@kernel_function
def decode(problem: Problem, space: LinkedPlan, sequence: Integers) -> None:
    """Serve customers in order. A new route starts at a marker, and wherever the next customer does not fit."""
    last = -1
    for entry in sequence:
        customer = signed(entry)
        if customer <= 0:
            last = -1
        elif last >= 0 and detour(problem, space, customer, last) < math.inf:
            put(problem, space, customer, last)
            last = customer
        else:
            last = -1 if put_alone(problem, space, customer) == NOWHERE else customer
