"""Judging an insertion into a linked route in constant time, and making it."""

import math
from typing import NamedTuple

from gpusolve_kernels.basis.legs import leg, leg_into, leg_time
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.jit import inlined, kernel_function, larger, signed, unsigned
from gpusolve_kernels.papers.linked_routes import lay_out, link, pull_back, quickest, touch
from gpusolve_kernels.papers.linked_stops import LinkedPlan, Route
from gpusolve_kernels.pricing.stops import price_route
from gpusolve_kernels.problem import Problem


class Insertion(NamedTuple):
    """A customer between two stops of a route, and the three legs that this concerns."""

    customer: int
    slot: int
    before: int
    after: int
    into: float
    out: float
    bypass: float  # From `before` straight to `after`.


@inlined
def insertion_of(problem: Problem, space: LinkedPlan, customer: int, at: int) -> Insertion:
    """The legs for inserting a customer after stop `at`."""
    a = space.stops[at]
    into = leg_into(problem, problem.vehicles[0], customer, a.site)
    out = leg(problem, unsigned(customer), space.stops[a.after].site)
    return Insertion(unsigned(customer), a.route, unsigned(at), a.after, into, out, a.leg)


@inlined
def detour_of(insertion: Insertion) -> float:
    return insertion.into + insertion.out - insertion.bypass


@inlined
def insertion_times(problem: Problem, space: LinkedPlan, insertion: Insertion) -> tuple[float, float, float]:
    """The times at top speed on the legs `into`, `out` and `bypass`."""
    vehicle = problem.vehicles[0]
    before = space.stops[insertion.before].site
    after = space.stops[insertion.after].site
    return (
        leg_time(problem, vehicle, before, insertion.customer, insertion.into * vehicle.top_pace),
        leg_time(problem, vehicle, insertion.customer, after, insertion.out * vehicle.top_pace),
        leg_time(problem, vehicle, before, after, insertion.bypass * vehicle.top_pace),
    )


@inlined
def added_time(problem: Problem, space: LinkedPlan, insertion: Insertion) -> float:
    into, out, bypass = insertion_times(problem, space, insertion)
    return into + problem.nodes[insertion.customer].service + out - bypass


@inlined
def may_take(problem: Problem, space: LinkedPlan, slot: int, customer: int) -> bool:
    """Whether a route is driven, and has room for a customer."""
    fits = space.routes[slot].customers > 0
    for dimension in range(problem.dimensions):
        fits &= space.room[unsigned(slot), dimension] >= problem.amounts[unsigned(customer), dimension]
    return fits


@inlined
def is_in_time(problem: Problem, space: LinkedPlan, insertion: Insertion) -> bool:
    """Whether an insertion keeps the windows, and the longest duration but for any waiting."""
    node = problem.nodes[insertion.customer]
    into, out, _ = insertion_times(problem, space, insertion)
    start = larger(space.stops[insertion.before].leave + into, node.ready)
    holds = (start <= node.due + SLACK) & (start + (node.service + out) <= space.stops[insertion.after].latest)
    if problem.has_max_duration:
        holds &= added_time(problem, space, insertion) <= space.routes[insertion.slot].spare_time
    return holds


@kernel_function
def passes_evaluator(problem: Problem, space: LinkedPlan, route: Route, customer: int, at: int) -> bool:
    """Whether the exact evaluator finds a route feasible, with a customer after stop `at` unless that is negative."""
    length = lay_out(space, route, space.sequence, 0)
    if at >= 0:
        place = length
        while place > 0 and space.sequence[place - 1] != at:
            space.sequence[place] = space.sequence[place - 1]
            place -= 1
        space.sequence[place] = customer
        length += 1
    cost, excess = price_route(problem, signed(0), space.sequence[:length], space.schedule)
    return length == 0 or (excess == 0.0 and cost < math.inf)


@inlined
def all_positions(problem: Problem, space: LinkedPlan, customer: int) -> int:
    """List the stops that a customer might follow in `positions`, and return how many they are."""
    count = 0
    due = problem.nodes[customer].due + SLACK
    for slot in range(1, space.state.slots):
        if may_take(problem, space, slot, customer):
            here = space.routes[slot].head
            while here != space.routes[slot].head + 1 and space.stops[here].leave <= due:
                space.positions[unsigned(count)] = here
                count += 1
                here = space.stops[here].after
    return count


@inlined
def push_forward(problem: Problem, space: LinkedPlan, route: Route, here: int) -> None:
    """Renew the earliest times after stop `here`, as far as they change."""
    a = space.stops[here]
    while here != route.head + 1:
        here = a.after
        b = space.stops[here]
        leave = larger(a.leave + quickest(problem, a, b), b.ready) + b.service
        if leave == b.leave:
            break
        b.leave = leave
        a = b


@kernel_function
def put(problem: Problem, space: LinkedPlan, customer: int, at: int) -> int:
    """Insert a customer after stop `at`, where it must fit. Returns the route."""
    a = space.stops[at]
    new = space.stops[customer]
    route = space.routes[a.route]
    following = a.after
    bypass = a.leg
    touch(space, a.route)
    link(problem, space, at, customer)
    link(problem, space, customer, following)
    new.route = a.route
    route.customers += 1
    for dimension in range(problem.dimensions):
        space.room[a.route, dimension] -= problem.amounts[customer, dimension]
    if problem.has_max_duration:
        insertion = Insertion(unsigned(customer), a.route, unsigned(at), following, a.leg, new.leg, bypass)
        route.spare_time -= added_time(problem, space, insertion)
    new.leave = math.inf  # No time of a feasible route equals these, so neither pass stops here.
    new.latest = -math.inf
    push_forward(problem, space, route, unsigned(at))
    pull_back(problem, space, route, signed(following), False)
    return signed(a.route)
