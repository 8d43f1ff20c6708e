"""MIMOA's operators (Niu et al., 2021). Every customer carries a zone, and a route has its customers' zone.

A plan's line holds its row, and then the zone of each node. The row always ends in padding.
"""

import math
from dataclasses import dataclass

from gpusolve_kernels.basis.legs import leg
from gpusolve_kernels.blocks import Block
from gpusolve_kernels.jit import inlined, kernel_function
from gpusolve_kernels.lanes import Share, items
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import below, shuffle
from gpusolve_kernels.records import IntegerMatrix, Integers, Record, Table
from gpusolve_kernels.rows import PAD, copy_row, length_of, marker, pad, reverse, route_end

NONE, NODE_SWAP, ADJACENT_SWAP, MERGE, SPLIT, SHORTEST_PATH, REVERSE, TIME_PRIORITY = range(8)
MUTATIONS = (NODE_SWAP, ADJACENT_SWAP, MERGE, SPLIT)
LOCAL_SEARCHES = (SHORTEST_PATH, REVERSE, TIME_PRIORITY)
SWAP_ATTEMPTS = 50


class ZonedJob(Record):
    parent: int
    mate: int  # Negative for no crossover.
    operator: int
    random: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Zoning(Block):
    adjacent: IntegerMatrix  # [zone, zone]
    merge_below: int
    split_above: int


@inlined
def start_of(row: Integers, position: int) -> int:
    while row[position] > 0:
        position -= 1
    return position


@inlined
def any_stop(job: ZonedJob, row: Integers, length: int) -> int:
    """The position of a random customer."""
    position = below(job, length)
    return position + (row[position] < 0)


@kernel_function
def fill_zones(
    problem: Problem, zoning: Zoning, zones: Integers, batch: Table[ZonedJob], queue: Integers, rows: IntegerMatrix
) -> None:
    """In each zone, routes take customers in a random order, passing over those whose mean demand does not fit."""
    for plan in range(len(rows)):
        row = rows[plan]
        length = 0
        for zone in range(len(zoning.adjacent)):
            waiting = 0
            for customer in range(problem.first_customer, problem.node_count):
                if zones[customer] == zone:
                    queue[waiting] = customer
                    waiting = waiting + 1
            shuffle(batch[plan], queue[:waiting])
            length = fill_routes(problem, queue[:waiting], row, length)


@kernel_function
def fill_routes(problem: Problem, queue: Integers, row: Integers, length: int) -> int:
    waiting = len(queue)
    while waiting > 0:
        row[length] = marker(0)
        length = length + 1
        room = problem.vehicles[0].capacity
        passed = 0
        for index in range(waiting):
            customer = queue[index]
            if index == 0 or problem.nodes[customer].demand <= room:
                row[length] = customer
                length = length + 1
                room = room - problem.nodes[customer].demand
            else:
                queue[passed] = customer
                passed = passed + 1
        waiting = passed
    return length


@kernel_function
def exchange_route(
    job: ZonedJob, parent: Integers, mate: Integers, mate_zones: Integers, row: Integers, zones: Integers
) -> None:
    """A random route of the mate joins the parent, within its zone. Its customers leave their other routes."""
    start = start_of(mate, any_stop(job, mate, length_of(mate)))
    length = route_end(mate, start) - start
    for position in range(length):
        row[position] = mate[start + position]
    taken = length
    for position in range(1, taken):
        zones[row[position]] = -1
    for entry in parent[: length_of(parent)]:
        if entry < 0 and row[length - 1] < 0:
            length -= 1
        if (entry < 0 and length < len(row)) or (entry > 0 and zones[entry] >= 0):
            row[length] = entry
            length = length + 1
    pad(row, length - (row[length - 1] < 0))
    for position in range(1, taken):
        zones[row[position]] = mate_zones[row[position]]


@kernel_function
def swap_nodes(job: ZonedJob, zoning: Zoning, row: Integers, zones: Integers) -> None:
    """Two customers of different routes, in one zone or in adjacent ones, change places and zones."""
    length = length_of(row)
    for _ in range(SWAP_ATTEMPTS):
        one = any_stop(job, row, length)
        two = any_stop(job, row, length)
        a = row[one]
        b = row[two]
        paired = zones[a] == zones[b] if job.operator == NODE_SWAP else zoning.adjacent[zones[a], zones[b]] > 0
        if paired and start_of(row, one) != start_of(row, two):
            row[one], row[two], zones[a], zones[b] = b, a, zones[b], zones[a]
            return


