"""The memory of one search: a plan as linked lists, a copy to go back to, and the search's settings.

A customer's stop has the customer's number. Each route slot adds two more stops, its head and its
tail. Slot 0 is never driven: it has no room, and holds the customers who are in no route.
"""

from typing import Any, NamedTuple

import numpy as np

from gpusolve_kernels.jit import inlined
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Index, Indices, Integers, Record, Table, table
from gpusolve_kernels.route.orders import Memo, memo_for, scratch_for
from gpusolve_kernels.route.refuelling import Scratch

NOWHERE = 0


class Stop(Record):
    """One cache line. Times are at top speed."""

    before: Index
    after: Index
    route: Index
    site: Index  # Its node.
    leg: float  # To the next stop.
    leave: float  # The earliest.
    latest: float  # The latest arrival that keeps the rest of the route on time.
    ready: float
    due: float
    service: float


class Cruise(Record):
    """A stop's summaries at cruise speed, of the route up to it and from it on. Both include the stop."""

    driven: float
    delivered: float
    head_duration: float
    head_warp: float
    head_earliest: float
    head_latest: float
    tail_duration: float
    tail_warp: float
    tail_earliest: float
    tail_latest: float


class Route(Record):
    room: float  # Minus infinity while the route is empty, so that it offers no position.
    space: float
    pace: float
    per_distance: float
    spare_time: float  # What driving and service leave of the longest duration.
    vehicle: Index
    head: Index
    gap: Index  # The stop before the last string that was removed.
    touched: Index
    customers: int
    counted_as: int  # The vehicle type that it takes from the fleet, or -1.
    distance: float
    load: float
    variance: float
    time_cost: float  # The part of `estimate` that is wage, haste or dissatisfaction.
    estimate: float  # What constant-time pricing makes of the route.
    value: float  # The exact cost if insertions are verified, or else the estimate.
    cost: float  # Exact, once the iteration is settled.
    departure: float


class State(Record):
    # Set by the caller.
    cell: int
    random: int
    iterations: int  # Still to do.
    temperature: float
    cooling: float  # The factor per iteration.
    absence_cost: float
    mean_removed: float
    longest_string: float
    split_rate: float
    split_stop: float
    blink_rate: float
    rewire_rate: float
    thorough_rate: float
    nearest: int
    pressure: float  # Towards fewer, fuller routes.
    ejections: int  # How many customers a rewiring may push out.
    shrinking: bool  # Look for a plan that serves everyone, at any cost, and stop there.
    # Kept by the search.
    loaded: bool
    thorough: bool  # In this iteration, look everywhere and never give up early.
    slots: int
    driven_routes: int
    touched: int
    pending: int
    absent: int
    stamp: int
    cost: float
    best_cost: float
    best_absent: int


class Workspace(NamedTuple):
    state: Table[State]  # [1]
    stops: Table[Stop]
    kept_stops: Table[Stop]
    cruise: Table[Cruise]
    kept_cruise: Table[Cruise]
    routes: Table[Route]
    kept_routes: Table[Route]
    in_use: Integers  # [vehicle type]
    touched: Indices  # The routes changed in this iteration.
    pending: Indices  # The customers to insert.
    absent: Indices
    absences: Integers  # [customer]: how often it was left out while shrinking
    positions: Indices  # The stops after which a customer might go.
    quotes: Floats
    seen: Indices  # [stop]: the stamp of the last list of positions that held it
    alone: Floats  # [customer, vehicle type]: the cost of a route of its own
    order: Integers  # One or two routes, laid out for exact pricing or rewiring.
    row: Integers  # The plan on the way in, and on the way out.
    best_row: Integers
    memo: Table[Memo]
    scratch: Scratch


def allocate(problem: Problem, rows: int, nodes: int, slots: int, labels: int, memo_slots: int) -> Workspace:
    """Workspaces for `rows` searches of up to `nodes` nodes and `slots` routes, stacked."""
    slots += 1
    stops = nodes + 2 * slots
    types = len(problem.vehicles)
    cruising = stops if problem.has.fuel and not problem.has.uncertainty else 1
    return Workspace(
        state=table(State, rows, 1),
        stops=table(Stop, rows, stops),
        kept_stops=table(Stop, rows, stops),
        cruise=table(Cruise, rows, cruising),
        kept_cruise=table(Cruise, rows, cruising),
        routes=table(Route, rows, slots),
        kept_routes=table(Route, rows, slots),
        in_use=np.zeros((rows, types), np.int32),
        touched=np.zeros((rows, slots), np.uint32),
        pending=np.zeros((rows, nodes), np.uint32),
        absent=np.zeros((rows, nodes), np.uint32),
        absences=np.zeros((rows, nodes), np.int32),
        positions=np.zeros((rows, stops), np.uint32),
        quotes=np.zeros((rows, stops)),
        seen=np.zeros((rows, stops), np.uint32),
        alone=np.zeros((rows, nodes, types)),
        order=np.zeros((rows, nodes), np.int32),
        row=np.zeros((rows, nodes + slots), np.int32),
        best_row=np.zeros((rows, nodes + slots), np.int32),
        memo=memo_for(problem, memo_slots, rows),
        scratch=scratch_for(problem, nodes, labels, rows),
    )


@inlined
def workspace_at(stacked: Any, row: int) -> Workspace:
    scratch = stacked.scratch
    return Workspace(
        stacked.state[row],
        stacked.stops[row],
        stacked.kept_stops[row],
        stacked.cruise[row],
        stacked.kept_cruise[row],
        stacked.routes[row],
        stacked.kept_routes[row],
        stacked.in_use[row],
        stacked.touched[row],
        stacked.pending[row],
        stacked.absent[row],
        stacked.absences[row],
        stacked.positions[row],
        stacked.quotes[row],
        stacked.seen[row],
        stacked.alone[row],
        stacked.order[row],
        stacked.row[row],
        stacked.best_row[row],
        stacked.memo[row],
        Scratch(scratch.gates[row], scratch.gaps[row], scratch.labels[row], scratch.sweep[row], scratch.paths[row]),
    )


@inlined
def cell_of(cells: Any, space: Workspace) -> Problem:
    """The one of stacked sub-problems that a workspace searches."""
    cell = space.state[0].cell
    return Problem(
        cells.has,
        cells.rules[cell],
        cells.nodes[cell],
        cells.vehicles[cell],
        cells.distance[cell],
        cells.inbound[cell],
        cells.duration[cell],
        cells.neighbours[cell],
        cells.refills,
    )
