"""All the memory of one search."""

from dataclasses import dataclass

import numpy as np

from gpusolve_kernels.blocks import Flag, FullFlag
from gpusolve_kernels.pricing.sequences import Memo, scratch_for
from gpusolve_kernels.pricing.sweeps import Scratch
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import (
    Float32Matrix,
    Float32s,
    FloatMatrix,
    Floats,
    Indices,
    Integers,
    Mask,
    Table,
    single,
    table,
)
from gpusolve_kernels.segments import rules
from gpusolve_kernels.segments.allocation import Sizes, allocate_arrays, float32s
from gpusolve_kernels.segments.arrays import FIRST_SLOT, Changes, Route
from gpusolve_kernels.vectors import WIDTH

LEAST_USE = 0.3  # Of the slots, and of their width.
BLINKS = 1024  # A power of two.


class State(Changes):
    # The settings of ruin and recreate, which docs/algorithms.md explains.
    absence_cost: float  # For a unit of unassigned priority.
    mean_removed: float
    longest_string: float
    split_rate: float
    split_stop: float
    blink_rate: float
    two_opt_rate: float
    full_neighbourhood_rate: float
    nearest: int
    pressure: float  # Towards fewer, fuller routes.
    ejections: int  # How many orders a change to whole routes may push out.
    crossings: int  # How many CROSS exchanges are tried before each ruin.
    local_heat: float  # The power of a customer's step that the temperature there follows.
    # Set by the caller.
    temperature: float
    forced: int  # So many of the removed orders are inserted, if they fit, whatever their prizes.
    minimises_fleet: bool  # Look for a plan that serves everyone, at any cost, and stop there.
    # Of one iteration.
    is_building: bool  # It only inserts the unassigned, and checks each insertion with the exact evaluator.
    has_full_neighbourhood: bool  # It searches the full neighbourhood, and never gives up early.
    founds_route: bool  # Its first insertion opens a route.
    has_joined_trips: bool
    retried: int  # How many of the unassigned it tries to serve.
    effort: int  # Spent on the trials of one insertion.
    # Of the current plan.
    is_loaded: bool
    slots: int  # No later one has been used.
    driven_routes: int
    unassigned: int
    priority: int  # Of the unassigned. Unless some orders are optional, it is their number.
    prizes: float  # Of the unassigned.
    cost: float  # Of the routes.
    stamp: int  # Counts the changes to routes.
    seed: int  # The last ruin's, among the customers,
    crossed: int  # and the last CROSS exchange's.
    # Of the best plan.
    best_priority: int
    best_cost: float  # With the prizes.
    best_is_stored: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class Workspace(rules.Segments):
    state: State

    # The shape of the problem, which is all that the search knows of its rules.
    is_mixed: Flag  # There are several vehicle types.
    is_timed: Flag  # The order of stops matters for more than their distance.
    needs_trials: Flag  # An insertion that the segments allow may still fail.
    needs_chains: Flag  # Some customers may only be servable together.
    has_pairs: FullFlag  # Some orders have two stops.
    has_groups: FullFlag  # Some orders must share a route.
    has_options: FullFlag  # Some orders may be served at any of several stops.
    has_trips: FullFlag
    has_fixed_stops: FullFlag  # Some stops stay, though a string takes those around them.
    ranks_orders: FullFlag  # Orders differ in what it costs to leave them out.
    most_slots: int
    place_bits: int  # A position is a slot, and then this many bits for a leg's place in its route.
    types: Integers  # The vehicle types that there are any of.

    alone: FloatMatrix  # [customer, vehicle type]: the cost of a route of its own
    least_alone: Floats  # [customer]
    round_trips: Float32s  # [customer]: the same without the fixed cost, or zero if it cannot go alone
    steps: Float32s  # [customer]: the cost of driving to a neighbour, or zero if the order is optional
    heat: Float32s  # [customer]: a factor on the temperature of the moves there
    services: Float32s  # [customer]: its service, or zero if the order is optional

    kept_routes: Table[Route]  # As they were before this iteration.
    place_of: Indices  # [customer]: its entry in its route
    in_use: Integers  # [vehicle type]
    unassigned: Indices
    unassigned_at: Indices  # [customer]: its place in that list
    absences: Integers  # [customer]: how often fleet minimisation has left it out

    # For the routes that an iteration has not touched: see `hints`.
    hints: Float32Matrix  # [customer, slot]
    looked_at: Integers  # [customer]: the stamp at which its hints last faded
    changed_at: Integers  # [slot]
    kept_room: Float32Matrix  # [dimension, slot]

    # For one insertion: see `trials`.
    deltas: Float32s  # [entry]: a bound on the cost of each position that is still untried
    pickup_deltas: Float32s
    dropoff_deltas: Float32s
    bounds: Float32s  # [slot]: the least of those
    tried: Float32s  # [slot]: the least cost of the positions that have been tried

    ordered: Indices  # The removed orders in their turns.
    keys: Float32s  # To sort by.
    turns: Integers
    blinks: Float32s  # Infinite for a position to overlook, and otherwise zero.
    sequence: Integers  # A few stops to insert together, or two routes to rearrange.
    homes: Indices  # [customer]: its slot just now, while a chain grows
    is_chained: Mask  # [customer]
    scratch: Scratch
    memo: Table[Memo]
    row: Integers  # The plan on the way in, and on the way out.
    best_row: Integers


