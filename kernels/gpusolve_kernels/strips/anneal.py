"""The search loop on strips. It takes a plan that serves everyone, and every plan that it keeps does so too."""

import math

from gpusolve_kernels.basis.halting import STOP, is_halted
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.chance import happens, uniform
from gpusolve_kernels.jit import inlined, kernel_function, larger
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import FloatMatrix, Table
from gpusolve_kernels.search.slopes import SHORT_ROUTE
from gpusolve_kernels.strips.audit import audit_plan
from gpusolve_kernels.strips.layout import Route, Strips
from gpusolve_kernels.strips.plans import exact_cost, go_back, keep, load_row, restore, store_row
from gpusolve_kernels.strips.recreate import recreate
from gpusolve_kernels.strips.ruin import ruin
from gpusolve_kernels.vectors import WIDTH, anywhere, counting, load


@inlined
def savings(space: Strips) -> float:
    """Of the ruin, with the benefit of the doubt where the kept routes' estimates were off."""
    saved = 0.0
    for index in range(space.state.touched):
        kept = space.kept_routes[space.touched[index]]
        saved += kept.estimate - space.routes[space.touched[index]].estimate + abs(kept.cost - kept.estimate)
    return saved


@inlined
def has_changed(space: Strips, slot: int) -> bool:
    route = space.routes[slot]
    kept = space.kept_routes[slot]
    if route.legs != kept.legs or route.vehicle != kept.vehicle:
        return True
    offset = 0
    while offset < route.legs:
        sites = load(space.site, route.start + offset)
        kept_sites = load(space.site, kept.start + offset)
        if anywhere(((sites < kept_sites) | (sites > kept_sites)) & (counting(offset) < route.legs)):
            return True
        offset += WIDTH
    return False


@inlined
def drop_unchanged(problem: Problem, space: Strips) -> None:
    """Many routes come out as they were, and need no pricing."""
    count = space.state.touched
    space.state.touched = 0
    for index in range(count):
        slot = space.touched[index]
        if has_changed(space, slot):
            space.touched[space.state.touched] = slot
            space.state.touched += 1
        else:
            restore(problem, space, slot)


@inlined
def cost_change(problem: Problem, space: Strips) -> float:
    change = 0.0
    for index in range(space.state.touched):
        route = space.routes[space.touched[index]]
        route.cost = exact_cost(problem, space, route)
        change += route.cost - space.kept_routes[space.touched[index]].cost
        if change == math.inf:
            break
    return change


@inlined
def packing(problem: Problem, routes: Table[Route], room: FloatMatrix, slot: int) -> float:
    """Concave in the load, so that moving a customer to a fuller route lowers the sum."""
    limit = problem.limits[routes[slot].vehicle, 0]
    if routes[slot].legs == 1 or not 0.0 < limit < math.inf:
        return 0.0
    spare = larger(room[slot, 0] / limit, 0.0)
    return 1.0 - spare * spare


@inlined
def slope_change(problem: Problem, space: Strips) -> float:
    """A long route is never emptied by chance."""
    state = space.state
    change = 0.0
    for index in range(state.touched):
        slot = space.touched[index]
        change += packing(problem, space.routes, space.room, slot)
        change -= packing(problem, space.kept_routes, space.kept_room, slot)
    mean_length = problem.node_count / state.driven_routes
    return state.temperature * change * state.pressure * larger(mean_length - SHORT_ROUTE, 0.0)


@inlined
def store_best(space: Strips) -> None:
    """A best plan is written out only when the search leaves it."""
    if not space.state.best_is_stored:
        store_row(space, space.best_row)
        space.state.best_is_stored = True


@inlined
def note_best(space: Strips) -> None:
    state = space.state
    if state.cost < state.best_cost - SLACK:
        state.best_cost = state.cost
        state.best_is_stored = False


@inlined
def iterate(problem: Problem, space: Strips) -> None:
    """The threshold is drawn first, so that a hopeless iteration can end early."""
    state = space.state
    state.pending = 0
    state.thorough = happens(state, state.thorough_rate)
    threshold = -state.temperature * math.log(uniform(state))
    if ruin(problem, space):
        allowance = math.inf if state.thorough else threshold + savings(space)
        if recreate(problem, space, allowance):
            drop_unchanged(problem, space)
            change = cost_change(problem, space)
            if change + slope_change(problem, space) < threshold:
                if state.touched > 0 and change > -SLACK:
                    store_best(space)
                keep(problem, space)
                note_best(space)
    go_back(problem, space)


@kernel_function
def anneal_strips(problem: Problem, space: Strips) -> None:
    """Do `state.iterations` iterations, unless halted. The first call loads `row`, and a later one carries on."""
    state = space.state
    if not state.loaded:
        load_row(problem, space, space.row)
        state.loaded = True
        state.best_cost = math.inf
        state.best_is_stored = True
        note_best(space)
    while state.iterations > 0 and not is_halted(problem, STOP):
        iterate(problem, space)
        if problem.is_checked:
            audit_plan(problem, space)
        state.iterations -= 1
        state.temperature *= state.cooling
    store_best(space)
    store_row(space, space.row)
