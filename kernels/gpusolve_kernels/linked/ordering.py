"""The order in which the pending customers are inserted.

A ticket is one integer: a key in float32, and then the customer's place in the list. So no two are equal.
"""

from gpusolve_kernels.basis.legs import leg
from gpusolve_kernels.chance import below, shuffle
from gpusolve_kernels.jit import bits_of, in_order, inlined, narrow, unsigned
from gpusolve_kernels.lanes import lanes, rejoin, spread
from gpusolve_kernels.linked.workspace import Workspace
from gpusolve_kernels.problem import Problem

RANDOM_DRAWS = 4
UNTIMED_DRAWS = 11  # The later draws sort by windows.
TIMED_DRAWS = 17
PLACE_BITS = 0xFFFFFFFF


@inlined
def sort_key(problem: Problem, customer: int, draw: int) -> float:
    """One of the rules of Christiaens and Vanden Berghe (2020), in their proportions."""
    node = problem.nodes[customer]
    load = node.demand
    if draw < 8:
        return -load
    if draw < 10:
        return -leg(problem, customer, max(problem.vehicles[0].start, 1))
    if draw < UNTIMED_DRAWS:
        return leg(problem, customer, max(problem.vehicles[0].start, 1))
    if draw < 13:
        return node.due - node.ready
    if draw < 15:
        return node.ready
    return -node.due


@inlined
def sort_in_turn(space: Workspace, count: int) -> None:
    tickets = space.tickets
    for index in range(1, count):
        ticket = tickets[unsigned(index)]
        while index > 0 and tickets[unsigned(index - 1)] > ticket:
            tickets[unsigned(index)] = tickets[unsigned(index - 1)]
            index -= 1
        tickets[unsigned(index)] = ticket
    for index in range(count):
        space.pending[unsigned(index)] = space.positions[tickets[unsigned(index)] & PLACE_BITS]


@inlined
def sort_at_once(space: Workspace, count: int) -> None:
    """Each lane counts the tickets below its own."""
    for index in spread(count):
        ticket = space.tickets[unsigned(index)]
        place = 0
        for other in range(count):
            place += space.tickets[unsigned(other)] < ticket
        space.pending[unsigned(place)] = space.positions[unsigned(index)]
    rejoin()


@inlined
def sort_pending(problem: Problem, space: Workspace) -> None:
    """Meanwhile `positions` holds the list as it was."""
    count = space.state.pending
    draw = below(space.state, TIMED_DRAWS if problem.has_times else UNTIMED_DRAWS)
    if draw < RANDOM_DRAWS:
        shuffle(space.state, space.pending[:count])
        return
    for index in spread(count):
        customer = space.pending[unsigned(index)]
        space.positions[unsigned(index)] = customer
        space.tickets[unsigned(index)] = in_order(bits_of(narrow(sort_key(problem, customer, draw)))) << 32 | index
    rejoin()
    if lanes() == 1:
        sort_in_turn(space, count)
    else:
        sort_at_once(space, count)
