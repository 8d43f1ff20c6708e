"""Changes to whole routes. Route number k of a freshly loaded row is in slot k + 1."""

from gpusolve_kernels.jit import kernel_function, signed
from gpusolve_kernels.papers.constructions import decode
from gpusolve_kernels.papers.editing import holds, put_cheapest, remove
from gpusolve_kernels.papers.jobs import Job, Toolbox
from gpusolve_kernels.papers.linked_routes import dissolve, lay_out, link_after, open_route, touch
from gpusolve_kernels.papers.linked_stops import NOWHERE, LinkedPlan
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import below, shuffle, uniform
from gpusolve_kernels.records import Integers
from gpusolve_kernels.rows import route_end


@kernel_function
def dissolve_some(problem: Problem, space: LinkedPlan, job: Job) -> None:
    """Dissolve every route with fewer than `job.first` customers, and each other one with the chance `job.rate`."""
    for slot in range(1, space.state.slots):
        customers = space.routes[slot].customers
        if customers > 0 and (customers < job.first or uniform(job) < job.rate):
            dissolve(problem, space, slot)


@kernel_function
def put_in_random_order(problem: Problem, tools: Toolbox, job: Job) -> None:
    unrouted = tools.space.unrouted[: tools.space.state.unrouted]
    shuffle(job, unrouted)
    for customer in unrouted:
        put_cheapest(problem, tools, signed(customer), -1)


@kernel_function
def adopt_route(problem: Problem, space: LinkedPlan, mate: Integers, number: int) -> bool:
    """Take a route of `mate` as it is. Its customers leave the routes that they were in."""
    start = 0
    for _ in range(number):
        start = route_end(mate, start)
    customers = mate[start + 1 : route_end(mate, start)]
    feasible = True
    for customer in customers:
        if space.stops[customer].route != NOWHERE:
            remove(problem, space, signed(customer))
    for index in range(space.state.touched):
        feasible &= holds(problem, space, signed(space.touched[index]))
    decode(problem, space, customers)
    return feasible


@kernel_function
def append_to(problem: Problem, space: LinkedPlan, slot: int, last: int, customers: Integers) -> bool:
    """End a route with `customers` after its stop `last`."""
    touch(space, slot)
    link_after(problem, space, slot, last, customers)
    return holds(problem, space, slot)


@kernel_function
def split_route(problem: Problem, space: LinkedPlan, job: Job) -> bool:
    """Break a route in two, at a random stop."""
    slot = job.first + 1
    sequence = space.row
    length = lay_out(space, space.routes[slot], sequence, 0)
    if length < 2:
        return False
    cut = 1 + below(job, length - 1)
    other = open_route(space)
    return (
        other != NOWHERE
        and append_to(problem, space, slot, signed(sequence[cut - 1]), sequence[:0])
        and append_to(problem, space, other, signed(space.routes[other].head), sequence[cut:length])
    )


@kernel_function
def merge_routes(problem: Problem, space: LinkedPlan, front: int, back: int) -> bool:
    sequence = space.row
    head = signed(space.routes[back].head)
    length = lay_out(space, space.routes[back], sequence, 0)
    last = signed(space.stops[space.routes[front].head + 1].before)
    return (
        front != back
        and append_to(problem, space, back, head, sequence[:0])
        and append_to(problem, space, front, last, sequence[:length])
    )
