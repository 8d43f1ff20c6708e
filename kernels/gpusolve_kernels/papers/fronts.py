"""Selection on two objectives. Points are [plan, objective], lower is better, and `order` sorts them.

A kernel that takes one item does all its work in that one.
"""

import math
from typing import NamedTuple

from gpusolve_kernels.jit import inlined, kernel_function, larger, smaller
from gpusolve_kernels.lanes import Share, first_least, lane, lanes, of_lane, rejoin, spread
from gpusolve_kernels.papers.selection import is_repeat
from gpusolve_kernels.records import FloatMatrix, Floats, Integers

LEAST_RANGE = 1e-300
FAR = 1e100  # Stands in for an infinite difference.


class Scales(NamedTuple):
    """The range of each objective."""

    first: float
    second: float


@inlined
def dominates(points: FloatMatrix, a: int, others: FloatMatrix, b: int) -> bool:
    is_no_worse = points[a, 0] <= others[b, 0] and points[a, 1] <= others[b, 1]
    return is_no_worse and (points[a, 0] < others[b, 0] or points[a, 1] < others[b, 1])


@kernel_function
def rank_fronts(_: Share, points: FloatMatrix, order: Integers, lower_bounds: Floats, ranks: Integers) -> None:
    """One item. Non-dominated sorting in one sweep: a plan joins the first front whose last point lies above it."""
    fronts = 0
    for place in range(len(order)):
        plan = order[place]
        if is_repeat(points, order, place):
            ranks[plan] = ranks[order[place - 1]]
            continue
        low = 0
        high = fronts
        while low < high:
            middle = (low + high) // 2
            if lower_bounds[middle] > points[plan, 1]:
                high = middle
            else:
                low = middle + 1
        ranks[plan] = low
        lower_bounds[low] = points[plan, 1]
        fronts = max(fronts, low + 1)


@inlined
def room_among(points: FloatMatrix, plan: int, others: FloatMatrix) -> float:
    """The scaled room around a point, between its nearest others on either side (Deb et al., 2002)."""
    room = 0.0
    for objective in range(2):
        value = points[plan, objective]
        below = highest = -math.inf
        above = lowest = math.inf
        for index in range(len(others)):
            other = others[index, objective]
            below = larger(below, other if other < value else -math.inf)
            above = smaller(above, other if other > value else math.inf)
            lowest = smaller(lowest, other)
            highest = larger(highest, other)
        room += (above - below) / smaller(larger(highest - lowest, LEAST_RANGE), FAR)
    return room


@inlined
def difference(points: FloatMatrix, a: int, b: int, objective: int, scale: float) -> float:
    return smaller(abs(points[a, objective] - points[b, objective]) / scale, FAR)


@inlined
def squared_distance(points: FloatMatrix, scales: Scales, a: int, b: int) -> float:
    first = difference(points, a, b, 0, scales.first)
    second = difference(points, a, b, 1, scales.second)
    return first * first + second * second


@inlined
def next_nearest(
    points: FloatMatrix, scales: Scales, front: Integers, index: int, left: int, right: int
) -> tuple[float, int, int]:
    """Along a front, distance grows to either side, so neighbours come in order from two cursors."""
    behind = squared_distance(points, scales, front[index], front[left]) if left >= 0 else math.inf
    ahead = squared_distance(points, scales, front[index], front[right]) if right < len(front) else math.inf
    return (behind, left - 1, right) if behind < ahead else (ahead, left, right + 1)


@kernel_function
def more_crowded(points: FloatMatrix, scales: Scales, front: Integers, one: int, other: int) -> int:
    """The one that is nearer to another. Ties go by the second nearest, and so on."""
    left = one - 1
    right = one + 1
    other_left = other - 1
    other_right = other + 1
    for _ in range(len(front) - 1 if one != other else 0):
        own, left, right = next_nearest(points, scales, front, one, left, right)
        rival, other_left, other_right = next_nearest(points, scales, front, other, other_left, other_right)
        if own != rival:
            return one if own < rival else other
    return min(one, other)


