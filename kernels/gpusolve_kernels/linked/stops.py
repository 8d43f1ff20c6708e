"""A plan under search, as linked lists.

A customer's stop has the customer's number. Each route slot adds two more stops, its head and its
tail. Slot 0 is never driven: it holds the customers who are in no route.
"""

from dataclasses import dataclass
from typing import Annotated

from gpusolve_kernels.basis.moves import MoveSettings
from gpusolve_kernels.blocks import ON_CHIP, Block
from gpusolve_kernels.records import Index, Indices, Narrow, Record, Table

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
    pace: float
    per_distance: float
    vehicle: Index
    head: Index
    gap: Index  # The stop before the last string that was removed.
    touched: Index
    time_cost: Narrow  # The part of `estimate` that is wage or haste.
    customers: int
    counted_as: int  # The vehicle type that it takes from the fleet, or -1.
    distance: float
    load: float  # The weight that it leaves with.
    variance: float
    estimate: float  # What constant-time pricing makes of the route.
    value: float  # The exact cost if insertions are priced exactly, or else the estimate.
    cost: float  # Exact, once the iteration is settled.
    departure: float


class State(MoveSettings):
    # Set by the caller.
    random: int
    temperature: float
    # Kept by the search.
    thorough: bool  # In this iteration, look everywhere and never give up early.
    slots: int
    driven_routes: int
    touched: int
    pending: int
    absent: int
    stamp: int
    cost: float  # Of the routes.
    best_cost: float
    best_absent: int


@dataclass(frozen=True, kw_only=True, eq=False)
class BareWorkspace(Block):
    """The part of a workspace that every unit may read."""

    state: Annotated[State, ON_CHIP]
    stops: Annotated[Table[Stop], ON_CHIP]
    routes: Annotated[Table[Route], ON_CHIP]
    touched: Annotated[Indices, ON_CHIP]  # The routes changed in this iteration.
    pending: Annotated[Indices, ON_CHIP]  # The customers to insert.
