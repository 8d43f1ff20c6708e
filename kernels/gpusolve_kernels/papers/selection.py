"""Choosing among plans, where they are. A plan's keys are two numbers, and the lower are better.

A kernel that takes one item does all its work in that one.
"""

import math

from gpusolve_kernels.jit import inlined, kernel_function, unsigned
from gpusolve_kernels.lanes import Share, items, spread, total
from gpusolve_kernels.randomness import HasRandomState, RandomState, below, shuffle, stream
from gpusolve_kernels.records import FloatMatrix, IntegerMatrix, Integers, Table
from gpusolve_kernels.rows import PAD, copy_row

# Plans whose scores agree to one part in this many are taken to be the same.
COST_GRID = 1e6
POINT_GRID = 1e9
WHOLE_FROM = 2.0**52  # Floats from here up have no fraction.


@inlined
def rounded(value: float, grid: float) -> float:
    """A key rounded for comparison. Anything that is not a number comes last."""
    if value * grid < WHOLE_FROM:
        return ((value * grid + WHOLE_FROM) - WHOLE_FROM) / grid
    return value if value < math.inf else math.inf


@kernel_function
def grade(
    share: Share, rows: IntegerMatrix, totals: FloatMatrix, customers: int, fleet: int, keys: FloatMatrix
) -> None:
    """Give each plan its keys: excess, and then cost. A vehicle too many, or a customer left out, counts as excess."""
    for plan in items(share):
        row = rows[plan]
        routes = stops = 0
        for position in spread(len(row)):
            routes += row[unsigned(position)] < PAD
            stops += row[unsigned(position)] > PAD
        extra_routes = max(total(routes) - fleet, 0)
        missing = max(customers - total(stops), 0)
        keys[plan, 0] = rounded(totals[1, plan] + extra_routes + customers * missing, POINT_GRID)
        keys[plan, 1] = rounded(totals[0, plan], COST_GRID)


@kernel_function
def locate(share: Share, means: FloatMatrix, keys: FloatMatrix) -> None:
    """Cost, and then dissatisfaction: a plan's point among others."""
    for plan in items(share):
        keys[plan, 0] = rounded(means[0, plan], POINT_GRID)
        keys[plan, 1] = rounded(means[1, plan], POINT_GRID)


@inlined
def precedes(keys: FloatMatrix, a: int, b: int) -> bool:
    if keys[a, 0] != keys[b, 0]:
        return keys[a, 0] < keys[b, 0]
    return keys[a, 1] < keys[b, 1] if keys[a, 1] != keys[b, 1] else a < b


@inlined
def is_repeat(keys: FloatMatrix, order: Integers, place: int) -> bool:
    """Whether a plan has the keys of the one before it."""
    if place == 0:
        return False
    return keys[order[place], 0] == keys[order[place - 1], 0] and keys[order[place], 1] == keys[order[place - 1], 1]


@kernel_function
def count_places(share: Share, keys: FloatMatrix, order: Integers) -> None:
    """A sort for many threads: each counts the plans that precede its own."""
    for plan in items(share):
        place = 0
        for other in range(len(keys)):
            place += precedes(keys, other, plan)
        order[place] = plan


@kernel_function
def take_plans(
    share: Share,
    rows: IntegerMatrix,
    keys: FloatMatrix,
    chosen: Integers,
    new_rows: IntegerMatrix,
    new_keys: FloatMatrix,
) -> None:
    for index in items(share):
        plan = chosen[index]
        copy_row(rows[plan], new_rows[index])
        new_keys[index, 0] = keys[plan, 0]
        new_keys[index, 1] = keys[plan, 1]


@kernel_function
def put_repeats_last(_: Share, keys: FloatMatrix, order: Integers, chosen: Integers, distinct: Integers) -> None:
    """Move the repeated plans to the end. One item. `distinct[0]` counts the plans that are no repeats."""
    count = 0
    for repeats in (False, True):
        distinct[0] = count
        for place in range(len(order)):
            if is_repeat(keys, order, place) == repeats:
                chosen[count] = order[place]
                count += 1


@kernel_function
def choose_in_groups(share: Share, keys: FloatMatrix, chosen: Integers) -> None:
    """The best of each run of plans."""
    size = len(keys) // len(chosen)
    for group in items(share):
        best = group * size
        for plan in range(best + 1, best + size):
            best = plan if precedes(keys, plan, best) else best
        chosen[group] = best


@inlined
def tournament(rng: HasRandomState, plans: int, entrants: int) -> int:
    """The winner's place."""
    place = plans
    for _ in range(entrants):
        place = min(place, below(rng, plans))
    return place


@kernel_function
def hold_tournaments(
    share: Share, order: Integers, entrants: int, seed: int, rng: Table[RandomState], winners: Integers
) -> None:
    for index in items(share):
        rng[index].random = stream(seed, index)
        winners[index] = order[tournament(rng[index], len(order), entrants)]


@kernel_function
def draw_order(_: Share, seed: int, rng: Table[RandomState], order: Integers) -> None:
    """Draw a random order of the plans. It runs as one item."""
    rng[0].random = seed
    for plan in range(len(order)):
        order[plan] = plan
    shuffle(rng[0], order)
