"""All the memory of one search: its plan, the units' summaries, a copy to go back to, and room to work."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusolve_kernels.blocks import reader_of
from gpusolve_kernels.linked.constraints.units import UnitSummaries, summaries_for
from gpusolve_kernels.linked.stops import Route, State, Stop
from gpusolve_kernels.pricing.sequences import Memo, memo_for, scratch_for
from gpusolve_kernels.pricing.sweeps import Scratch
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import (
    FloatMatrix,
    Floats,
    Indices,
    Integers,
    Longs,
    Narrow,
    Record,
    Table,
    single,
    table,
)


class Cruise(Record):
    """A stop's summaries at cruise speed, of the route up to it and from it on. Both include the stop."""

    head_duration: Narrow
    head_warp: Narrow
    head_earliest: Narrow
    head_latest: Narrow
    tail_duration: Narrow
    tail_warp: Narrow
    tail_earliest: Narrow
    tail_latest: Narrow
    driven: Narrow
    delivered: Narrow
    leg: Narrow  # To the next stop,
    seconds: Narrow  # and the time that it takes.
    ready: Narrow
    due: Narrow
    service: Narrow
    demand: Narrow


class Rates(Record):
    """What a vehicle type pays at cruise speed."""

    pace: Narrow
    per_distance: Narrow  # When empty, and without the wage.
    per_haul: Narrow  # For load times distance.
    per_second: Narrow
    haste: Narrow


@dataclass(frozen=True, kw_only=True, eq=False)
class Snapshot(UnitSummaries):
    """Routes with all their summaries."""

    cruise: Table[Cruise]


@dataclass(frozen=True, kw_only=True, eq=False)
class Workspace(Snapshot):
    kept: Snapshot  # The plan as it was before this iteration.
    rates: Table[Rates]  # [vehicle type]
    in_use: Integers  # [vehicle type]
    absent: Indices
    seen: Indices  # [stop]: the stamp of the last list of positions that held it
    alone: FloatMatrix  # [customer, vehicle type]: the cost of a route of its own
    row: Integers  # The plan on the way in, and on the way out.
    best_row: Integers
    memo: Table[Memo]
    positions: Indices  # The stops after which a customer might go.
    bids: Longs
    tickets: Longs
    keys: Floats  # To sort by.
    sequence: Integers  # One or two routes, laid out for exact pricing or rewiring.
    scratch: Scratch


read_workspace = reader_of(Workspace)


def snapshot_for(problem: Problem, nodes: int, slots: int) -> dict[str, Any]:
    """The fields of a `Snapshot`."""
    stops = nodes + 2 * slots
    return {
        "state": single(State),
        "stops": table(Stop, stops),
        "routes": table(Route, slots),
        "touched": np.zeros(slots, np.uint32),
        "pending": np.zeros(nodes, np.uint32),
        "cruise": table(Cruise, stops if problem.has_fuel and not problem.has_uncertainty else 1),
        **summaries_for(problem, slots, stops),
    }


def allocate(
    problem: Problem, routes: int, labels: int, memo_slots: int, nodes: int | None = None, types: int | None = None
) -> Workspace:
    """For a search with up to `routes` routes: of `problem`, or of a cell with up to that many `nodes` and `types`."""
    nodes = nodes or len(problem.nodes)
    slots = routes + 1
    stops = nodes + 2 * slots
    types = types or len(problem.vehicles)
    return Workspace(
        **snapshot_for(problem, nodes, slots),
        kept=Snapshot(**snapshot_for(problem, nodes, slots)),
        rates=table(Rates, types),
        in_use=np.zeros(types, np.int32),
        absent=np.zeros(nodes, np.uint32),
        positions=np.zeros(stops, np.uint32),
        bids=np.zeros(2 * stops, np.int64),
        keys=np.zeros(stops),
        tickets=np.zeros(nodes, np.int64),
        seen=np.zeros(stops, np.uint32),
        alone=np.zeros((nodes, types)),
        sequence=np.zeros(nodes, np.int32),
        row=np.zeros(stops - slots, np.int32),
        best_row=np.zeros(stops - slots, np.int32),
        memo=memo_for(problem, memo_slots),
        scratch=scratch_for(problem, nodes, labels),
    )
