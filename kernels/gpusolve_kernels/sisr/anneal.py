"""The search loop: ruin and recreate under simulated annealing."""

import math

from gpusolve_kernels.basis.halting import STOP, is_halted
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.jit import float64, inlined, kernel_function, larger, smaller, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import happens, uniform
from gpusolve_kernels.segments.arrays import FIRST_SLOT
from gpusolve_kernels.segments.editing import touch
from gpusolve_kernels.sisr.audit import audit_plan
from gpusolve_kernels.sisr.cross_exchange import cross_at
from gpusolve_kernels.sisr.fleet_bias import fleet_bias
from gpusolve_kernels.sisr.groups import finish_routes, retry_groups
from gpusolve_kernels.sisr.plans import go_back, keep, load_row, restore, store_row
from gpusolve_kernels.sisr.recreate import recreate, recreate_with_chains
from gpusolve_kernels.sisr.routes import exact_cost
from gpusolve_kernels.sisr.ruin import ruin
from gpusolve_kernels.sisr.unassigned import eases_absences, removed_penalty, renew_unassigned, retry_any, retry_some
from gpusolve_kernels.sisr.workspace import Workspace
from gpusolve_kernels.vectors import WIDTH, anywhere, counting, load

# Where customers may need chains, a small problem affords more iterations on the full neighbourhood, and needs them.
FULL_CUSTOMERS = 6.0
MOST_FULL_RATE = 0.5
FORCED_GROUP_RATE = 0.6


@inlined
def savings(space: Workspace) -> float:
    """What the ruin has saved, with the benefit of the doubt where the kept routes' estimates were off."""
    saved = 0.0
    for index in range(space.state.touched):
        route = space.routes[space.touched[index]]
        kept = space.kept_routes[space.touched[index]]
        saved += kept.cost - (route.cost if route.is_priced else route.estimate)
        if not route.is_priced and kept.estimate < math.inf:
            saved += 2.0 * larger(kept.estimate - kept.cost, 0.0)
    return saved


@inlined
def has_changed(space: Workspace, slot: int) -> bool:
    route = space.routes[slot]
    kept = space.kept_routes[slot]
    if route.legs == kept.legs == 1:  # An empty slot's buffer may hold anything.
        return False
    if route.legs != kept.legs or route.vehicle != kept.vehicle:
        return True
    offset = 0
    while offset < route.legs:
        stops = load(space.stop, route.start + offset)
        kept_stops = load(space.stop, kept.start + offset)
        if anywhere(((stops < kept_stops) | (stops > kept_stops)) & (counting(offset) < route.legs)):
            return True
        offset += WIDTH
    return False


@inlined
def drop_unchanged(space: Workspace) -> None:
    """Restore the touched routes that came out as they were. Many do, and need no pricing."""
    count = space.state.touched
    space.state.touched = 0
    for index in range(count):
        slot = space.touched[index]
        if has_changed(space, slot):
            space.touched[space.state.touched] = slot
            space.state.touched += 1
        else:
            restore(space, slot)


@kernel_function
def cost_change(problem: Problem, space: Workspace) -> float:
    """Price the changed routes exactly, and return how much more they cost than the kept ones."""
    drop_unchanged(space)
    change = 0.0
    for index in range(space.state.touched):
        slot = space.touched[index]
        change += exact_cost(problem, space, space.routes[slot]) - space.kept_routes[slot].cost
        if change == math.inf:
            break
    return change


@inlined
def store_best(space: Workspace) -> None:
    """Write out the best plan if it is not yet stored. That is put off until the search leaves it."""
    if not space.state.best_is_stored:
        store_row(space, space.best_row)
        space.state.best_is_stored = True


@kernel_function
def accept(problem: Problem, space: Workspace, change: float) -> None:
    state = space.state
    renew_unassigned(problem, space)
    cost = state.cost + change + state.prizes
    if state.priority < state.best_priority or (
        state.priority == state.best_priority and cost < state.best_cost - SLACK
    ):
        state.best_priority = state.priority
        state.best_cost = cost
        state.best_is_stored = False
    elif state.touched > 0:
        store_best(space)
    keep(problem, space)


@inlined
def full_neighbourhood_rate(problem: Problem, space: Workspace) -> float:
    if not space.needs_chains:
        return space.state.full_neighbourhood_rate
    affordable = FULL_CUSTOMERS / (problem.node_count - problem.first_customer)
    return larger(space.state.full_neighbourhood_rate, smaller(affordable, MOST_FULL_RATE))


