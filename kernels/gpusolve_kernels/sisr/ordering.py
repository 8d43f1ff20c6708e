"""The order in which the removed orders are inserted."""

from gpusolve_kernels.basis.legs import leg
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.jit import float32, inlined, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import below, draw_bits, happens, shuffle
from gpusolve_kernels.segments.orders import priority_of, prize_of, weight_of
from gpusolve_kernels.sisr.workspace import Workspace
from gpusolve_kernels.vectors import WIDTH, counting, load, store, where

# One draw picks a key, in the proportions of Christiaens and Vanden Berghe (2020). Each takes the draws below its own.
RANDOM, HEAVIEST, FARTHEST, NEAREST, TIGHTEST, EARLIEST, LATEST = 4, 8, 10, 11, 13, 15, 17
WORTHIEST = LATEST
WORTHIEST_FOR_WEIGHT = WORTHIEST + 1  # As for a knapsack: two small orders may be worth more than a large one.
WORTH_RATE = 0.3  # Where orders differ in what it costs to leave them out.
FOR_WEIGHT_RATE = 0.3  # Of those.
PRIORITY_FIRST = 1e15


@inlined
def sort_key(problem: Problem, space: Workspace, customer: int, draw: int) -> float:
    node = problem.nodes[customer]
    if draw < RANDOM:
        return float(draw_bits(space.state))
    if draw < HEAVIEST:
        return -weight_of(problem, customer)
    if draw < NEAREST:
        distance = leg(problem, customer, max(problem.vehicles[0].start, 1))
        return -distance if draw < FARTHEST else distance
    if draw < TIGHTEST:
        return node.due - node.ready
    if draw < LATEST:
        return node.ready if draw < EARLIEST else -node.due
    worth = priority_of(problem, customer) * PRIORITY_FIRST + prize_of(problem, customer)
    return -worth if draw == WORTHIEST else -worth / (weight_of(problem, customer) + SLACK)


@inlined
def draw_key(space: Workspace) -> int:
    state = space.state
    if space.ranks_orders:
        is_first_plan = state.is_building and state.driven_routes == 0
        if is_first_plan or happens(state, WORTH_RATE):
            shuffle(state, space.removed[: state.removed])
            return WORTHIEST_FOR_WEIGHT if not is_first_plan and happens(state, FOR_WEIGHT_RATE) else WORTHIEST
    return below(state, LATEST if space.is_timed else NEAREST)


@inlined
def sort_removed(problem: Problem, space: Workspace) -> None:
    """Fill `ordered`. Each lane counts the keys that come before its own, so there is no branch to mispredict."""
    count = space.state.removed
    draw = draw_key(space)
    for index in range(count):
        space.keys[index] = float32(sort_key(problem, space, space.removed[index], draw))
    first = 0
    while first < count:
        keys = load(space.keys, first)
        indices = counting(first)
        turns = indices - indices
        for other in range(count):
            key = space.keys[other]
            turns = where((keys > key) | ((keys == key) & (indices > other)), turns + 1, turns)
        store(space.turns, first, turns)
        first += WIDTH
    for index in range(count):
        space.ordered[unsigned(space.turns[index])] = space.removed[index]
