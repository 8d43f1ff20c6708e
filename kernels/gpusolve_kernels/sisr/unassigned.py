"""The orders that are in no route: what that costs, and which of them an iteration tries to serve."""

import math

from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.jit import inlined, kernel_function, signed, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import below, happens
from gpusolve_kernels.segments.arrays import NOWHERE
from gpusolve_kernels.segments.orders import dropoff_of, leader_of, next_option, order_of, priority_of, prize_of
from gpusolve_kernels.sisr.workspace import Workspace

MOST_RETRIED = 12  # In one iteration.
FROM_AFAR = 4  # Of those, where the others are the seed's neighbours.
FORCED_RATE = 0.15
MOST_FORCED = 3
FOUNDING_RATE = 0.02
FOUNDERS = 30  # The most that are retried for a new route.
PRIZE_BONUS = 0.3  # In temperatures.


@inlined
def felt_prize(problem: Problem, space: Workspace, customer: int) -> float:
    """A prize, raised while the search is hot. A hot plan has detours, and would drop orders that a cool one keeps."""
    prize = prize_of(problem, customer)
    return prize + PRIZE_BONUS * space.state.temperature if prize > 0.0 else 0.0


@inlined
def penalty_of(problem: Problem, space: Workspace, customer: int) -> float:
    """What the search charges for leaving an order out."""
    return priority_of(problem, customer) * space.state.absence_cost + felt_prize(problem, space, customer)


@inlined
def worth_of(problem: Problem, space: Workspace, customer: int) -> float:
    """The most that serving an order may cost."""
    return math.inf if priority_of(problem, customer) > 0 else felt_prize(problem, space, customer)


@inlined
def removed_penalty(problem: Problem, space: Workspace) -> float:
    """The penalty for leaving all the removed orders out."""
    penalty = 0.0
    for index in range(space.state.removed):
        penalty += penalty_of(problem, space, space.removed[index])
    return penalty


@inlined
def loses_many_prizes(space: Workspace) -> bool:
    return space.ranks_orders and space.state.prizes > SLACK and space.state.unassigned > FROM_AFAR


@inlined
def pass_over_alternatives(problem: Problem, space: Workspace, customer: int) -> None:
    other = next_option(problem, customer)
    while other != customer:
        space.slot_of[other] = NOWHERE
        other = next_option(problem, other)


@inlined
def is_served(problem: Problem, space: Workspace, customer: int) -> bool:
    """Whether a customer or one of its alternatives is in the kept plan."""
    other = next_option(problem, customer)
    while other != customer and space.slot_of[other] == NOWHERE:
        other = next_option(problem, other)
    return space.slot_of[other] != NOWHERE


@inlined
def add_unassigned(problem: Problem, space: Workspace, customer: int) -> None:
    state = space.state
    space.unassigned[state.unassigned] = customer
    space.unassigned_at[customer] = state.unassigned
    space.slot_of[customer] = space.slot_of[dropoff_of(problem, customer)] = NOWHERE
    if space.has_options:
        pass_over_alternatives(problem, space, customer)
    state.prizes += prize_of(problem, customer)
    state.priority += priority_of(problem, customer)
    state.unassigned += 1


@inlined
def renew_unassigned(problem: Problem, space: Workspace) -> None:
    """Replace the retried orders by those that an accepted iteration left removed."""
    state = space.state
    for _ in range(state.retried):
        state.unassigned -= 1
        state.priority -= priority_of(problem, space.unassigned[state.unassigned])
        state.prizes -= prize_of(problem, space.unassigned[state.unassigned])
    for index in range(state.removed):
        add_unassigned(problem, space, space.removed[index])


@inlined
def retry(space: Workspace, index: int) -> None:
    """Add an unassigned order to the removed. The retried gather at the end of the list of the unassigned."""
    state = space.state
    orders = space.unassigned
    last = state.unassigned - 1 - state.retried
    orders[index], orders[last] = orders[last], orders[index]
    space.unassigned_at[orders[index]] = index
    space.unassigned_at[orders[last]] = last
    space.removed[state.removed] = orders[last]
    state.removed += 1
    state.retried += 1


@inlined
def retry_if_unassigned(space: Workspace, customer: int) -> None:
    if space.slot_of[customer] != NOWHERE:
        return
    index = signed(space.unassigned_at[customer])
    if index < space.state.unassigned - space.state.retried and space.unassigned[index] == customer:
        retry(space, index)


@kernel_function
def retry_any(space: Workspace, count: int) -> None:
    state = space.state
    for _ in range(min(count, state.unassigned - state.retried)):
        retry(space, below(state, state.unassigned - state.retried))


@inlined
def retry_near(problem: Problem, space: Workspace, seed: int, count: int) -> None:
    state = space.state
    for rank in range(min(problem.nodes[seed].degree, 2 * state.nearest) + 1):
        customer = order_of(problem, problem.neighbours[seed, unsigned(rank - 1)] if rank > 0 else seed)
        retry_if_unassigned(space, leader_of(problem, customer))
        if state.retried == count:
            return


@kernel_function
def retry_some(problem: Problem, space: Workspace, seed: int) -> int:
    """Choose the unassigned orders that an iteration tries to serve. Returns the seed for its ruin.

    Where many are optional, most come from around the given seed. A few may be forced in, since the first of a cluster
    is seldom worth its prize, and now and then that one founds a route.
    """
    state = space.state
    if space.ranks_orders:
        state.forced = 1 + below(state, MOST_FORCED) if happens(state, FORCED_RATE) else 0
    if not space.ranks_orders or state.unassigned <= FROM_AFAR:
        retry_any(space, signed(MOST_RETRIED))
        return space.removed[0] if happens(state, 0.5) else seed
    state.founds_route = loses_many_prizes(space) and happens(state, FOUNDING_RATE)
    state.forced = max(state.forced, int(state.founds_route))
    retry_near(problem, space, seed, FOUNDERS if state.founds_route else 1 + below(state, MOST_RETRIED))
    if state.priority > 0:
        retry_any(space, 1 + below(state, FROM_AFAR))
    return seed


@inlined
def eases_absences(problem: Problem, space: Workspace) -> bool:
    """Fleet minimisation's rule of acceptance: leave out fewer orders, or ones that were seldom left out before."""
    state = space.state
    absences = priority = 0
    for index in range(state.unassigned - state.retried, state.unassigned):
        customer = space.unassigned[index]
        priority -= priority_of(problem, customer)
        absences -= space.absences[customer] * priority_of(problem, customer)
    for index in range(state.removed):
        customer = space.removed[index]
        priority += priority_of(problem, customer)
        absences += space.absences[customer] * priority_of(problem, customer)
        space.absences[customer] += 1
    return priority < 0 or absences <= 0
