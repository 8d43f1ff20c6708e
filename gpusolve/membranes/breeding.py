"""The compiled operators of MIHA, hybrid tabu search and PHEA, applied to a batch on the run's current device."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from gpusolve.membranes.run import Run
from gpusolve.runtime import halting
from gpusolve_kernels.basis.problem import VehicleType
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.device import Device, fill
from gpusolve_kernels.lanes import WARP
from gpusolve_kernels.papers.jobs import Criteria, InsertionCandidate, Job, Toolbox
from gpusolve_kernels.papers.linked_stops import allocate
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Bytes, Floats, Integers, Longs, Table, as_table, columns, table

RANKED = 64
SOLOMON = Criteria(detour=0.5, push=0.5, saving=1.0, remoteness=1.0)


def at_top_speed(problem: Problem) -> Problem:
    """The same constraints, with distance for the cost: all that the operators need to know."""
    vehicles = columns(problem.vehicles).copy()
    vehicles["fixed_cost"] = vehicles["per_energy"] = vehicles["per_second"] = 0.0
    vehicles["per_distance"] = vehicles["cruise_rate"] = vehicles["least_rate"] = 1.0
    # Only the summaries for fuel follow the waiting that a duration includes.
    is_priced = problem.prices_insertions or (problem.has_max_duration and bool(columns(problem.nodes)["ready"].any()))
    return replace(
        problem, has_times=True, has_fuel=False, prices_insertions=is_priced, vehicles=as_table(vehicles, VehicleType)
    )


def job_batch(operators: Sequence[int] | Longs, **fields: ArrayLike) -> Table[Job]:
    batch = table(Job, len(operators))
    for name, values in {"operator": operators, "stream": np.arange(len(operators)), **fields}.items():
        columns(batch)[name] = values
    return batch


class Breeder:
    """Each job has its own random state, so children depend neither on the device nor on its number of workers."""

    def __init__(self, run: Run, i1: Criteria = SOLOMON) -> None:
        self.run = run
        self.i1 = i1
        self.problem = at_top_speed(run.network.problem)
        self.allow_routes(len(run.network.customers))

    def allow_routes(self, routes: int) -> None:
        """Set the most routes that a plan may have. Fewer routes make narrower rows."""
        customers = len(self.run.network.customers)
        nodes = len(self.problem.nodes)
        self.slots = min(routes, customers) + 1
        self.width = customers + self.slots
        self._toolbox = Toolbox(
            space=allocate(self.problem, self.slots),
            candidates=table(InsertionCandidate, nodes),
            lane_candidates=table(InsertionCandidate, WARP),
            ranked=np.zeros((2, min(RANKED, customers)), np.int32),
            i1=np.array(self.i1, float),
            sequences=np.zeros((2, 2 * customers + 1), np.int32),
            marks=np.zeros(nodes, bool),
        ).packed()
        self._toolboxes: dict[Device, tuple[int, Bytes]] = {}  # With the number that was asked for.

    def _toolboxes_for(self, device: Device, jobs: int) -> Bytes:
        wanted = device.workers_for(jobs)
        if device not in self._toolboxes or self._toolboxes[device][0] < wanted:
            self._toolboxes.pop(device, None)
            toolboxes = device.lines(wanted, len(self._toolbox))
            fill(device, self._toolbox[None], toolboxes)
            self._toolboxes[device] = wanted, toolboxes
        return self._toolboxes[device][1]

    def apply(self, parents: Integers, batch: Table[Job], *, seed: int | None = None) -> Integers:
        """A child for each job. Without a `seed`, the run gives one."""
        device = self.run.devices.current
        seed = self.run.seed() if seed is None else seed
        children: Integers = device.empty((len(batch), self.width), np.int32)
        toolboxes = self._toolboxes_for(device, len(batch))
        apply = device.launch(launchers.apply_jobs, len(batch), entries=children.size, workers=len(toolboxes))
        breed = partial(apply, self.problem, toolboxes, parents, batch, seed, children)
        if device is self.run.devices.cpu:
            halting.bounded_if_large(self.problem, self.run.clock, breed)
        else:
            breed()
        return children

    def construct(self, operators: Sequence[int]) -> Integers:
        return self.apply(np.zeros((1, 1), np.int32), job_batch(operators))

    def rank_routes(self, rows: Integers) -> Integers:
        """Find each plan's cheapest and dearest routes, by the kernel of the same name."""
        device = self.run.devices.current
        route_costs: Floats = device.empty((len(rows), self.slots), np.float64)
        ranked: Integers = device.empty((len(rows), 4), np.int32)
        self.run.devices.compiled.totals(rows, route_costs)
        device.launch(launchers.rank_routes, len(rows))(rows, route_costs, ranked)
        return ranked
