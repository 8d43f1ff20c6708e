"""What a constraint offers the search.

Every hook is a kernel function whose first argument is the problem. The search's hooks then take the
workspace. A unit leaves out the hooks that it has no use for, and returns at once where a problem
does not have its constraint.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.jit import inlined
from gpusolve_kernels.records import Floats


class Unit(NamedTuple):
    # (problem, slots, stops), in Python: the arrays of its summaries, by their names in the workspace.
    allocate: Callable[..., dict[str, Floats]] | None = None

    # A route is summarised in one walk. `extend` and `finish` say whether it is feasible.
    begin: Callable[..., None] | None = None  # (slot)
    extend: Callable[..., bool] | None = None  # (slot, stop, next stop): the forward summary, over one leg
    finish: Callable[..., bool] | None = None  # (slot): the whole route, and the backward summary

    # Finding a position, from the coarsest test to the finest.
    has_room: Callable[..., bool] | None = None  # (slot, customer): whether the route might take it
    is_too_far: Callable[..., bool] | None = None  # (stop, customer): no position from this stop on can
    admits: Callable[..., bool] | None = None  # (insertion): the summaries on both sides, joined

    # Changing a route.
    insert: Callable[..., None] | None = None  # (insertion), once it is linked. Not if the problem `resummarises`.
    repair: Callable[..., None] | None = None  # (slot, most pending): eject customers until a rewired route fits
    copy: Callable[..., None] | None = None  # (target, slot): a route's entries in its arrays, to another workspace
    copy_stop: Callable[..., None] | None = None  # (target, stop): the same for a stop's entries
    fullness: Callable[..., float] | None = None  # (route), with no workspace: the share of its limit in use

    # Pricing a whole route, with no workspace. Each gives the amount by which a limit is passed.
    excess: Callable[..., float] | None = None  # (vehicle type, stops, trip): at top speed
    excess_as_driven: Callable[..., float] | None = None  # (vehicle type, stops, trip, gates, optimised)
    day_excess: Callable[..., float] | None = None  # (vehicle type, gates, trip): under the day's rules


@inlined
def over(value: float, limit: float) -> float:
    return value - limit if value > limit + SLACK else 0.0


def entries(is_used: bool, *shape: int) -> Floats:
    """A unit's summaries, which take no room in a problem that lacks its constraint."""
    return np.zeros(shape if is_used else (1,) * len(shape))
