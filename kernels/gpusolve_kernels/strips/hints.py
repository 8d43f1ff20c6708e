"""Which untouched routes are worth a look for a customer.

A hint is the customer's last quote in a route. It fades when the route has changed, until the route is looked at again.
"""

import math

from gpusolve_kernels.jit import inlined, narrow, smaller
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.strips.layout import Strips
from gpusolve_kernels.vectors import Vector, load, lower, store, where

FADE = 0.5  # A fading hint loses this share of itself, and of the customer's step.


@inlined
def reopen(space: Strips, slot: int) -> None:
    space.closed[slot] = 0.0 if 1 < space.kept_routes[slot].legs < space.most_legs else math.inf


@inlined
def note_change(problem: Problem, space: Strips, slot: int) -> None:
    """Of a kept route."""
    reopen(space, slot)
    space.state.stamp += 1
    space.changed_at[slot] = space.state.stamp
    for dimension in range(problem.dimensions):
        space.spare[dimension, slot] = space.kept_room[slot, dimension]


@inlined
def note_quote(space: Strips, customer: int, slot: int, quote: float) -> None:
    space.hints[customer, slot] = smaller(quote, space.ceilings[customer])


@inlined
def outlook_in(problem: Problem, space: Strips, customer: int, first: int) -> Vector:
    """Fade the hints for eight routes, and return them. They are infinite where a route is closed, or has no room."""
    hints = load(space.hints[customer], first)
    faded = (hints - space.steps[customer]) * narrow(FADE)
    hints = lower(hints, where(load(space.changed_at, first) > space.looked_at[customer], faded, narrow(math.inf)))
    store(space.hints[customer], first, hints)
    outlook = hints + load(space.closed, first)
    for dimension in range(problem.dimensions):
        is_full = load(space.spare[dimension], first) < narrow(problem.amounts[customer, dimension])
        outlook = where(is_full, narrow(math.inf), outlook)
    return outlook
