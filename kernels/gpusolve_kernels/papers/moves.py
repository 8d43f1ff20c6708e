"""Moves of one or two customers. Each returns whether it made a feasible plan."""

import math

from gpusolve_kernels.jit import inlined, kernel_function, signed
from gpusolve_kernels.papers.editing import arrival, detour, holds, put_alone, put_cheapest, remove
from gpusolve_kernels.papers.insertions import all_positions, put
from gpusolve_kernels.papers.jobs import Job, Toolbox
from gpusolve_kernels.papers.linked_routes import conclude, link, touch
from gpusolve_kernels.papers.linked_stops import NOWHERE, LinkedPlan
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import below

SWAP_ATTEMPTS = 200
BY_COST, BY_WAIT = range(2)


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


@kernel_function
def swap(problem: Problem, space: LinkedPlan, job: Job) -> bool:
    """Exchange two random customers, drawing again until no constraint is broken."""
    for _ in range(SWAP_ATTEMPTS):
        a = any_customer(problem, job)
        b = any_customer(problem, job)
        one = signed(space.stops[a].route)
        two = signed(space.stops[b].route)
        if a != b and one != NOWHERE and two != NOWHERE:
            touch(space, one)
            touch(space, two)
            exchange(problem, space, a, b)
            if holds(problem, space, one) and holds(problem, space, two):
                return True
            conclude(problem, space, False)
    return False


@kernel_function
def rank_customers(problem: Problem, tools: Toolbox) -> None:
    """List the customers with the longest legs in and out, and those with the longest waits."""
    space = tools.space
    keys = tools.space.keys
    for measure in range(2):
        ranked = tools.ranked[measure]
        count = 0
        for customer in range(problem.first_customer, problem.node_count):
            stop = space.stops[customer]
            key = space.stops[stop.before].leg + stop.leg
            if measure == BY_WAIT:
                # A vehicle that may leave later does not wait at its first stop.
                waits = stop.before != space.routes[stop.route].head or problem.vehicles[0].paid_from_opening
                key = stop.ready - arrival(problem, space, signed(stop.before), customer) if waits else -math.inf
            rank = count
            count = min(count + 1, len(ranked))
            while rank > 0 and keys[rank - 1] < key:
                if rank < count:
                    keys[rank] = keys[rank - 1]
                    ranked[rank] = ranked[rank - 1]
                rank -= 1
            if rank < count:
                keys[rank] = key
                ranked[rank] = customer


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
