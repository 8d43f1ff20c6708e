"""Backhauls: they follow all the other stops of their trip, and no trip has only backhauls.

That is a rule about each two stops in a row, so it needs no summary.
"""

from dataclasses import dataclass

from gpusolve_kernels.basis.links import Insertion, eject
from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.basis.visits import is_customer
from gpusolve_kernels.basis.workspace import BareWorkspace, Stop
from gpusolve_kernels.blocks import DayFlag
from gpusolve_kernels.constraints.unit import Unit
from gpusolve_kernels.jit import inlined, signed
from gpusolve_kernels.records import Table
from gpusolve_kernels.route.gates import is_depot
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.route.trip import Trip


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(BareProblem):
    has_backhauls: DayFlag = False


@inlined
def may_follow(problem: Data, a: int, b: int) -> bool:
    if problem.orders[b].is_backhaul:
        return is_customer(problem, a)
    return not (problem.orders[a].is_backhaul and is_customer(problem, b))


@inlined
def extend(problem: Data, _: BareWorkspace, __: int, a: Stop, b: Stop) -> bool:
    return not problem.has_backhauls or may_follow(problem, a.site, b.site)


@inlined
def admits(problem: Data, space: BareWorkspace, insertion: Insertion) -> bool:
    if not problem.has_backhauls:
        return True
    before = space.stops[insertion.before].site
    after = space.stops[insertion.after].site
    return may_follow(problem, before, insertion.customer) & may_follow(problem, insertion.customer, after)


@inlined
def repair(problem: Data, space: BareWorkspace, slot: int, most_pending: int) -> None:
    """Eject the backhauls that are out of place."""
    if not problem.has_backhauls:
        return
    stops = space.stops
    here = space.routes[slot].head
    while here != space.routes[slot].head + 1 and space.state.pending <= most_pending:
        following = stops[here].after
        if may_follow(problem, stops[here].site, stops[following].site):
            here = following
        elif problem.orders[stops[following].site].is_backhaul:
            eject(problem, space, signed(following))
        else:
            backhaul = signed(here)
            here = stops[here].before
            eject(problem, space, backhaul)


@inlined
def day_excess(problem: Data, _: int, gates: Table[Gate], trip: Trip) -> float:
    """The stops that are out of place. Stations do not count."""
    faults = 0
    if problem.has_backhauls:
        before = gates[0].node
        for index in range(1, trip.stops + 1):
            node = gates[index].node
            if is_customer(problem, node) or is_depot(problem, node):
                faults += not may_follow(problem, before, node)
                before = node
    return float(faults)


UNIT = Unit(extend=extend, admits=admits, repair=repair, day_excess=day_excess)