def _sizes(routes: int, stops: int) -> Sizes:
    return Sizes.holding(routes + FIRST_SLOT, stops + 2)


def resize(space: Workspace, routes: int, stops: int) -> bool:
    """Give a workspace the limits of a new one for so many routes and stops. Returns whether its memory suits."""
    sizes = _sizes(routes, stops)
    slots = len(space.routes)
    width = len(space.stop) // Sizes(slots, 0).buffers
    space.assign(
        width=sizes.width, most_legs=sizes.most_legs, most_slots=sizes.slots, place_bits=sizes.width.bit_length()
    )
    return LEAST_USE * slots <= sizes.slots <= slots and LEAST_USE * width <= sizes.width <= width


def allocate(problem: Problem, routes: int, stops: int, types: Integers, labels: int, memo: Table[Memo]) -> Workspace:
    """A workspace for up to so many `routes`, each of up to so many `stops`, with vehicles of these `types`."""
    nodes = len(problem.nodes)
    sizes = _sizes(routes, stops)
    slots = sizes.padded_slots
    row_length = nodes + sizes.slots * (1 + problem.most_reloads)
    return Workspace(
        state=single(State),
        **allocate_arrays(problem, sizes),
        **rules.allocate(problem, sizes),
        is_mixed=len(types) > 1,
        is_timed=problem.has_times,
        needs_trials=rules.are_approximate(problem),
        needs_chains=problem.has_shortcuts,
        has_pairs=problem.has_shipments,
        has_groups=problem.has_ties,
        has_options=problem.has_alternatives,
        has_trips=problem.has_reloads,
        has_fixed_stops=problem.has_reloads or problem.has_promises,
        ranks_orders=problem.has_optional,
        most_slots=sizes.slots,
        place_bits=sizes.width.bit_length(),
        types=types,
        alone=np.full((nodes, len(problem.vehicles)), np.inf),
        least_alone=np.zeros(nodes),
        round_trips=float32s(nodes),
        steps=float32s(nodes),
        heat=float32s(nodes),
        services=float32s(nodes),
        kept_routes=table(Route, sizes.slots),
        place_of=np.zeros(nodes, np.uint32),
        in_use=np.zeros(len(problem.vehicles), np.int32),
        unassigned=np.zeros(nodes, np.uint32),
        unassigned_at=np.zeros(nodes, np.uint32),
        absences=np.zeros(nodes, np.int32),
        hints=float32s(nodes * slots).reshape(nodes, slots),
        looked_at=np.zeros(nodes, np.int32),
        changed_at=float32s(slots).view(np.int32),
        kept_room=float32s(problem.dimensions * slots).reshape(-1, slots),
        **sizes.columns(True, "deltas"),
        **sizes.columns(problem.has_shipments, "pickup_deltas", "dropoff_deltas"),
        bounds=float32s(slots),
        tried=float32s(slots),
        ordered=np.zeros(nodes, np.uint32),
        keys=float32s(nodes + WIDTH),
        turns=np.zeros(nodes + WIDTH, np.int32),
        blinks=float32s(BLINKS + WIDTH),
        sequence=np.zeros(2 * max(nodes, sizes.width) + 2, np.int32),
        homes=np.zeros(nodes, np.uint32),
        is_chained=np.zeros(nodes, bool),
        scratch=scratch_for(problem, sizes.width, labels),
        memo=memo,
        row=np.zeros(row_length, np.int32),
        best_row=np.zeros(row_length, np.int32),
    )
