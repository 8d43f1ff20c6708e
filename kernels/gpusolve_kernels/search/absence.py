"""The customers who are in no route: what that costs, and which of them an iteration tries to serve."""

import math

from gpusolve_kernels.basis.links import unlink
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.basis.workspace import NOWHERE, State
from gpusolve_kernels.chance import below, happens
from gpusolve_kernels.jit import inlined, signed
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.workspace import Workspace

ABSENT_PER_ITERATION = 12
FROM_AFAR = 4  # Of those, where the others are the seed's neighbours.
FORCED_RATE = 0.15
MOST_FORCED = 3
FOUNDING_RATE = 0.02
FOUNDERS = 30  # The most of the absent that are recalled for a new route.
PRIZE_BONUS = 0.5  # In temperatures.
NO_SEED = 0


@inlined
def lack_of(problem: Problem, customer: int) -> int:
    return problem.orders[customer].lack if problem.has_optional else 1


@inlined
def prize_of(problem: Problem, customer: int) -> float:
    return problem.orders[customer].prize if problem.has_optional else 0.0


@inlined
def felt_prize(problem: Problem, state: State, customer: int) -> float:
    """A hot plan has detours everywhere, and at their true prizes it would drop customers that a cool one keeps."""
    prize = prize_of(problem, customer)
    return prize + PRIZE_BONUS * state.temperature if prize > 0.0 else 0.0


@inlined
def leaves_many_prizes(problem: Problem, state: State) -> bool:
    """Whether prizes are lost, and more than a few customers are absent."""
    return problem.has_optional and state.prizes > SLACK and state.absent > FROM_AFAR


@inlined
def absence_price(problem: Problem, state: State, customer: int) -> float:
    return lack_of(problem, customer) * state.absence_cost + felt_prize(problem, state, customer)


@inlined
def worth(problem: Problem, state: State, customer: int) -> float:
    """The most that serving it may cost."""
    return math.inf if lack_of(problem, customer) > 0 else felt_prize(problem, state, customer)


@inlined
def pending_price(problem: Problem, space: Workspace) -> float:
    """Of leaving all the pending out."""
    state = space.state
    if not problem.has_optional:
        return state.pending * state.absence_cost
    price = 0.0
    for index in range(state.pending):
        price += absence_price(problem, state, space.pending[index])
    return price


@inlined
def add_absent(problem: Problem, space: Workspace, customer: int) -> None:
    state = space.state
    space.absent[state.absent] = customer
    if problem.has_optional:
        space.absent_at[customer] = state.absent
        state.prizes += prize_of(problem, customer)
    state.lack += lack_of(problem, customer)
    state.absent += 1


@inlined
def drop_recalled(problem: Problem, space: Workspace, recalled: int) -> None:
    state = space.state
    for _ in range(recalled):
        state.absent -= 1
        state.lack -= lack_of(problem, space.absent[state.absent])
        state.prizes -= prize_of(problem, space.absent[state.absent])


@inlined
def list_absent(problem: Problem, space: Workspace) -> None:
    state = space.state
    state.absent = state.lack = 0
    state.prizes = 0.0
    for customer in range(problem.first_customer, problem.node_count):
        is_dropoff = problem.has_shipments and problem.orders[customer].is_dropoff
        if space.stops[customer].route == NOWHERE and not is_dropoff:
            add_absent(problem, space, customer)


@inlined
def unlink_order(problem: Problem, space: Workspace, customer: int) -> None:
    unlink(space, customer)
    if problem.has_shipments and problem.orders[customer].is_pickup:
        unlink(space, problem.orders[customer].mate)


@inlined
def recall(problem: Problem, space: Workspace, index: int) -> None:
    """Make one of the absent pending. The recalled gather at the end of the list of the absent."""
    state = space.state
    absent = space.absent
    last = state.absent - 1 - state.pending
    absent[index], absent[last] = absent[last], absent[index]
    if problem.has_optional:
        space.absent_at[absent[index]] = index
        space.absent_at[absent[last]] = last
    space.pending[state.pending] = absent[last]
    state.pending += 1


@inlined
def recall_any(problem: Problem, space: Workspace, count: int) -> None:
    state = space.state
    for _ in range(min(count, state.absent - state.pending)):
        recall(problem, space, below(state, state.absent - state.pending))


@inlined
def recall_near(problem: Problem, space: Workspace, seed: int, count: int) -> None:
    state = space.state
    for rank in range(-1, min(problem.nodes[seed].degree, 2 * state.nearest)):
        customer = signed(problem.neighbours[seed, rank]) if rank >= 0 else seed
        if problem.has_shipments and problem.orders[customer].is_dropoff:
            customer = signed(problem.orders[customer].mate)
        index = signed(space.absent_at[customer])
        if space.stops[customer].route == NOWHERE and index < state.absent - state.pending and state.pending < count:
            recall(problem, space, index)


@inlined
def recall_some(problem: Problem, space: Workspace) -> int:
    """For one iteration. Where many are absent, most come from around the seed of its ruin, which is returned.

    A few may be forced in, since the first of a cluster is seldom worth its prize. Now and then it founds a route.
    """
    state = space.state
    if not problem.has_optional or state.absent == 0:
        recall_any(problem, space, ABSENT_PER_ITERATION)
        return NO_SEED
    state.forced = 1 + below(state, MOST_FORCED) if happens(state, FORCED_RATE) else 0
    if state.absent <= FROM_AFAR:
        recall_any(problem, space, FROM_AFAR)
        return NO_SEED
    seed = problem.first_customer + below(state, problem.node_count - problem.first_customer)
    state.founds = leaves_many_prizes(problem, state) and happens(state, FOUNDING_RATE)
    state.forced = max(state.forced, int(state.founds))
    recall_near(problem, space, seed, FOUNDERS if state.founds else 1 + below(state, ABSENT_PER_ITERATION))
    if state.lack > 0:
        recall_any(problem, space, 1 + below(state, FROM_AFAR))
    return seed


@inlined
def changes_absent(space: Workspace, recalled: int) -> bool:
    """Whether the iteration leaves out other customers than before."""
    state = space.state
    served = 0
    for index in range(state.absent - recalled, state.absent):
        served += space.stops[space.absent[index]].route != NOWHERE
    return served > 0 or state.pending != recalled
