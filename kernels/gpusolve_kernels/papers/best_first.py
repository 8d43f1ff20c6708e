"""Inserting many customers, each time the one with the best candidate.

A candidate is never above its customer's best position, but an insertion may have spoilt the position that it names.
That is checked only when the candidate is about to win. Even then, its own route is usually the only one to look at.
"""

import math

from gpusolve_kernels.basis.halting import HURRY, is_halted
from gpusolve_kernels.basis.legs import leg, leg_for, leg_into
from gpusolve_kernels.jit import inlined, kernel_function, signed, unsigned
from gpusolve_kernels.lanes import first_least, spread
from gpusolve_kernels.papers.editing import (
    candidate_in,
    candidate_with,
    find_candidate,
    fits,
    forget,
    insertion_cost,
    may_meet,
    put_alone,
)
from gpusolve_kernels.papers.insertions import Insertion, insertion_of, may_take, put
from gpusolve_kernels.papers.jobs import Criteria, Toolbox
from gpusolve_kernels.papers.linked_stops import NOWHERE, LinkedPlan
from gpusolve_kernels.problem import Problem

RENEWED = -1  # In place of the newest customer, if the candidates know of it already.


@inlined
def insertion_after(problem: Problem, space: LinkedPlan, at: int, customer: int) -> Insertion:
    """`insertion_of`, for loops in which the position stays the same."""
    stop = space.stops[at]
    into = leg_for(problem, problem.vehicles[0], stop.site, customer)
    out = leg_into(problem, problem.vehicles[0], space.stops[stop.after].site, customer)
    return Insertion(unsigned(customer), stop.route, unsigned(at), stop.after, into, out, stop.leg)


@inlined
def renew_candidate(problem: Problem, tools: Toolbox, customer: int, newest: int, criteria: Criteria) -> None:
    """Renew a customer's candidate, now that the customer `newest` is in.

    If it is NOWHERE, there are no candidates yet.
    """
    space = tools.space
    own = tools.candidates[customer]
    if newest == NOWHERE:
        forget(own)
        for slot in range(1, space.state.slots):
            candidate_in(problem, tools, own, customer, slot, criteria, -1)
        return
    stop = space.stops[newest]
    if not may_take(problem, space, signed(stop.route), customer):
        return
    if criteria.push > 0.0 or not problem.triangular:
        candidate_in(problem, tools, own, customer, signed(stop.route), criteria, -1)
    elif may_meet(problem, space, customer, stop.before, stop.after):
        # The route's other positions cost the same as before, and none has become feasible.
        candidate_with(problem, tools, own, insertion_after(problem, space, stop.before, customer), criteria)
        candidate_with(problem, tools, own, insertion_after(problem, space, unsigned(newest), customer), criteria)


@inlined
def confirm_candidate(problem: Problem, tools: Toolbox, customer: int, criteria: Criteria) -> None:
    """Make a candidate exact, if its own route is enough for that. Otherwise it is only a bound, in no route."""
    space = tools.space
    own = tools.candidates[customer]
    is_as_cheap = insertion_cost(problem, space, insertion_of(problem, space, customer, own.at), criteria) <= own.cost
    if is_as_cheap and fits(problem, space, customer, own.at):
        return
    own.cost = math.inf
    candidate_in(problem, tools, own, customer, own.route, criteria, -1)
    if own.cost > own.elsewhere:
        own.cost = own.elsewhere
        own.route = NOWHERE


@inlined
def remoteness(problem: Problem, customer: int) -> float:
    return min(leg(problem, problem.vehicles[0].start, customer), 1e300)


@inlined
def lowest_bid(problem: Problem, tools: Toolbox, newest: int, criteria: Criteria) -> int:
    """The number of the unrouted customer with the best candidate. Past the last if none fits.

    Each gets a lane. Exact prices share one scratch, so there they take turns.
    """
    count = tools.space.state.unrouted
    chosen = count
    lowest = math.inf
    for index in range(count) if problem.prices_insertions else spread(count):
        customer = signed(tools.space.unrouted[index])
        own = tools.candidates[customer]
        if newest != RENEWED:
            renew_candidate(problem, tools, customer, newest, criteria)
        bonus = criteria.remoteness * remoteness(problem, customer) if criteria.remoteness > 0.0 else 0.0
        if own.cost - bonus < lowest and own.route != NOWHERE:
            confirm_candidate(problem, tools, customer, criteria)
        if own.cost - bonus < lowest:
            chosen = index
            lowest = own.cost - bonus
    return first_least(lowest, chosen)


@inlined
def best_bidder(problem: Problem, tools: Toolbox, newest: int, criteria: Criteria) -> int:
    """The same, once the winner is no mere bound."""
    while True:
        chosen = lowest_bid(problem, tools, newest, criteria)
        if chosen == tools.space.state.unrouted or tools.candidates[tools.space.unrouted[chosen]].route != NOWHERE:
            return chosen
        find_candidate(problem, tools, signed(tools.space.unrouted[chosen]), criteria, -1, True)
        newest = RENEWED


@inlined
def best_alone(problem: Problem, tools: Toolbox, criteria: Criteria) -> int:
    """The number of the one to start a route: the farthest if `criteria` favour the remote, or else the nearest."""
    chosen = tools.space.state.unrouted
    lowest = math.inf
    for index in spread(tools.space.state.unrouted):
        remote = remoteness(problem, signed(tools.space.unrouted[index]))
        key = -remote if criteria.remoteness > 0.0 else remote
        if key < lowest:
            chosen = index
            lowest = key
    return first_least(lowest, chosen)


@kernel_function
def put_best_first(problem: Problem, tools: Toolbox, criteria: Criteria) -> None:
    """Insert the unrouted customers, the best by `criteria` first. When none fits, the best alone starts a route.

    If it is halted, it leaves the rest to the caller.
    """
    space = tools.space
    state = tools.space.state
    newest = NOWHERE
    while state.unrouted > 0 and not is_halted(problem, HURRY):
        index = best_bidder(problem, tools, newest, criteria)
        has_position = index < state.unrouted
        if not has_position:
            index = best_alone(problem, tools, criteria)
        newest = signed(space.unrouted[index])
        state.unrouted -= 1
        space.unrouted[index] = space.unrouted[state.unrouted]
        if has_position:
            put(problem, space, newest, tools.candidates[newest].at)
        elif put_alone(problem, space, newest) == NOWHERE:
            newest = NOWHERE
