"""All the memory of one search: its plan, the units' summaries, a copy to go back to, and room to work."""

from dataclasses import dataclass

import numpy as np

from gpusolve_kernels.basis.workspace import Route, State, Stop
from gpusolve_kernels.blocks import reader_of
from gpusolve_kernels.constraints.units import UnitSummaries, summaries_for
from gpusolve_kernels.pricing.refuelling import Scratch
from gpusolve_kernels.pricing.sequences import Memo, memo_for, scratch_for
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import FloatMatrix, Floats, Indices, Integers, Mask, Record, Table, single, table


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


@dataclass(frozen=True, kw_only=True, eq=False)
class Workspace(UnitSummaries):
    kept_stops: Table[Stop]
    kept_routes: Table[Route]
    cruise: Table[Cruise]
    kept_cruise: Table[Cruise]
    in_use: Integers  # [vehicle type]
    absent: Indices
    absences: Integers  # [customer]: how often it was left out while shrinking
    positions: Indices  # The stops after which a customer might go.
    quotes: Floats
    seen: Indices  # [stop]: the stamp of the last list of positions that held it
    alone: FloatMatrix  # [customer, vehicle type]: the cost of a route of its own
    sequence: Integers  # One or two routes, laid out for exact pricing or rewiring.
    chain: Integers  # Customers to be inserted together. It grows from the middle, both ways.
    chained: Mask  # [customer]
    row: Integers  # The plan on the way in, and on the way out.
    best_row: Integers
    memo: Table[Memo]
    scratch: Scratch


read_workspace = reader_of(Workspace)


def allocate(problem: Problem, routes: int, labels: int, memo_slots: int) -> Workspace:
    """For a search of `problem` with up to `routes` routes."""
    nodes = len(problem.nodes)
    slots = routes + 1
    stops = nodes + 2 * slots
    types = len(problem.vehicles)
    cruising = stops if problem.has_fuel and not problem.has_uncertainty else 1
    return Workspace(
        state=single(State),
        stops=table(Stop, stops),
        kept_stops=table(Stop, stops),
        cruise=table(Cruise, cruising),
        kept_cruise=table(Cruise, cruising),
        routes=table(Route, slots),
        kept_routes=table(Route, slots),
        in_use=np.zeros(types, np.int32),
        touched=np.zeros(slots, np.uint32),
        pending=np.zeros(nodes, np.uint32),
        absent=np.zeros(nodes, np.uint32),
        absences=np.zeros(nodes, np.int32),
        positions=np.zeros(stops, np.uint32),
        quotes=np.zeros(stops),
        seen=np.zeros(stops, np.uint32),
        alone=np.zeros((nodes, types)),
        sequence=np.zeros(nodes, np.int32),
        chain=np.zeros(2 * nodes + 1 if problem.has_shortcuts else 1, np.int32),
        chained=np.zeros(nodes if problem.has_shortcuts else 1, bool),
        row=np.zeros(nodes + slots, np.int32),
        best_row=np.zeros(nodes + slots, np.int32),
        memo=memo_for(problem, memo_slots),
        scratch=scratch_for(problem, nodes, labels),
        **summaries_for(problem, slots),
    )
