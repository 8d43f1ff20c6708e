"""Edits that keep a plan feasible. They see a problem at top speed, whose cost is its distance."""

import math

from gpusolve_kernels.basis.legs import leg, top_time
from gpusolve_kernels.basis.links import link, take_out
from gpusolve_kernels.basis.workspace import NOWHERE
from gpusolve_kernels.constraints import units
from gpusolve_kernels.jit import inlined, kernel_function, larger, signed
from gpusolve_kernels.lanes import first_least, rejoin, spread
from gpusolve_kernels.operators.jobs import Criteria, Toolbox
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.search.positions import may_take
from gpusolve_kernels.search.quotes import detour_cost, insertion_of
from gpusolve_kernels.search.recreate import price_with
from gpusolve_kernels.search.routes import insert, open_route, refresh, reprice, touch
from gpusolve_kernels.workspace import Workspace


@kernel_function
def holds(problem: Problem, space: Workspace, slot: int) -> bool:
    """Refresh a route, and return whether it is feasible."""
    feasible = refresh(problem, space, slot)
    return feasible and not (problem.prices_insertions and reprice(problem, space, space.routes[slot]) == math.inf)


@inlined
def detour(problem: Problem, space: Workspace, customer: int, at: int) -> float:
    """Infinite if `customer` cannot follow stop `at`."""
    if not may_take(problem, space, space.stops[at].route, customer):
        return math.inf
    insertion = insertion_of(problem, space, customer, at)
    added = detour_cost(space, insertion) if units.admits(problem, space, insertion) else math.inf
    is_priced = added < math.inf and problem.prices_insertions
    if is_priced and price_with(problem, space, customer, at, math.inf) == math.inf:
        return math.inf
    return added


@kernel_function
def put(problem: Problem, space: Workspace, customer: int, at: int) -> int:
    """Returns the route."""
    insert(problem, space, customer, at, 0.0)
    return signed(space.stops[at].route)


@kernel_function
def put_alone(problem: Problem, space: Workspace, customer: int) -> int:
    """Returns the new route, or NOWHERE if there can be none."""
    slot = open_route(problem, space, 0)
    if slot != NOWHERE:
        link(problem, space, signed(space.routes[slot].head), customer)
        link(problem, space, customer, space.routes[slot].head + 1)
        if not holds(problem, space, slot):
            take_out(problem, space, customer)
            refresh(problem, space, slot)
            return NOWHERE
    return slot


@kernel_function
def remove(problem: Problem, space: Workspace, customer: int) -> bool:
    slot = signed(space.stops[customer].route)
    touch(space, slot)
    take_out(problem, space, customer)
    return holds(problem, space, slot)


@inlined
def travel_time(problem: Problem, a: int, b: int) -> float:
    return top_time(problem, problem.vehicles[0], a, b, leg(problem, a, b))


@inlined
def arrival(problem: Problem, space: Workspace, at: int, customer: int) -> float:
    stop = space.stops[at]
    return stop.leave + travel_time(problem, stop.site, customer)


@inlined
def delay(problem: Problem, space: Workspace, customer: int, at: int) -> float:
    """How much later the next stop's service starts."""
    node = problem.nodes[customer]
    following = space.stops[space.stops[at].after]
    onward = travel_time(problem, customer, following.site)
    start = larger(arrival(problem, space, at, customer), node.ready) + node.service + onward
    return larger(start, following.ready) + following.service - following.leave


@kernel_function
def bid(
    problem: Problem, tools: Toolbox, customer: int, slots: tuple[int, int], criteria: Criteria, barred: int
) -> None:
    """Better a customer's bid with the positions in a range of routes, other than after stop `barred`."""
    space = tools.space
    best = tools.bids[customer]
    for slot in range(slots[0], slots[1]):
        route = space.routes[slot]
        at = signed(route.head)
        has_room = may_take(problem, space, slot, customer)
        while has_room and at != route.head + 1:
            cost = detour(problem, space, customer, at)
            if cost < math.inf and at != barred:
                cost = criteria.detour * (cost + (1.0 - criteria.saving) * space.stops[at].leg)
                if criteria.push > 0.0:
                    cost += criteria.push * delay(problem, space, customer, at)
                if cost < best.cost:
                    best.cost = cost
                    best.at = at
            at = signed(space.stops[at].after)


@inlined
def by_distance() -> Criteria:
    return Criteria(1.0, 0.0, 1.0, 0.0)


@kernel_function
def put_cheapest(problem: Problem, tools: Toolbox, customer: int, barred: int) -> bool:
    """Where it adds the least distance, or else in a new route."""
    tools.bids[customer].cost = math.inf
    bid(problem, tools, customer, (1, tools.space.state.slots), by_distance(), barred)
    if tools.bids[customer].cost == math.inf:
        return put_alone(problem, tools.space, customer) != NOWHERE
    return put(problem, tools.space, customer, tools.bids[customer].at) != NOWHERE


@inlined
def renew_bid(problem: Problem, tools: Toolbox, customer: int, changed: int, criteria: Criteria) -> None:
    """A bid in any route but the changed one still stands."""
    own = tools.bids[customer]
    stale = changed < 0 or (own.cost < math.inf and tools.space.stops[own.at].route == changed)
    if stale:
        own.cost = math.inf
    slots = (1, tools.space.state.slots) if stale else (changed, changed + 1)
    bid(problem, tools, customer, slots, criteria, -1)


@inlined
def renew_bids(problem: Problem, tools: Toolbox, changed: int, criteria: Criteria) -> None:
    """A lane for each pending customer. Exact prices share one scratch, so there they take turns."""
    space = tools.space
    count = space.state.pending
    for index in range(count) if problem.prices_insertions else spread(count):
        renew_bid(problem, tools, signed(space.pending[index]), changed, criteria)
    rejoin()


@inlined
def best_pending(problem: Problem, tools: Toolbox, criteria: Criteria, alone: bool) -> int:
    """The number of the best pending customer: by its bid, or for a route of its own. Past the last if none fits."""
    space = tools.space
    chosen = space.state.pending
    lowest = math.inf
    for index in spread(space.state.pending):
        customer = signed(space.pending[index])
        remote = min(leg(problem, problem.vehicles[0].start, customer), 1e300)
        if alone:
            key = -remote if criteria.remoteness > 0.0 else remote
        else:
            key = tools.bids[customer].cost - criteria.remoteness * remote
        if key < lowest:
            chosen = index
            lowest = key
    return first_least(lowest, chosen)


@kernel_function
def put_best_first(problem: Problem, tools: Toolbox, criteria: Criteria) -> None:
    """Insert the pending customers, the best by `criteria` first. When none fits, the best alone starts a route."""
    space = tools.space
    state = tools.space.state
    changed = -1
    while state.pending > 0:
        renew_bids(problem, tools, changed, criteria)
        index = best_pending(problem, tools, criteria, False)
        fits = index < state.pending
        if not fits:
            index = best_pending(problem, tools, criteria, True)
        customer = signed(space.pending[index])
        state.pending -= 1
        space.pending[index] = space.pending[state.pending]
        changed = (
            put(problem, space, customer, tools.bids[customer].at) if fits else put_alone(problem, space, customer)
        )
