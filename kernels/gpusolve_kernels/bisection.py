"""Decomposition: a plan cut into groups of nearby routes, by recursive bisection."""

import math

from gpusolve_kernels.jit import inlined, kernel_function, larger, signed, smaller, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import RandomState, below, uniform
from gpusolve_kernels.records import FloatMatrix, Integers, LongMatrix, Record, Table
from gpusolve_kernels.rows import marker, route_end
from gpusolve_kernels.segments.orders import NO_PARTNER, begins_order, dropoff_of


class Piece(Record):
    """A route or an unassigned order, at the mean position of its stops."""

    x: float
    y: float
    key: float  # To cut by.
    stops: int
    start: int  # A route's marker in the row. For an order, the negative of its first stop.
    group: int


class Group(Record):
    """The pieces from place `first` up to `end` of their order."""

    first: int
    end: int
    parts: int  # That it is yet to be cut into.
    row_end: int  # Where its routes end in the sorted row,
    unassigned_end: int  # and its unassigned customers in their sorted list.


@inlined
def list_pieces(problem: Problem, row: Integers, unassigned: Integers, plane: FloatMatrix, pieces: Table[Piece]) -> int:
    """Fill in the pieces, and return their number."""
    count = start = 0
    while start < len(row):
        end = route_end(row, start)
        piece = pieces[count]
        piece.start = start
        piece.stops = end - start - 1
        for position in range(start + 1, end):
            piece.x += plane[unsigned(row[position]), 0] / piece.stops
            piece.y += plane[unsigned(row[position]), 1] / piece.stops
        start = end
        count += 1
    for customer in unassigned:
        if begins_order(problem, unsigned(customer)):
            piece = pieces[count]
            piece.start = -customer
            piece.stops = 1 if dropoff_of(problem, unsigned(customer)) == NO_PARTNER else 2
            piece.x = plane[customer, 0]
            piece.y = plane[customer, 1]
            count += 1
    return count


@inlined
def spread_along(pieces: Table[Piece], members: Integers, x: float, y: float) -> float:
    """How far some pieces reach in a direction."""
    lowest = math.inf
    highest = -math.inf
    for member in members:
        lowest = smaller(lowest, x * pieces[member].x + y * pieces[member].y)
        highest = larger(highest, x * pieces[member].x + y * pieces[member].y)
    return highest - lowest


@inlined
def turn_of(along: float, across: float) -> float:
    """A number that grows with a point's angle."""
    share = along / (abs(along) + abs(across) + 1e-300)
    return share - 1.0 if across < 0.0 else 1.0 - share


@inlined
def any_direction(random: RandomState) -> tuple[float, float]:
    x = y = 1.0
    while x * x + y * y > 1.0:
        x = 2.0 * uniform(random) - 1.0
        y = 2.0 * uniform(random) - 1.0
    return x, y


@inlined
def key_by_angle(pieces: Table[Piece], members: Integers, random: RandomState) -> None:
    """Prepare cuts into sectors around the depot, from a random angle on."""
    x, y = any_direction(random)
    for member in members:
        piece = pieces[member]
        piece.key = turn_of(x * piece.x + y * piece.y, x * piece.y - y * piece.x)


@inlined
def key_by_line(pieces: Table[Piece], members: Integers, random: RandomState, is_first: bool) -> None:
    """Prepare a straight cut at a random angle. A later one goes across the longer side, for compact groups."""
    x, y = any_direction(random)
    if not is_first and spread_along(pieces, members, -y, x) > spread_along(pieces, members, x, y):
        x, y = -y, x
    for member in members:
        pieces[member].key = x * pieces[member].x + y * pieces[member].y


@inlined
def split(pieces: Table[Piece], members: Integers, random: RandomState, share: float) -> int:
    """Put the lowest keys first, by quickselect. Returns how many of them have that share of the stops."""
    wanted = 0.0
    for member in members:
        wanted += share * pieces[member].stops
    low = 0
    high = len(members)
    while low < high:
        chosen = low + below(random, high - low)
        pivot = members[chosen]
        members[chosen] = members[high - 1]
        middle = low
        stops = 0
        for place in range(low, high - 1):
            member = members[place]
            if pieces[member].key < pieces[pivot].key or (pieces[member].key == pieces[pivot].key and member < pivot):
                members[place] = members[middle]
                members[middle] = member
                stops += pieces[member].stops
                middle += 1
        members[high - 1] = members[middle]
        members[middle] = pivot
        if stops + 0.5 * pieces[pivot].stops < wanted:
            wanted -= stops + pieces[pivot].stops
            low = middle + 1
        else:
            high = middle
    return min(max(low, 1), len(members) - 1)


@inlined
def bisect(pieces: Table[Piece], order: Integers, random: RandomState, groups: Table[Group], sectors: int) -> int:
    """Give each piece a group, of similar numbers of stops. Returns how many groups there are.

    The first cuts make about so many `sectors`, and the later ones are straight.
    """
    for place in range(len(order)):
        order[place] = place
    key_by_angle(pieces, order, random)
    groups[0].end = len(order)
    groups[0].parts = len(groups)
    count = 1
    number = 0
    while number < count:
        group = groups[number]
        while group.parts > 1 and group.end - group.first > 1:
            members = order[group.first : group.end]
            if group.parts * sectors <= len(groups):
                key_by_line(pieces, members, random, count == 1)
            other = groups[count]
            other.first = group.first + split(pieces, members, random, (group.parts // 2) / group.parts)
            other.end = group.end
            other.parts = group.parts - group.parts // 2
            group.end = other.first
            group.parts //= 2
            count += 1
        for place in range(group.first, group.end):
            pieces[order[place]].group = number
        number += 1
    return count


@inlined
def reserve(pieces: Table[Piece], groups: Table[Group]) -> None:
    """Set each group's ends to where its entries will begin."""
    for index in range(len(pieces)):
        piece = pieces[index]
        if piece.start >= 0:
            groups[piece.group].row_end += 1 + piece.stops
        else:
            groups[piece.group].unassigned_end += piece.stops
    entries = customers = 0
    for index in range(len(groups)):
        group = groups[index]
        group.row_end, entries = entries, entries + group.row_end
        group.unassigned_end, customers = customers, customers + group.unassigned_end


@kernel_function
def group_routes(
    problem: Problem,
    plan: Integers,
    length: int,
    plane: FloatMatrix,
    sectors: int,
    random: RandomState,
    pieces: Table[Piece],
    groups: Table[Group],
    fleets: LongMatrix,
    out: Integers,
) -> int:
    """Sort a plan into at most `len(groups)` groups, and return their number. The tables must be zero.

    `plan` is a row of `length` entries, and then the unassigned customers. So is `out`, with each group's in their
    order. `fleets[group, vehicle type]` counts the routes.
    """
    count = list_pieces(problem, plan[:length], plan[length:], plane, pieces)
    found = bisect(pieces, out[:count], random, groups, sectors)
    reserve(pieces[:count], groups)
    for index in range(count):
        piece = pieces[index]
        group = groups[piece.group]
        if piece.start >= 0:
            fleets[piece.group, marker(signed(plan[piece.start]))] += 1
            for position in range(1 + piece.stops):
                out[group.row_end + position] = plan[piece.start + position]
            group.row_end += 1 + piece.stops
        else:
            group.unassigned_end += piece.stops
            out[length + group.unassigned_end - 1] = dropoff_of(problem, unsigned(-piece.start))
            out[length + group.unassigned_end - piece.stops] = -piece.start
    return found