@inlined
def most_crowded(points: FloatMatrix, scales: Scales, front: Integers) -> int:
    """The most crowded plan, by SPEA2's rule (Zitzler, Laumanns and Thiele, 2001)."""
    worst = 0
    for index in spread(len(front)):
        worst = more_crowded(points, scales, front, worst, index)
    rejoin()
    distance = lanes() // 2
    while distance > 0:
        worst = more_crowded(points, scales, front, worst, of_lane(worst, lane() ^ distance))
        rejoin()
        distance //= 2
    return worst


@inlined
def least_room(front: Integers, rooms: Floats) -> int:
    worst = 0
    lowest = math.inf
    for index in spread(len(front)):
        if rooms[front[index]] < lowest:
            worst = index
            lowest = rooms[front[index]]
    return first_least(lowest, worst)


@inlined
def scales_of(points: FloatMatrix, plans: Integers) -> Scales:
    """The range of each objective. `plans` are in order."""
    lowest = math.inf
    highest = -math.inf
    for plan in plans:
        lowest = smaller(lowest, points[plan, 1])
        highest = larger(highest, points[plan, 1])
    first = points[plans[len(plans) - 1], 0] - points[plans[0], 0]
    return Scales(larger(first, LEAST_RANGE), larger(highest - lowest, LEAST_RANGE))


@inlined
def measure_rooms(points: FloatMatrix, front: Integers, rooms: Floats) -> None:
    scales = scales_of(points, front)
    for index in range(len(front)):
        room = math.inf
        if 0 < index < len(front) - 1:
            before = front[index - 1]
            after = front[index + 1]
            room = difference(points, before, after, 0, scales.first)
            room += difference(points, before, after, 1, scales.second)
        rooms[front[index]] = room


@inlined
def list_ranks(points: FloatMatrix, order: Integers, ranks: Integers, low: int, high: int, out: Integers) -> int:
    """List the distinct plans whose ranks are from `low` up to `high`, and count them."""
    count = 0
    for place in range(len(order)):
        if low <= ranks[order[place]] < high and not is_repeat(points, order, place):
            out[count] = order[place]
            count += 1
    return count


@inlined
def last_rank(plans: Integers, ranks: Integers, size: int, tally: Floats) -> int:
    """The rank that brings the number of plans up to `size`."""
    for rank in range(len(tally)):
        tally[rank] = 0.0
    for plan in plans:
        tally[ranks[plan]] += 1.0
    rank = 0
    reached = tally[0]
    while reached < size:
        rank += 1
        reached += tally[rank]
    return rank


@kernel_function
def select_fronts(
    _: Share,
    points: FloatMatrix,
    order: Integers,
    ranks: Integers,
    fronts: int,
    by_crowding: bool,
    scratch: Floats,
    chosen: Integers,
    size: Integers,
) -> None:
    """One item. Choose distinct plans, front by front. The last front is thinned by SPEA2's rule, or by crowding.

    `size[0]` is the most to choose, and afterwards the number chosen.
    """
    wanted = int(size[0])
    count = list_ranks(points, order, ranks, 0, fronts, chosen)
    size[0] = min(count, wanted)
    if count <= wanted:
        return
    scales = scales_of(points, chosen[:count])
    last = last_rank(chosen[:count], ranks, wanted, scratch)
    whole = list_ranks(points, order, ranks, 0, last, chosen)
    edge = chosen[whole:]
    edge = edge[: list_ranks(points, order, ranks, last, last + 1, edge)]
    if by_crowding:
        measure_rooms(points, edge, scratch)
    while whole + len(edge) > wanted:
        worst = least_room(edge, scratch) if by_crowding else most_crowded(points, scales, edge)
        for index in range(worst, len(edge) - 1):
            edge[index] = edge[index + 1]
        edge = edge[: len(edge) - 1]
