"""Edits that keep a plan feasible. They see a problem at top speed, whose cost is its distance."""

import math

from gpusolve_kernels.basis.legs import leg, top_time
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.jit import inlined, kernel_function, larger, signed, smaller, unsigned
from gpusolve_kernels.lanes import NO_INDEX, first_least, lane, least, spread
from gpusolve_kernels.papers.insertions import (
    Insertion,
    detour_of,
    insertion_of,
    insertion_times,
    is_in_time,
    may_take,
    passes_evaluator,
    put,
)
from gpusolve_kernels.papers.jobs import Criteria, InsertionCandidate, Toolbox
from gpusolve_kernels.papers.linked_routes import link, open_route, refresh, take_out, touch
from gpusolve_kernels.papers.linked_stops import NOWHERE, LinkedPlan
from gpusolve_kernels.problem import Problem


@kernel_function
def holds(problem: Problem, space: LinkedPlan, slot: int) -> bool:
    """Refresh a route, and return whether it is feasible."""
    if not refresh(problem, space, slot):
        return False
    return not problem.prices_insertions or passes_evaluator(problem, space, space.routes[slot], signed(0), signed(-1))


@inlined
def detour(problem: Problem, space: LinkedPlan, customer: int, at: int) -> float:
    """The distance that a customer adds after stop `at`. It is infinite if the customer does not fit there."""
    if not may_take(problem, space, space.stops[at].route, customer):
        return math.inf
    insertion = insertion_of(problem, space, customer, at)
    added = detour_of(insertion) if is_in_time(problem, space, insertion) else math.inf
    is_priced = added < math.inf and problem.prices_insertions
    if is_priced and not passes_evaluator(problem, space, space.routes[insertion.slot], signed(customer), signed(at)):
        return math.inf
    return added


@kernel_function
def put_alone(problem: Problem, space: LinkedPlan, customer: int) -> int:
    """Give a customer a route of its own. Returns the new route, or NOWHERE if there can be none."""
    slot = open_route(space)
    if slot != NOWHERE:
        link(problem, space, signed(space.routes[slot].head), customer)
        link(problem, space, customer, space.routes[slot].head + 1)
        if not holds(problem, space, slot):
            take_out(problem, space, customer)
            refresh(problem, space, slot)
            return NOWHERE
    return slot


@kernel_function
def remove(problem: Problem, space: LinkedPlan, customer: int) -> bool:
    slot = signed(space.stops[customer].route)
    touch(space, slot)
    take_out(problem, space, customer)
    return holds(problem, space, slot)


@inlined
def travel_time(problem: Problem, a: int, b: int) -> float:
    return top_time(problem, problem.vehicles[0], a, b, leg(problem, a, b))


@inlined
def arrival(problem: Problem, space: LinkedPlan, at: int, customer: int) -> float:
    stop = space.stops[at]
    return stop.leave + travel_time(problem, stop.site, customer)


@inlined
def delay(problem: Problem, space: LinkedPlan, insertion: Insertion) -> float:
    """How much later the next stop's service starts."""
    node = problem.nodes[insertion.customer]
    following = space.stops[insertion.after]
    into, onward, _ = insertion_times(problem, space, insertion)
    start = larger(space.stops[insertion.before].leave + into, node.ready) + node.service + onward
    return larger(start, following.ready) + following.service - following.leave


@inlined
def insertion_cost(problem: Problem, space: LinkedPlan, insertion: Insertion, criteria: Criteria) -> float:
    """The cost of an insertion, whether or not the customer fits there."""
    cost = criteria.detour * (detour_of(insertion) + (1.0 - criteria.saving) * insertion.bypass)
    if criteria.push > 0.0:
        cost += criteria.push * delay(problem, space, insertion)
    return cost


@inlined
def may_meet(problem: Problem, space: LinkedPlan, customer: int, before: int, after: int) -> bool:
    """Whether a customer's window could be met between two stops, if driving took no time."""
    node = problem.nodes[unsigned(customer)]
    is_early_enough = space.stops[unsigned(before)].leave <= node.due + SLACK
    return is_early_enough & (node.ready + node.service <= space.stops[unsigned(after)].latest)


@kernel_function
def fits(problem: Problem, space: LinkedPlan, customer: int, at: int) -> bool:
    return detour(problem, space, customer, at) < math.inf


@inlined
def candidate_with(
    problem: Problem, tools: Toolbox, best: InsertionCandidate, insertion: Insertion, criteria: Criteria
) -> None:
    """Better a customer's candidate with one position, in a route that has room for it."""
    cost = insertion_cost(problem, tools.space, insertion, criteria)
    slot = signed(insertion.slot)
    at = signed(insertion.before)
    is_elsewhere = slot != best.route
    matters = (cost < best.cost) | (is_elsewhere & (cost < best.elsewhere))
    may_win = matters & is_in_time(problem, tools.space, insertion)  # No branch: each is as good as random.
    if may_win and (not problem.prices_insertions or fits(problem, tools.space, signed(insertion.customer), at)):
        if is_elsewhere:
            best.elsewhere = smaller(best.elsewhere, larger(cost, best.cost))
        if cost < best.cost:
            best.cost = cost
            best.at = at
            best.route = slot


@inlined
def candidate_in(
    problem: Problem,
    tools: Toolbox,
    best: InsertionCandidate,
    customer: int,
    slot: int,
    criteria: Criteria,
    barred: int,
) -> None:
    """The same with the positions in a route, other than after stop `barred`."""
    space = tools.space
    due = problem.nodes[customer].due + SLACK
    route = space.routes[slot]
    at = signed(route.head)
    has_room = may_take(problem, space, slot, customer)
    while has_room and at != route.head + 1 and space.stops[unsigned(at)].leave <= due:
        following = space.stops[unsigned(at)].after
        if at != barred and may_meet(problem, space, customer, at, following):
            insertion = insertion_of(problem, space, unsigned(customer), unsigned(at))
            candidate_with(problem, tools, best, insertion, criteria)
        at = signed(following)


@inlined
def forget(candidate: InsertionCandidate) -> None:
    candidate.cost = candidate.elsewhere = math.inf
    candidate.route = NOWHERE


@kernel_function
def find_candidate(
    problem: Problem, tools: Toolbox, customer: int, criteria: Criteria, barred: int, bounds_elsewhere: bool
) -> None:
    """Give a customer its exact candidate. Each route gets a lane, but exact prices take turns with one scratch."""
    found = tools.lane_candidates[lane()]
    forget(found)
    found.elsewhere = math.inf if bounds_elsewhere else -math.inf
    slots = tools.space.state.slots
    for slot in range(slots) if problem.prices_insertions else spread(slots):
        candidate_in(problem, tools, found, customer, slot, criteria, barred)
    route = first_least(found.cost, found.route)
    own = tools.candidates[customer]
    own.route = route
    own.cost = least(found.cost)
    own.at = least(found.at if found.route == route else NO_INDEX)
    own.elsewhere = least(found.elsewhere if found.route == route else found.cost)


@inlined
def by_distance() -> Criteria:
    return Criteria(1.0, 0.0, 1.0, 0.0)


@kernel_function
def put_cheapest(problem: Problem, tools: Toolbox, customer: int, barred: int) -> bool:
    """Insert a customer where it adds the least distance, or else in a new route."""
    find_candidate(problem, tools, customer, by_distance(), barred, False)
    if tools.candidates[customer].cost == math.inf:
        return put_alone(problem, tools.space, customer) != NOWHERE
    return put(problem, tools.space, customer, tools.candidates[customer].at) != NOWHERE
