"""Moves of one or two customers. Each returns whether it made a feasible plan."""

import math

from gpusolve_kernels.jit import inlined, kernel_function, larger, signed, unsigned
from gpusolve_kernels.lanes import first_least, rejoin, spread
from gpusolve_kernels.papers.editing import arrival, detour, holds, may_meet, put_alone, put_cheapest, remove
from gpusolve_kernels.papers.insertions import all_positions, put
from gpusolve_kernels.papers.jobs import Job, Toolbox
from gpusolve_kernels.papers.linked_routes import conclude, link, touch
from gpusolve_kernels.papers.linked_stops import NOWHERE, LinkedPlan
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import below
from gpusolve_kernels.records import Floats

SWAP_ATTEMPTS = 200
BY_COST, BY_WAIT = range(2)
LOWEST = -1e300  # Of the keys that are still to be ranked.


@inlined
def any_customer(problem: Problem, job: Job) -> int:
    return problem.first_customer + below(job, problem.node_count - problem.first_customer)


@inlined
def exchange(problem: Problem, space: LinkedPlan, a: int, b: int) -> None:
    stops = space.stops
    if stops[b].after == a:
        a, b = b, a
    before_a = signed(stops[a].before)
    after_a = signed(stops[a].after)
    before_b = signed(stops[b].before)
    after_b = signed(stops[b].after)
    link(problem, space, before_a, b)
    link(problem, space, a, after_b)
    link(problem, space, b, a if after_a == b else after_a)
    if after_a != b:
        link(problem, space, before_b, a)


@inlined
def may_replace(problem: Problem, space: LinkedPlan, customer: int, other: int) -> bool:
    """Whether a customer's window could be met in the place of one in another route."""
    return may_meet(problem, space, customer, space.stops[other].before, space.stops[other].after)


@kernel_function
def swap(problem: Problem, space: LinkedPlan, job: Job) -> bool:
    """Exchange two random customers, drawing again until no constraint is broken."""
    for _ in range(SWAP_ATTEMPTS):
        a = any_customer(problem, job)
        b = any_customer(problem, job)
        one = signed(space.stops[a].route)
        two = signed(space.stops[b].route)
        if a == b or one == NOWHERE or two == NOWHERE:
            continue
        if one == two or (may_replace(problem, space, a, b) and may_replace(problem, space, b, a)):
            touch(space, one)
            touch(space, two)
            exchange(problem, space, a, b)
            if holds(problem, space, one) and holds(problem, space, two):
                return True
            conclude(problem, space, False)
    return False


@inlined
def measure_of(problem: Problem, space: LinkedPlan, customer: int, measure: int) -> float:
    """The length of a customer's legs in and out, or the wait there."""
    stop = space.stops[customer]
    if measure == BY_COST:
        return space.stops[stop.before].leg + stop.leg
    # A vehicle that may leave later does not wait at its first stop.
    waits = stop.before != space.routes[stop.route].head or problem.vehicles[0].paid_from_opening
    return stop.ready - arrival(problem, space, signed(stop.before), customer) if waits else -math.inf


@inlined
def take_highest(keys: Floats) -> int:
    """The index of the first of the highest keys, which then counts no more."""
    chosen = 0
    highest = -math.inf
    for index in spread(len(keys)):
        if keys[unsigned(index)] > highest:
            chosen = index
            highest = keys[unsigned(index)]
    chosen = first_least(-highest, chosen)
    keys[chosen] = -math.inf
    return chosen


@kernel_function
def rank_customers(problem: Problem, tools: Toolbox) -> None:
    """List the customers with the longest legs in and out, and those with the longest waits."""
    keys = tools.space.keys[: problem.node_count - problem.first_customer]
    for measure in range(2):
        for index in spread(len(keys)):
            keys[index] = larger(measure_of(problem, tools.space, problem.first_customer + index, measure), LOWEST)
        rejoin()
        for rank in range(len(tools.ranked[measure])):
            tools.ranked[measure, rank] = problem.first_customer + take_highest(keys)


@kernel_function
def move_elsewhere(problem: Problem, tools: Toolbox, customer: int) -> bool:
    """Move a customer to the cheapest position but its own."""
    before = signed(tools.space.stops[customer].before)
    return (
        before != customer and remove(problem, tools.space, customer) and put_cheapest(problem, tools, customer, before)
    )


@kernel_function
def relocate(problem: Problem, space: LinkedPlan, job: Job, within_route: bool) -> bool:
    """Move a random customer to a random feasible position. Outside its route, a new route is one of them."""
    customer = any_customer(problem, job)
    before = signed(space.stops[customer].before)
    slot = space.stops[customer].route
    if slot == NOWHERE or not remove(problem, space, customer):
        return False
    count = all_positions(problem, space, customer)
    alone = not within_route
    while count > 0:
        index = below(job, count + alone)
        if index == count:
            break
        at = signed(space.positions[index])
        count = count - 1
        space.positions[index] = space.positions[count]
        allowed = at != before and (not within_route or space.stops[at].route == slot)
        if allowed and detour(problem, space, customer, at) < math.inf:
            return put(problem, space, customer, at) != NOWHERE
    return alone and put_alone(problem, space, customer) != NOWHERE
