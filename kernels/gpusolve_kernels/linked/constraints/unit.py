"""What a constraint offers linked routes.

Every hook is a kernel function whose first argument is the problem. The search's hooks then take the
workspace. A unit leaves out the hooks that it has no use for, and returns at once where a problem
does not have its constraint.
"""

from collections.abc import Callable
from typing import NamedTuple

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
    insert: Callable[..., None] | None = None  # (insertion), once it is linked
    repair: Callable[..., None] | None = None  # (slot, most pending): eject customers until a rewired route fits
    copy: Callable[..., None] | None = None  # (target, slot): a route's entries in its arrays, to another workspace
    fullness: Callable[..., float] | None = None  # (route), with no workspace: the share of its limit in use
