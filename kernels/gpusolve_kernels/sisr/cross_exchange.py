"""CROSS exchange (Taillard et al., 1997): two routes swap strings of about the same load.

Long, full routes lie side by side for much of their way. Ruin and recreate moves a few customers at one place, and
2-opt* seldom keeps both loads. This move crosses two routes at one place, and crosses them back where the loads allow.
"""

from typing import NamedTuple

from gpusolve_kernels.jit import float64, inlined, kernel_function, signed, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import draw_bits
from gpusolve_kernels.rows import reverse
from gpusolve_kernels.segments.arrays import NOWHERE, Route
from gpusolve_kernels.segments.editing import append, blank, copy_entries, fit_to_vehicle, put
from gpusolve_kernels.segments.legs import length_between, stop_at
from gpusolve_kernels.sisr.workspace import Workspace

NEAREST = 8  # The neighbours of a customer that it may be linked to. A power of two.
MOST_STOPS = 120  # In the two strings together.
FIRST_SHARE = 0.5  # Of the acceptance bound: the most that the first crossing may cost.


class Side(NamedTuple):
    """One route's string: its stops after the place `kept`, in the direction `step`, up to the place `last`."""

    slot: int
    kept: int
    step: int
    last: int


@inlined
def node_at(problem: Problem, space: Workspace, route: Route, place: int) -> int:
    """The node at a place, or the route's start for the place -1."""
    return stop_at(space, route.start + place) if place >= 0 else unsigned(problem.vehicles[route.vehicle].start)


@inlined
def crossing_cost(problem: Problem, space: Workspace, one: Side, two: Side) -> float:
    """About what it costs if the last stop of each string is followed by the other's next one."""
    first = space.routes[unsigned(one.slot)]
    second = space.routes[unsigned(two.slot)]
    rates = space.rates[first.vehicle]
    origin = node_at(problem, space, first, one.last)
    other = node_at(problem, space, second, two.last)
    added = length_between(problem, space, rates, origin, node_at(problem, space, second, two.last + two.step))
    added += length_between(problem, space, rates, other, node_at(problem, space, first, one.last + one.step))
    saved = space.leg[unsigned(first.start + one.last + (one.step > 0))]
    saved += space.leg[unsigned(second.start + two.last + (two.step > 0))]
    return float64(rates.per_distance * (added - saved))


@inlined
def up_to(side: Side, last: int) -> Side:
    return Side(side.slot, side.kept, side.step, last)


@inlined
def best_ends(problem: Problem, space: Workspace, one: Side, two: Side, most: float) -> tuple[int, int]:
    """Where the routes cross back most cheaply, for less than `most`. If nowhere, both strings stay empty.

    The lighter string grows by a stop at a time, so only pairs of nearly equal load are seen.
    """
    first = space.routes[unsigned(one.slot)]
    second = space.routes[unsigned(two.slot)]
    end_a = first.legs - 2 if one.step > 0 else 0
    end_b = second.legs - 2 if two.step > 0 else 0
    best_a = a = one.kept
    best_b = b = two.kept
    surplus = 0.0  # The first string's load, less the second's.
    for _ in range(MOST_STOPS):
        if a != end_a and (surplus <= 0.0 or b == end_b):
            a += one.step
            surplus += float64(space.visits[stop_at(space, first.start + a)].demand)
        elif b != end_b:
            b += two.step
            surplus -= float64(space.visits[stop_at(space, second.start + b)].demand)
        else:
            break
        if -space.room[first.buffer, 0] <= surplus <= space.room[second.buffer, 0]:
            cost = crossing_cost(problem, space, up_to(one, a), up_to(two, b))
            if cost < most and a != one.kept and b != two.kept:
                most = cost
                best_a = a
                best_b = b
        elif (a == end_a and surplus < 0.0) or (b == end_b and surplus > 0.0):
            break
    return best_a, best_b


@inlined
def length_of(side: Side) -> int:
    return abs(side.last - side.kept)


@inlined
def read_string(space: Workspace, side: Side, first: int) -> None:
    """Copy a string into `sequence`, from its kept end on."""
    start = space.routes[unsigned(side.slot)].start + side.kept
    for index in range(length_of(side)):
        space.sequence[unsigned(first + index)] = stop_at(space, start + (index + 1) * side.step)


@kernel_function
def replace_string(problem: Problem, space: Workspace, side: Side, first: int, end: int) -> None:
    """Touch a route, and give it `sequence[first:end]` in place of its string."""
    route = space.routes[unsigned(side.slot)]
    low = min(side.kept + 1, side.last)
    high = low + length_of(side)
    tail = route.legs - high
    if side.step < 0:
        reverse(space.sequence, first, end)
    source = blank(problem, space, unsigned(side.slot))
    copy_entries(problem, space, source, route.start, low)
    for index in range(end - first):
        put(problem, space, route, route.start + low + index, signed(space.sequence[unsigned(first + index)]))
    route.legs = low + end - first
    append(problem, space, route, source + high, tail)
    fit_to_vehicle(problem, space, route)


@inlined
def cross_at(problem: Problem, space: Workspace, customer: int, most: float) -> bool:
    """Link a customer to a neighbour in another route, if some exchange seems to cost less than `most`.

    Returns whether it has touched the two routes, which are yet to be summarised.
    """
    bits = draw_bits(space.state)
    rank = (bits >> 2) & (NEAREST - 1)
    if rank >= problem.nodes[customer].degree:
        return False
    neighbour = problem.neighbours[customer, unsigned(rank)]
    slot = space.slot_of[customer]
    other = space.slot_of[neighbour]
    if slot == other or min(slot, other) == NOWHERE:
        return False
    place = signed(space.place_of[customer])
    one = Side(signed(slot), place, 1 - 2 * (bits & 1), place)
    step = 1 - (bits & 2)
    place = signed(space.place_of[neighbour]) - step
    two = Side(signed(other), place, step, place)
    cost = crossing_cost(problem, space, one, two)
    if cost > FIRST_SHARE * most:
        return False
    last_of_one, last_of_two = best_ends(problem, space, one, two, most - cost)
    one = up_to(one, last_of_one)
    two = up_to(two, last_of_two)
    growth = length_of(two) - length_of(one)
    if (
        length_of(one) == 0
        or max(space.routes[slot].legs + growth, space.routes[other].legs - growth) > space.most_legs
    ):
        return False
    read_string(space, one, 0)
    read_string(space, two, length_of(one))
    replace_string(problem, space, one, length_of(one), length_of(one) + length_of(two))
    replace_string(problem, space, two, signed(0), length_of(one))
    return True
