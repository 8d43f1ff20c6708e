"""An accepted iteration as a post, which another workspace with the same plan can copy.

A post holds the changed routes with all their summaries. Its claims have a bit for each changed slot.
Two changes with no claim in common can both be made, and their costs add up.
"""

from dataclasses import dataclass

from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.blocks import reader_of
from gpusolve_kernels.jit import inlined, signed, unsigned
from gpusolve_kernels.lanes import rejoin, spread
from gpusolve_kernels.linked.absence import changes_absent, list_absent
from gpusolve_kernels.linked.anneal import Trial
from gpusolve_kernels.linked.constraints import units
from gpusolve_kernels.linked.links import unlink
from gpusolve_kernels.linked.routes import is_cruising, recount
from gpusolve_kernels.linked.stops import NOWHERE
from gpusolve_kernels.linked.workspace import Snapshot, Workspace
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import copy_record

MOST_ROUTES = 62  # In a workspace, so that claims are positive.

# The bit of the slot that is never driven. It claims what all routes share: the spare vehicles, and the absent.
COMMON = 1 << NOWHERE


@dataclass(frozen=True, kw_only=True, eq=False)
class Post(Snapshot):
    """`touched` lists the changed routes, and `pending` all their stops. The other records are stale."""


read_post = reader_of(Post)


@inlined
def has_changed(space: Workspace, slot: int) -> bool:
    """Whether a touched route differs from the kept one."""
    route = space.routes[slot]
    if route.counted_as != space.kept.routes[slot].counted_as:
        return True
    here = route.head
    while here != route.head + 1:
        if space.stops[here].after != space.kept.stops[here].after:
            return True
        here = space.stops[here].after
    return False


@inlined
def claims_of(space: Workspace, trial: Trial) -> int:
    """Nothing, for a change that makes no difference. Those are many, and would crowd out the others."""
    concerns_absent = changes_absent(space, trial.recalled)
    if abs(trial.felt) <= SLACK and not concerns_absent:
        return 0
    claims = 0
    for index in range(space.state.touched):
        slot = signed(space.touched[index])
        if has_changed(space, slot):
            takes_vehicle = space.routes[slot].counted_as not in (-1, space.kept.routes[slot].counted_as)
            claims |= 1 << slot | (COMMON if takes_vehicle or concerns_absent else 0)
    return claims


@inlined
def copy_changed(problem: Problem, post: Post, source: Snapshot, target: Snapshot) -> None:
    """The routes and stops that the post lists."""
    for index in spread(post.state.touched):
        slot = post.touched[unsigned(index)]
        copy_record(source.routes, target.routes, slot)
        target.routes[slot].touched = 0
        units.copy(problem, source, target, slot)
    for index in spread(post.state.pending):
        stop = post.pending[unsigned(index)]
        copy_record(source.stops, target.stops, stop)
        if is_cruising(problem):
            copy_record(source.cruise, target.cruise, stop)
    rejoin()


@inlined
def post_change(problem: Problem, space: Workspace, claims: int, post: Post) -> None:
    routes = stops = 0
    for index in range(space.state.touched):
        slot = signed(space.touched[index])
        if claims >> slot & 1:
            post.touched[unsigned(routes)] = slot
            routes += 1
            here = space.routes[slot].head
            tail = unsigned(here + 1)
            while here != tail:
                post.pending[unsigned(stops)] = here
                stops += 1
                here = space.stops[here].after
            post.pending[unsigned(stops)] = tail
            stops += 1
    post.state.touched = routes
    post.state.pending = stops
    copy_changed(problem, post, space, post)


@inlined
def vacate(space: Workspace, slot: int) -> None:
    """Take the customers out of a route. Any that the change does not place again are absent."""
    tail = space.routes[slot].head + 1
    here = space.stops[space.routes[slot].head].after
    while here != tail:
        unlink(space, here)
        here = space.stops[here].after


@inlined
def make_change(problem: Problem, space: Workspace, claims: int, post: Post) -> None:
    state = space.state
    for index in range(post.state.touched):
        slot = post.touched[index]
        state.slots = max(state.slots, slot + 1)
        state.cost += post.routes[slot].cost - space.routes[slot].cost
        recount(space, space.routes[slot], post.routes[slot].counted_as)
        if claims & COMMON:
            vacate(space, slot)
    copy_changed(problem, post, post, space)
    copy_changed(problem, post, post, space.kept)
    if claims & COMMON:
        list_absent(problem, space)
