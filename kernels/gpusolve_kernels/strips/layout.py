"""A plan under search, with each route's legs side by side in memory.

A strip is a run of entries in every column: one for each leg of a route, with the stop that the leg leads to.
So a vector holds eight positions. The last entry is the leg to the route's end, and those after it mean nothing.

A slot has two strips. A route is changed in one while the other keeps it, so going back copies no stop.
Slot 0 is never driven, and its strip is for scratch.

The columns are float32. They only choose positions: a changed route is priced in float64 before it is kept.
"""

from dataclasses import dataclass

from gpusolve_kernels.basis.workspace import State
from gpusolve_kernels.blocks import Block, Flag
from gpusolve_kernels.pricing.sequences import Memo
from gpusolve_kernels.pricing.sweeps import Scratch
from gpusolve_kernels.records import (
    FloatMatrix,
    Floats,
    Index,
    Indices,
    Integers,
    Narrow,
    NarrowMatrix,
    Narrows,
    Record,
    Table,
)

SCRATCH = 0
BLINKS = 1024  # A power of two.


class Route(Record):
    """One cache line."""

    start: int  # Of its strip.
    legs: int  # One more than its customers.
    cost: float  # Exact, once the iteration is settled.
    estimate: float  # What the columns make of that.
    vehicle: Index
    touched: Index
    gap: Index  # The leg that bridges the last string that was removed.
    # At cruise speed.
    distance: Narrow
    busy: Narrow  # Driving and serving.
    late: Narrow  # The worst, at any stop.
    time_cost: Narrow  # The part of `estimate` that is wage or haste.
    waiting: Narrow


class Visit(Record):
    ready: Narrow
    due: Narrow  # With room for the errors of float32.
    service: Narrow
    demand: Narrow


class Rates(Record):
    """A vehicle type's hours, and what it pays."""

    opens: Narrow
    last_start: Narrow  # The last departure from which the wage counts.
    closes: Narrow
    longest: Narrow  # A route's duration at cruise speed.
    top_pace: Narrow
    pace: Narrow  # When cruising.
    per_distance: Narrow  # When empty, and without the wage. On roads, without engine and drag too.
    per_engine: Narrow  # On roads, for a second,
    per_drag: Narrow  # and for distance times squared speed.
    per_haul: Narrow  # For load times distance.
    per_second: Narrow
    haste: Narrow
    reach: Narrow  # The distance on a full tank.
    fill_time: Narrow
    fill_fee: Narrow


class StripState(State):
    seed: int  # The last ruin's, among the customers.
    best_is_stored: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class Strips(Block):
    state: StripState
    width: int  # Of a strip.
    most_legs: int  # A vector that is read from the last of these still lies within the strip.
    is_mixed: Flag  # There are several vehicle types.

    # The problem, narrowed.
    is_symmetric: Flag
    distance: NarrowMatrix  # [from, to]
    inbound: NarrowMatrix  # [to, from]
    duration: NarrowMatrix
    inbound_duration: NarrowMatrix
    visits: Table[Visit]  # [node]
    rates: Table[Rates]  # [vehicle type]
    alone: FloatMatrix  # [customer, vehicle type]: the cost of a route of its own
    least_alone: Floats  # [customer]
    steps: Narrows  # [customer]: the cost of driving to a neighbour

    routes: Table[Route]
    room: FloatMatrix  # [slot, dimension]: what the route can still take
    kept_routes: Table[Route]  # As they were before this iteration.
    kept_room: FloatMatrix
    slot_of: Indices  # [customer], in the kept plan
    place_of: Indices  # [customer]: its entry in its strip
    in_use: Integers  # [vehicle type]

    # For the routes that an iteration has not touched: see `hints`.
    hints: NarrowMatrix  # [customer, slot]
    looked_at: Integers  # [customer]: the stamp at which its hints last faded
    changed_at: Integers  # [slot]
    closed: Narrows  # [slot]: infinite if it is empty, full or touched, and otherwise zero
    spare: NarrowMatrix  # [dimension, slot]: the kept room
    ceilings: Narrows  # [customer]: the highest hint

    # The columns that move with a stop.
    site: Integers
    leg: Narrows
    road: Narrows  # The leg's own duration.
    ready: Narrows
    due: Narrows
    service: Narrows
    demand: Narrows

    # The summaries at top speed: see `hours`.
    leave: Narrows
    latest: Narrows

    # The summaries at cruise speed: see `cruise`.
    elapsed: Narrows
    driven: Narrows
    carried: Narrows
    head_ready: Narrows
    head_due: Narrows
    tail_ready: Narrows
    tail_due: Narrows
    wait: Narrows

    touched: Indices  # The routes changed in this iteration.
    pending: Indices  # The customers to insert,
    ordered: Indices  # and the same in their turns.
    keys: Narrows  # To sort by.
    turns: Integers
    blinks: Narrows  # Infinite for a position to overlook, and otherwise zero.
    scratch: Scratch
    memo: Table[Memo]
    row: Integers  # The plan on the way in, and on the way out.
    best_row: Integers
