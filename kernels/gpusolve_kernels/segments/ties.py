"""Ties: a stop comes after certain others on its route, or shares a route with them.

Stops that are joined by any chain of ties form a group, and a table gives the tie between each two of them. The search
inserts a group stop by stop, so its routes may lack some for a while. An order then has a home: the route of the rest.
Stops that still lack one that they need when an iteration ends are ejected.
"""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from gpusolve_kernels.basis.bonds import FOLLOWS, GROUPED, NEEDS, PRECEDES, SHARES, Member
from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.blocks import PER_NODE, FullFlag, unused
from gpusolve_kernels.jit import inlined, kernel_function, signed, unsigned
from gpusolve_kernels.randomness import happens
from gpusolve_kernels.records import ByteMatrix, Indices, Table
from gpusolve_kernels.schedule.driving import RouteTotals
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.segments.allocation import Sizes
from gpusolve_kernels.segments.arrays import NOWHERE, Route, RouteArrays
from gpusolve_kernels.segments.editing import eject
from gpusolve_kernels.segments.legs import Span, broken_if, stop_at
from gpusolve_kernels.segments.rule import Rule

EJECTED_MEMBERS = 1.5  # A ruin takes the rest of a group along with this chance, over the number that are left.
NO_BUFFER = 0


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(BareProblem):
    has_ties: FullFlag = False
    allows_partial_groups: bool = False  # As a subproblem does: the exact evaluator then overlooks absent stops.
    tied_groups: int = 0
    members: Annotated[Table[Member], PER_NODE] = unused(Member)
    ties: Annotated[ByteMatrix, PER_NODE] = unused(np.uint8, 2)  # [node, rank of another in its group]


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(RouteArrays):
    next_member: Indices  # [customer]: a ring through its group
    first_member: Indices  # [group]


def allocate(problem: Data, _: Sizes) -> dict[str, Any]:
    return {
        "next_member": np.zeros(len(problem.members), np.uint32),
        "first_member": np.zeros(problem.tied_groups + 1, np.uint32),
    }


@inlined
def group_of(problem: Data, node: int) -> int:
    return problem.members[node].group if problem.has_ties else unsigned(0)


@inlined
def tie_between(problem: Data, node: int, other: int) -> int:
    is_in_group = problem.members[node].group == problem.members[other].group
    return signed(problem.ties[node, problem.members[other].rank]) if is_in_group else 0


@inlined
def prepare(problem: Data, space: Segments) -> None:
    if not problem.has_ties:
        return
    for customer in range(problem.first_customer, problem.node_count):
        space.next_member[customer] = space.first_member[problem.members[customer].group] = customer
    for customer in range(problem.first_customer, problem.node_count):
        first = space.first_member[problem.members[customer].group]
        if problem.members[customer].group != 0 and customer != first:
            space.next_member[customer] = space.next_member[first]
            space.next_member[first] = customer


@inlined
def count_ties(problem: Data, space: Segments, node: int, bit: int, first: int, end: int) -> int:
    """To how many of the stops of some entries a node has such a tie."""
    count = 0
    for at in range(first, end):
        count += tie_between(problem, node, stop_at(space, at)) & bit != 0
    return count


@kernel_function
def home_besides(problem: Data, space: Segments, customer: int, buffer: int) -> int:
    """The slot of a route, in another buffer than this, with a stop that a customer is to share its route with.

    Two stops that a third one needs are free of each other while that one is left out. So they must share a route
    only in the iterations that force groups.
    """
    bond = GROUPED if space.state.forces_groups else SHARES
    for index in range(space.state.touched):
        route = space.routes[space.touched[index]]
        end = route.start + route.legs - 1
        if route.buffer != buffer and count_ties(problem, space, customer, bond, route.start, end) > 0:
            return signed(space.touched[index])
    other = space.next_member[customer]
    while other != customer:
        if tie_between(problem, customer, other) & bond and not space.routes[space.slot_of[other]].is_touched:
            return signed(space.slot_of[other])
        other = space.next_member[other]
    return NOWHERE


@inlined
def home_of(problem: Data, space: Segments, customer: int) -> int:
    """The slot of the only route that a removed order may join, or `NOWHERE` if it is free."""
    if group_of(problem, customer) == 0:
        return NOWHERE
    return home_besides(problem, space, unsigned(customer), unsigned(NO_BUFFER))