@inlined
def pick_route(job: ZonedJob, row: Integers, fewest: int, most: int) -> int:
    """The start of a random route with that many customers, or -1."""
    chosen = -1
    seen = 0
    start = 0
    while start < len(row) and row[start] < 0:
        end = route_end(row, start)
        if fewest <= end - start - 1 <= most:
            seen += 1
            chosen = start if below(job, seen) == 0 else chosen
        start = end
    return chosen


@kernel_function
def merge_short(job: ZonedJob, zoning: Zoning, row: Integers, zones: Integers) -> None:
    """A route below the threshold joins the shortest other one of its zone."""
    short = pick_route(job, row, 1, zoning.merge_below - 1)
    other = -1
    fewest = len(row)
    start = 0
    while short >= 0 and start < len(row) and row[start] < 0:
        end = route_end(row, start)
        if start != short and zones[row[start + 1]] == zones[row[short + 1]] and end - start < fewest:
            other = start
            fewest = end - start
        start = end
    if other >= 0:
        joint = route_end(row, min(short, other))
        back = max(short, other)
        length = length_of(row)
        end = route_end(row, back)
        for position in range(back, length - 1):
            row[position] = row[position + 1]
        row[length - 1] = PAD
        reverse(row, joint, back)  # Three reversals rotate the second route up to the first.
        reverse(row, back, end - 1)
        reverse(row, joint, end - 1)


@kernel_function
def split_long(job: ZonedJob, zoning: Zoning, row: Integers) -> None:
    start = pick_route(job, row, max(zoning.split_above + 1, 2), len(row))
    if start >= 0:
        cut = start + 2 + below(job, route_end(row, start) - start - 2)
        for position in range(length_of(row), cut, -1):
            row[position] = row[position - 1]
        row[cut] = marker(0)


@kernel_function
def reorder(problem: Problem, route: Integers, by_deadline: bool) -> None:
    """Sort a route by the end of the ideal window, or else the furthest from the depot and then always the nearest."""
    for position in range(len(route)):
        chosen = position
        lowest = math.inf
        for other in range(position, len(route)):
            node = problem.nodes[route[other]]
            if by_deadline:
                key = node.ideal_to if node.late_rate > 0.0 else math.inf
            elif position == 0:
                key = -leg(problem, problem.vehicles[0].start, route[other])
            else:
                key = leg(problem, route[position - 1], route[other])
            if key < lowest:
                chosen = other
                lowest = key
        route[position], route[chosen] = route[chosen], route[position]


@kernel_function
def vary(
    share: Share,
    problem: Problem,
    zoning: Zoning,
    batch: Table[ZonedJob],
    parents: IntegerMatrix,
    children: IntegerMatrix,
) -> None:
    width = parents.shape[1] - len(problem.nodes)
    for index in items(share):
        job = batch[index]
        copy_row(parents[job.parent], children[index])
        row = children[index][:width]
        zones = children[index][width:]
        if job.mate >= 0:
            mate = parents[job.mate]
            exchange_route(job, parents[job.parent][:width], mate[:width], mate[width:], row, zones)
        if NODE_SWAP <= job.operator <= ADJACENT_SWAP:
            swap_nodes(job, zoning, row, zones)
        elif job.operator == MERGE:
            merge_short(job, zoning, row, zones)
        elif job.operator == SPLIT:
            split_long(job, zoning, row)
        elif job.operator == TIME_PRIORITY:
            start = 0
            while start < len(row) and row[start] < 0:
                reorder(problem, row[start + 1 : route_end(row, start)], True)
                start = route_end(row, start)
        elif job.operator != NONE:
            start = pick_route(job, row, 1, len(row))
            if job.operator == REVERSE:
                reverse(row, start + 1, route_end(row, start))
            else:
                reorder(problem, row[start + 1 : route_end(row, start)], False)
