"""A whole neighbourhood or generation in one call: a child row for each job."""

import math

from gpusolve_kernels.basis.halting import HURRY, is_halted
from gpusolve_kernels.jit import inlined, kernel_function, signed
from gpusolve_kernels.lanes import Share, items
from gpusolve_kernels.papers import jobs
from gpusolve_kernels.papers.best_first import put_best_first
from gpusolve_kernels.papers.constructions import append_by_priority, decode
from gpusolve_kernels.papers.editing import by_distance, put_cheapest
from gpusolve_kernels.papers.jobs import Criteria, Job, Toolbox, read_toolbox
from gpusolve_kernels.papers.linked_routes import conclude, count_unlinked, load, store, unlink
from gpusolve_kernels.papers.linked_stops import NOWHERE
from gpusolve_kernels.papers.moves import BY_COST, BY_WAIT, move_elsewhere, rank_customers, relocate, swap
from gpusolve_kernels.papers.rebuilds import (
    adopt_route,
    dissolve_some,
    merge_routes,
    put_in_random_order,
    split_route,
)
from gpusolve_kernels.papers.sequences import (
    all_customers,
    any_route,
    order_crossover,
    permute,
    three_points,
    without_markers,
)
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import below, stream, uniform
from gpusolve_kernels.records import ByteMatrix, FloatMatrix, IntegerMatrix, Table
from gpusolve_kernels.rows import copy_row, count_stops, length_of, route_end

BEST, DEAREST, CHEAPEST, SECOND_CHEAPEST = range(4)


@inlined
def cross(problem: Problem, tools: Toolbox, job: Job, parents: IntegerMatrix) -> int:
    first = tools.sequences[0]
    second = tools.sequences[1]
    length = all_customers(problem, parents[job.parent], tools.marks, first)
    all_customers(problem, parents[job.mate], tools.marks, second)
    one = below(job, length + 1)
    other = below(job, length + 1)
    order_crossover(first[:length], second[:length], min(one, other), max(one, other), tools.marks)
    return length


@inlined
def make_sequence(problem: Problem, tools: Toolbox, job: Job, parents: IntegerMatrix) -> int:
    """Put what a job decodes into the first sequence, and return its length."""
    if job.operator == jobs.ORDER_CROSSOVER:
        return cross(problem, tools, job, parents)
    length = length_of(parents[job.parent])
    sequence = tools.sequences[0][:length]
    copy_row(parents[job.parent][:length], sequence)
    if job.operator != jobs.THREE_POINT:
        return length
    start, end = any_route(job, sequence) if job.second & jobs.WITHIN_ROUTE else (0, length)
    mutated = sequence[start:end]
    if count_stops(mutated) >= 3:
        permute(mutated, three_points(job, mutated), job.first)
    return without_markers(sequence) if job.second & jobs.JOINS_ROUTES else length


@inlined
def operate(problem: Problem, tools: Toolbox, job: Job, parents: IntegerMatrix) -> bool:
    space = tools.space
    operator = job.operator
    state = space.state
    state.unrouted = 0
    if operator <= jobs.I1_START:
        state.unrouted = state.unassigned
        for index in range(state.unassigned):
            space.unrouted[index] = space.unassigned[index]
    if jobs.SHORT_ROUTES <= operator <= jobs.SINGLE_PARENT:
        dissolve_some(problem, space, job)

    if operator < jobs.I1_START:
        append_by_priority(problem, space, job)
    elif operator == jobs.I1_START or operator == jobs.SHORT_ROUTES_I1:
        put_best_first(problem, tools, Criteria(tools.i1[0], tools.i1[1], tools.i1[2], tools.i1[3]))
    elif operator == jobs.SHORT_ROUTES or operator == jobs.RANDOM_ROUTES:
        put_best_first(problem, tools, by_distance())
    elif operator == jobs.SINGLE_PARENT:
        put_in_random_order(problem, tools, job)
    elif operator >= jobs.DECODE:
        decode(problem, space, tools.sequences[0][: make_sequence(problem, tools, job, parents)])
    elif operator == jobs.SWAP:
        return swap(problem, space, job)
    elif operator <= jobs.LONG_WAIT:
        ranked = tools.ranked[BY_COST if operator == jobs.HIGH_COST else BY_WAIT]
        return move_elsewhere(problem, tools, signed(ranked[job.first % len(ranked)]))
    elif operator <= jobs.SHIFT:
        return relocate(problem, space, job, operator == jobs.SHIFT)
    elif operator == jobs.ROUTE_EXCHANGE:
        return adopt_route(problem, space, parents[job.mate], job.first)
    elif operator == jobs.SPLIT_ROUTE:
        return split_route(problem, space, job)
    elif not merge_routes(problem, space, job.first + 1, job.second + 1):
        conclude(problem, space, False)
        return merge_routes(problem, space, job.second + 1, job.first + 1)
    return True


@kernel_function
def apply_jobs(
    share: Share,
    problem: Problem,
    toolboxes: ByteMatrix,
    parents: IntegerMatrix,
    batch: Table[Job],
    seed: int,
    children: IntegerMatrix,
) -> None:
    """Write a child for each job. Jobs of one parent share its loading.

    A job that finds no feasible change gives a copy of its parent, and so does one that is halted before it begins.
    """
    tools = read_toolbox(toolboxes[share.worker])
    space = tools.space
    loaded = -2
    is_ranked = False
    for index in items(share):
        job = batch[index]
        job.random = stream(seed, job.stream)
        parent = -1 if job.operator <= jobs.I1_START or job.operator >= jobs.DECODE else job.parent
        if uniform(job) < job.skip_rate or (parent >= 0 and is_halted(problem, HURRY)):
            copy_row(parents[job.parent], children[index])
            continue
        if parent != loaded:
            load(problem, space, parents[parent] if parent >= 0 else parents[0][:0])
            loaded = parent
            is_ranked = False
        if jobs.HIGH_COST <= job.operator <= jobs.LONG_WAIT and not is_ranked:
            rank_customers(problem, tools)
            is_ranked = True
        if not operate(problem, tools, job, parents):
            conclude(problem, space, False)
        if count_unlinked(problem, space) > 0:
            for customer in range(problem.first_customer, problem.node_count):
                if space.stops[customer].route == NOWHERE:
                    put_cheapest(problem, tools, customer, -1)
        store(space, children[index])
        conclude(problem, space, False)
        for position in range(space.state.unassigned):
            unlink(space, signed(space.unassigned[position]))


@kernel_function
def rank_routes(share: Share, rows: IntegerMatrix, route_costs: FloatMatrix, out: IntegerMatrix) -> None:
    """`out[plan]` numbers the route with the least cost per customer, the dearest, and the two cheapest."""
    for plan in items(share):
        row = rows[plan]
        out[plan, BEST] = out[plan, DEAREST] = out[plan, CHEAPEST] = out[plan, SECOND_CHEAPEST] = 0
        start = 0
        number = 0
        best = math.inf
        dearest = -math.inf
        cheapest = math.inf
        second = math.inf
        while start < len(row) and row[start] < 0:
            end = route_end(row, start)
            cost = route_costs[plan, number]
            if cost / (end - start - 1) < best:
                best = cost / (end - start - 1)
                out[plan, BEST] = number
            if cost > dearest:
                dearest = cost
                out[plan, DEAREST] = number
            if cost < cheapest:
                second = cheapest
                out[plan, SECOND_CHEAPEST] = out[plan, CHEAPEST]
                cheapest = cost
                out[plan, CHEAPEST] = number
            elif cost < second:
                second = cost
                out[plan, SECOND_CHEAPEST] = number
            start = end
            number = number + 1