@inlined
def is_too_early(problem: Data, space: Segments, route: Route, at: int) -> bool:
    stop = stop_at(space, at)
    end = route.start + route.legs - 1
    return problem.members[stop].follows_any and count_ties(problem, space, stop, FOLLOWS, at + 1, end) > 0


@inlined
def summarise(problem: Data, space: Segments, route: Route) -> float:
    is_broken = False
    for at in range(route.start, route.start + route.legs - 1 if problem.has_ties else 0):
        is_broken |= is_too_early(problem, space, route, at)
    return broken_if(is_broken)


@inlined
def bracket(problem: Data, space: Segments, route: Route, customer: int, span: Span) -> Span:
    """Leave out the legs up to the last stop that the customer follows, and those after the first that it precedes."""
    if group_of(problem, customer) == 0:
        return span
    first, end = span
    for at in range(route.start, route.start + route.legs - 1):
        tie = tie_between(problem, customer, stop_at(space, at))
        first = max(first, at + 1) if tie & FOLLOWS else first
        end = min(end, at + 1) if tie & PRECEDES else end
    return Span(min(first, end), end)


@kernel_function
def _eject_some_groups(problem: Data, space: Segments, route: Route) -> None:
    for index in range(space.state.removed):
        customer = space.removed[index]
        if problem.members[customer].group == 0:
            continue
        left = count_ties(problem, space, customer, GROUPED, route.start, route.start + route.legs - 1)
        if left > 0 and happens(space.state, EJECTED_MEMBERS / (left + 2)):
            for at in range(route.start + route.legs - 2, route.start - 1, -1):
                if problem.members[stop_at(space, at)].group == problem.members[customer].group:
                    eject(problem, space, route, at)


@inlined
def widen(problem: Data, space: Segments, route: Route) -> None:
    """Perhaps remove the rest of a group too. Only then can it move to another route."""
    if problem.has_ties:
        _eject_some_groups(problem, space, route)


@kernel_function
def _eject_misplaced(problem: Data, space: Segments, route: Route, most_removed: int) -> None:
    for at in range(route.start + route.legs - 2, route.start - 1, -1):
        stop = stop_at(space, at)
        is_tied = problem.members[stop].group != 0 and space.state.removed <= most_removed
        if is_tied and (
            is_too_early(problem, space, route, at) or home_besides(problem, space, stop, route.buffer) != NOWHERE
        ):
            eject(problem, space, route, at)


@inlined
def repair(problem: Data, space: Segments, route: Route, most_removed: int) -> None:
    """Eject the stops that are out of order, or parted from their group."""
    if problem.has_ties:
        _eject_misplaced(problem, space, route, most_removed)


@inlined
def finish(problem: Data, space: Segments, route: Route) -> None:
    """Eject the stops that lack one that they need."""
    for at in range(route.start + route.legs - 2 if problem.has_ties else 0, route.start - 1, -1):
        stop = stop_at(space, at)
        needs = problem.members[stop].needs
        if needs > 0 and count_ties(problem, space, stop, NEEDS, route.start, route.start + route.legs - 1) < needs:
            eject(problem, space, route, at)


@inlined
def schedule_excess(problem: Data, _: int, schedule: Table[ScheduleEntry], totals: RouteTotals) -> float:
    """Count the stops that come too early, and those that lack one that they need."""
    faults = 0
    for index in range(1, totals.stops + 1 if problem.has_ties else 0):
        member = problem.members[schedule[index].node]
        if member.follows_any or (member.needs > 0 and not problem.allows_partial_groups):
            present = 0
            for other in range(1, totals.stops + 1):
                tie = tie_between(problem, schedule[index].node, schedule[other].node)
                present += tie & NEEDS != 0
                faults += other > index and tie & FOLLOWS != 0
            faults += present < member.needs and not problem.allows_partial_groups
    return float(faults)


RULE = Rule(
    allocate=allocate,
    prepare=prepare,
    summarise=summarise,
    bracket=bracket,
    widen=widen,
    repair=repair,
    finish=finish,
    schedule_excess=schedule_excess,
)
