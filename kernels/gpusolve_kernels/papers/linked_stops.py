"""A plan as linked lists, on which the operators of MIHA, hybrid tabu search and PHEA move single customers.

A customer's stop has the customer's number. Each route slot adds two more stops, its head and its
tail. Slot 0 is never driven: it holds the customers who are in no route. There is one vehicle type.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusolve_kernels.blocks import Block
from gpusolve_kernels.pricing.sequences import scratch_for
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import FloatMatrix, Floats, Index, Indices, Integers, Record, Table, single, table
from gpusolve_kernels.schedule.speeds import ScheduleEntry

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


class Route(Record):
    head: Index
    is_touched: Index
    customers: int
    spare_time: float  # Of its longest duration. Waiting counts too, but only the exact evaluator follows it.


class Counts(Record):
    slots: int  # No later one has been used.
    touched: int
    unrouted: int
    unassigned: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Routes(Block):
    stops: Table[Stop]
    routes: Table[Route]
    room: FloatMatrix  # [slot, dimension]: the load that the route can still take


@dataclass(frozen=True, kw_only=True, eq=False)
class LinkedPlan(Routes):
    kept: Routes  # As they were before this operator.
    state: Counts
    touched: Indices  # The routes that it has changed.
    unrouted: Indices  # The customers that it has yet to insert.
    unassigned: Indices  # Those that the kept plan leaves out.
    positions: Indices  # The stops after which a customer might go, or where routes start in a row.
    keys: Floats  # To sort by.
    sequence: Integers  # A route, laid out for the exact evaluator,
    row: Integers  # and one to split or join.
    schedule: Table[ScheduleEntry]


def allocate(problem: Problem, routes: int) -> LinkedPlan:
    """Memory for a plan of up to so many routes."""
    nodes = len(problem.nodes)
    slots = routes + 1
    stops = nodes + 2 * slots

    def arrays() -> dict[str, Any]:
        room = np.zeros((slots, problem.dimensions))
        return {"stops": table(Stop, stops), "routes": table(Route, slots), "room": room}

    return LinkedPlan(
        **arrays(),
        kept=Routes(**arrays()),
        state=single(Counts),
        touched=np.zeros(slots, np.uint32),
        unrouted=np.zeros(nodes, np.uint32),
        unassigned=np.zeros(nodes, np.uint32),
        positions=np.zeros(stops, np.uint32),
        keys=np.zeros(stops),
        sequence=np.zeros(nodes, np.int32),
        row=np.zeros(nodes, np.int32),
        schedule=scratch_for(problem, nodes, 1).schedule,
    )
