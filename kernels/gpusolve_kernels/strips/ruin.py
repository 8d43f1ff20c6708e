"""Removing adjacent strings of customers."""

from gpusolve_kernels.chance import below, happens, uniform
from gpusolve_kernels.jit import inlined, signed, smaller, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.search.ruin import RETYPE_RATE, STRING_OVER_MEAN
from gpusolve_kernels.strips.editing import append, copy_entries, make_pending, site_at, summarise, switch_strip
from gpusolve_kernels.strips.layout import Strips
from gpusolve_kernels.strips.rewiring import repair, retype, rewire


@inlined
def take_run(problem: Problem, space: Strips, slot: int, first: int, last: int) -> None:
    for at in range(first, last):
        make_pending(problem, space, slot, site_at(space, at))


@inlined
def remove_string(problem: Problem, space: Strips, customer: int, longest: float) -> None:
    """Remove a string around `customer`, perhaps sparing a run of stops in its middle."""
    state = space.state
    slot = space.slot_of[customer]
    route = space.routes[slot]
    customers = route.legs - 1
    length = 1 + int(uniform(state) * smaller(float(customers), longest))
    spared = 0
    if 1 < length < customers and happens(state, state.split_rate):
        spared = 1
        while length + spared < customers and not happens(state, state.split_stop):
            spared += 1
    span = length + spared
    first = min(max(signed(space.place_of[customer]) - below(state, span), 0), customers - span)

    kept = route.start
    switch_strip(space, slot)
    copy_entries(problem, space, kept, route.start, first)
    route.legs = first
    route.gap = first
    at = kept + first
    if spared:
        taken = 1 + below(state, length - 1)
        take_run(problem, space, slot, at, at + taken)
        append(problem, space, route, at + taken, spared)
        at += taken + spared
        route.gap = route.legs if happens(state, 0.5) else first
    take_run(problem, space, slot, at, kept + first + span)
    append(problem, space, route, kept + first + span, customers + 1 - first - span)


@inlined
def reshape(problem: Problem, space: Strips) -> bool:
    """Perhaps change the ruined routes as wholes. Returns whether they may need repair."""
    state = space.state
    if space.is_mixed and happens(state, RETYPE_RATE):
        retype(problem, space)
        return True
    if happens(state, state.rewire_rate):
        rewire(problem, space)
        return True
    return False


@inlined
def ruin(problem: Problem, space: Strips) -> bool:
    """Make the customers near a seed pending. Returns whether the routes left are on time.

    Seeds follow the routes as they were loaded, so that a ruin finds much of the last one's memory in the cache.
    """
    state = space.state
    customers = problem.node_count - problem.first_customer
    state.seed = state.seed + 1 if state.seed + 1 < customers else 0
    seed = unsigned(problem.first_customer + state.seed)
    longest = smaller(
        smaller(state.longest_string, STRING_OVER_MEAN * state.mean_removed), customers / state.driven_routes
    )
    strings = 1 + int(uniform(state) * (4.0 * state.mean_removed / (1.0 + longest) - 1.0))
    customer = seed
    for rank in range(problem.nodes[seed].degree + 1):
        customer = problem.neighbours[seed, unsigned(rank - 1)] if rank > 0 else seed
        if not space.routes[space.slot_of[customer]].touched:
            remove_string(problem, space, customer, longest)
            if state.touched == strings:
                break
    if reshape(problem, space) and not repair(problem, space):
        return False
    index = 0
    while index < state.touched and summarise(problem, space, space.routes[space.touched[index]]):
        index += 1
    return index == state.touched
