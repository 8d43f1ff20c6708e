"""Routes as arrays: the memory that every rule reads.

A route is a run of entries in each of several columns: one entry for each leg, with the stop that the leg leads to.
So a vector holds eight insertion positions. The last entry is the leg to the route's end, and those after it mean
nothing. A depot before the last entry is a reload.

The columns are cut into buffers of equal width. A slot holds one route, and owns two buffers. The route is changed in
the spare one while the other keeps it, so rejecting an iteration copies no stop.

The columns are float32, and their limits are a little lenient. They only choose positions: a changed route is priced
in float64 before it is accepted.
"""

from dataclasses import dataclass

from gpusolve_kernels.blocks import Block, Flag
from gpusolve_kernels.records import (
    Float32,
    Float32Matrix,
    Float32s,
    FloatMatrix,
    Index,
    Indices,
    Integers,
    Record,
    Table,
)

# Two slots are never driven. An insertion is tried in the first, and the best one so far waits in the second.
TRIAL, WINNER, FIRST_SLOT = range(3)
NOWHERE = TRIAL  # The slot of a customer who is in no route. It always counts as touched.

NO_ROAD = 1e15  # The length and time of a missing road. Being finite, it never gives a NaN.


class Route(Record):
    """One cache line."""

    start: int  # Its first entry.
    legs: int  # One more than its stops.
    cost: float  # Exact, if it `is_priced`.
    estimate: float  # The cost that its segments give.
    vehicle: Index
    buffer: Index
    gap: Index  # The leg that bridges the last string that was removed.
    reloads: Index
    opens: Float32  # The earliest departure.
    departure: Float32  # The best one when it was last priced, under soft windows or in traffic.
    pause: Float32  # The breaks and rests that it needs.
    is_touched: bool  # In this iteration.
    is_priced: bool


class Visit(Record):
    ready: Float32
    due: Float32
    service: Float32
    demand: Float32


class Rates(Record):
    """A vehicle type's hours, and what it pays."""

    row: Index  # Where its profile begins in the matrices.
    opens: Float32
    last_start: Float32  # The last departure from which the wage counts.
    first_end: Float32  # No route ends sooner, because of its breaks.
    closes: Float32
    longest: Float32  # A route's duration at cruise speed.
    pause: Float32  # The breaks that it always takes.
    slowness: Float32  # A factor on the roads' durations.
    top_pace: Float32
    pace: Float32  # When cruising.
    per_distance: Float32  # When empty, and without the wage. Where legs have own speeds, without engine and drag too.
    per_engine: Float32  # For a second of such a leg,
    per_drag: Float32  # and for its distance times its squared speed.
    per_load_distance: Float32
    per_second: Float32
    speed_up: Float32  # The penalty for making up lateness.
    reach: Float32  # The distance on a full tank or battery,
    gone: Float32  # and how much of that it lacks at the start.
    charging_pace: Float32  # The least time to charge for a distance.
    fill_time: Float32
    fill_fee: Float32


class Changes(Record):
    """What the rules may know of an iteration."""

    random: int
    touched: int
    removed: int
    forces_groups: bool  # All the orders of a group go to one route, whatever their prizes.


@dataclass(frozen=True, kw_only=True, eq=False)
class RouteArrays(Block):
    state: Changes
    width: int  # Of a buffer.
    most_legs: int  # A route with fewer can take one more order, and its last vector still lies within its buffer.

    # The problem in float32. Each further profile adds as many rows again to the matrices.
    is_symmetric: Flag
    distance: Float32Matrix  # [from, to]
    inbound: Float32Matrix  # [to, from]
    duration: Float32Matrix
    inbound_duration: Float32Matrix
    has_points: Flag  # In place of the matrices: a planar problem's legs are measured eight at a time.
    points: Float32Matrix  # [node, x or y], around the first depot
    visits: Table[Visit]  # [node], and then each vehicle type's reload at each depot
    rates: Table[Rates]  # [vehicle type]

    routes: Table[Route]  # [slot]
    slot_of: Indices  # [customer], in the plan as it was before this iteration
    spare_buffers: Indices  # [slot]
    closed: Float32s  # [slot]: zero if its route is untouched and may take a customer, and otherwise infinite
    room: FloatMatrix  # [buffer, dimension]: the load that the route can still take
    touched: Indices  # The slots that this iteration has changed.
    removed: Indices  # The orders to insert. A shipment's pickup stands for both of its stops.

    # The columns that move with a stop.
    stop: Integers
    leg: Float32s
    road: Float32s  # The leg's own duration.
    ready: Float32s
    due: Float32s
    service: Float32s
    demand: Float32s
    x: Float32s
    y: Float32s

    cruising: Float32s  # In traffic: the leg's time at its time of day.
