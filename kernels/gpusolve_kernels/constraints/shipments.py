"""Shipments: each is picked up and then delivered, on one trip.

The search inserts and removes both stops together. Only a rewiring can part them.
"""

from dataclasses import dataclass

from gpusolve_kernels.basis.links import eject
from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.basis.visits import is_customer
from gpusolve_kernels.basis.workspace import BareWorkspace
from gpusolve_kernels.constraints.unit import Unit, entries
from gpusolve_kernels.jit import inlined, signed
from gpusolve_kernels.records import Floats, Table
from gpusolve_kernels.route.gates import is_depot
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.route.trip import Trip


@dataclass(frozen=True, kw_only=True, eq=False)
class Summaries(BareWorkspace):
    picked_up_on: Floats  # [stop]: the stamp of the last walk over a trip that picked it up


def allocate(problem: BareProblem, _: int, stops: int) -> dict[str, Floats]:
    return {"picked_up_on": entries(problem.has_shipments, stops)}


@inlined
def new_stamp(space: Summaries) -> int:
    space.state.stamp = (space.state.stamp + 1) & 0xFFFFFFFF
    return space.state.stamp


@inlined
def finish(problem: BareProblem, space: Summaries, slot: int) -> bool:
    if not problem.has_shipments:
        return True
    stamp = new_stamp(space)
    on_board = 0
    here = space.routes[slot].head
    while here != space.routes[slot].head + 1:
        here = space.stops[here].after
        order = problem.orders[space.stops[here].site]
        if order.is_pickup:
            space.picked_up_on[here] = stamp
            on_board += 1
        elif order.is_dropoff:
            if space.picked_up_on[order.mate] != stamp:
                return False
            on_board -= 1
        elif on_board > 0 and not is_customer(problem, space.stops[here].site):
            return False
    return True


@inlined
def repair(problem: BareProblem, space: Summaries, slot: int, most_pending: int) -> None:
    """Eject the drop-offs that have no pickup before them on their trip. Their pickups follow them later."""
    if not problem.has_shipments:
        return
    stamp = new_stamp(space)
    tail = space.routes[slot].head + 1
    here = space.stops[space.routes[slot].head].after
    while here != tail and space.state.pending <= most_pending:
        following = space.stops[here].after
        order = problem.orders[space.stops[here].site]
        if order.is_pickup:
            space.picked_up_on[here] = stamp
        elif order.is_dropoff and space.picked_up_on[order.mate] != stamp:
            eject(problem, space, signed(here))
        elif not is_customer(problem, space.stops[here].site):
            stamp = new_stamp(space)
        here = following


@inlined
def is_on_board(problem: BareProblem, gates: Table[Gate], index: int) -> bool:
    """Whether the trip has made the pickup for the drop-off at a gate."""
    pickup = problem.orders[gates[index].node].mate
    while gates[index].node != pickup and not is_depot(problem, gates[index].node):
        index -= 1
    return gates[index].node == pickup


@inlined
def day_excess(problem: BareProblem, _: int, gates: Table[Gate], trip: Trip) -> float:
    """The stops that lack their mates."""
    parted = 0
    if problem.has_shipments:
        for index in range(1, trip.stops + 1):
            order = problem.orders[gates[index].node]
            parted += order.is_pickup
            if order.is_dropoff:
                parted += -1 if is_on_board(problem, gates, index) else 1
    return float(abs(parted))


UNIT = Unit(allocate=allocate, finish=finish, repair=repair, day_excess=day_excess)