@inlined
def next_seed(problem: Problem, space: Workspace) -> int:
    """The customer around whom the next ruin lies.

    Seeds follow the routes as they were loaded, so that a ruin finds much of the last one's memory in the cache.
    """
    state = space.state
    state.seed = state.seed + 1 if state.seed + 1 < problem.node_count - problem.first_customer else 0
    return unsigned(problem.first_customer + state.seed)


@kernel_function
def try_crossings(problem: Problem, space: Workspace) -> None:
    """Try a CROSS exchange at each of the next few customers."""
    state = space.state
    state.removed = state.retried = 0
    bound = -state.temperature * math.log(uniform(state))
    for _ in range(state.crossings):
        state.crossed = state.crossed + 1 if state.crossed + 1 < problem.node_count - problem.first_customer else 0
        customer = unsigned(problem.first_customer + state.crossed)
        threshold = bound * float64(space.heat[customer])
        if cross_at(problem, space, customer, threshold):
            change = cost_change(problem, space)
            if change + fleet_bias(problem, space) < threshold:
                accept(problem, space, change)
            go_back(space)


@inlined
def iterate(problem: Problem, space: Workspace) -> None:
    """Ruin, recreate and decide. The threshold is drawn first, so that a hopeless iteration can end early."""
    state = space.state
    state.removed = state.retried = state.forced = 0
    state.founds_route = False
    state.has_full_neighbourhood = happens(state, full_neighbourhood_rate(problem, space))
    uses_chains = space.needs_chains and state.has_full_neighbourhood
    seed = next_seed(problem, space)
    if state.unassigned > 0:
        seed = retry_some(problem, space, seed)
        if uses_chains:
            retry_any(space, state.unassigned)
    if space.has_groups:
        retry_groups(space)
        state.forces_groups = happens(state, FORCED_GROUP_RATE)
    threshold = math.inf
    if not state.minimises_fleet:
        threshold = removed_penalty(problem, space) - state.temperature * float64(space.heat[seed]) * math.log(
            uniform(state)
        )

    is_whole = ruin(problem, space, seed, uses_chains)
    if is_whole and uses_chains:
        is_whole = recreate_with_chains(problem, space, True)
    elif is_whole:
        is_whole = recreate(problem, space, math.inf if state.has_full_neighbourhood else threshold + savings(space))
    if is_whole and space.has_groups:
        finish_routes(problem, space)
    if is_whole and (not state.minimises_fleet or eases_absences(problem, space)):
        change = cost_change(problem, space)
        if change + fleet_bias(problem, space) + removed_penalty(problem, space) < threshold:
            accept(problem, space, change)
    go_back(space)


@inlined
def build(problem: Problem, space: Workspace) -> None:
    """Load the row, and insert all that it leaves unassigned."""
    state = space.state
    load_row(problem, space, space.row)
    state.is_building = state.has_full_neighbourhood = state.forces_groups = True
    retry_any(space, state.unassigned)
    if space.needs_chains:
        recreate_with_chains(problem, space, False)
    else:
        recreate(problem, space, math.inf)
    if space.has_groups:
        for slot in range(FIRST_SLOT, state.slots):  # The row's own routes may lack some too.
            touch(problem, space, unsigned(slot))
        finish_routes(problem, space)
    state.best_priority = state.priority + 1
    accept(problem, space, cost_change(problem, space))
    state.is_building = False
    state.is_loaded = True


@kernel_function
def anneal_routes(problem: Problem, space: Workspace, iterations: int, temperature: float, cooling: float) -> int:
    """Do so many iterations, each of which multiplies the temperature by `cooling`. Returns how many it left undone.

    The first call starts from `row`, and a later one carries on.
    """
    state = space.state
    state.temperature = temperature
    if not state.is_loaded:
        build(problem, space)
    while True:
        if problem.is_checked:
            audit_plan(problem, space)
        if iterations == 0 or is_halted(problem, STOP) or (state.minimises_fleet and state.priority == 0):
            break
        if state.crossings > 0:
            try_crossings(problem, space)
        iterate(problem, space)
        iterations -= 1
        state.temperature *= cooling
    store_best(space)
    store_row(space, space.row)
    return iterations
