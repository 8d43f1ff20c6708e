"""Which untouched routes are worth a look for a customer.

A hint is what the customer's best position in a route cost at the last look. It fades whenever the route has changed,
until the route is looked at again.
"""

import math

from gpusolve_kernels.jit import float32, inlined
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.sisr.workspace import Workspace
from gpusolve_kernels.vectors import Vector, load, lower, store, where

FADE = 0.5  # A fading hint loses this share of itself, and of the customer's step.
LOOK_RATE = 0.3  # At the hints, for a customer who has an affordable position in a touched route.


@inlined
def reopen(space: Workspace, slot: int) -> None:
    """Let the hints offer a kept route, unless it is empty or full, or only the exact evaluator finds it feasible."""
    route = space.kept_routes[slot]
    space.closed[slot] = 0.0 if 1 < route.legs < space.most_legs and route.estimate < math.inf else math.inf


@inlined
def note_change(problem: Problem, space: Workspace, slot: int) -> None:
    """Fade the hints for a kept route that has changed."""
    reopen(space, slot)
    space.state.stamp += 1
    space.changed_at[slot] = space.state.stamp
    for dimension in range(problem.dimensions):
        space.kept_room[dimension, slot] = space.room[space.kept_routes[slot].buffer, dimension]


@inlined
def outlook_in(problem: Problem, space: Workspace, customer: int, first: int) -> Vector:
    """Fade the hints for eight routes, and return them. They are infinite where a route is closed, or has no room."""
    hints = load(space.hints[customer], first)
    capped = lower(hints, space.round_trips[customer])
    faded = lower(capped, (capped - space.steps[customer]) * float32(FADE))
    hints = where(load(space.changed_at, first) > space.looked_at[customer], faded, hints)
    store(space.hints[customer], first, hints)
    if space.state.has_full_neighbourhood:  # A blink may have hidden the only position.
        hints = lower(hints, capped)
    outlook = hints + load(space.closed, first)
    for dimension in range(problem.dimensions):
        is_full = load(space.kept_room[dimension], first) < float32(problem.amounts[customer, dimension])
        outlook = where(is_full, float32(math.inf), outlook)
    return outlook
