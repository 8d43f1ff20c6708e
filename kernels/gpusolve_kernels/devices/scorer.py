"""Compiled scoring, on any device. The problem is sent once. After that only rows travel, if they are not there."""

import numpy as np

from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cpu import Cpu
from gpusolve_kernels.devices.device import Device, records
from gpusolve_kernels.pricing.stops import Price
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, layout
from gpusolve_kernels.schedule.recourse import Day
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.scoring.batches import entries_per_worker
from gpusolve_kernels.scoring.samples import LANES
from gpusolve_kernels.scoring.scores import Outcomes, Scores

ENTRY_BYTES = 1 << 26  # The most that all workers' entries take.
SAMPLES_PER_ENTRY = 8  # As many cost a CPU about what scoring an entry does.


class CompiledScorer:
    """Only `score` and `simulate` bring their arrays to the host."""

    def __init__(self, problem: Problem, device: Device | None = None) -> None:
        self.problem = problem
        self.device = device or Cpu()
        self.name = self.device.name

    def inspect(self, rows: Integers) -> tuple[Integers, int | None]:
        """Each plan's faults of cover and fleet, and the number of a row that is unsafe to score, if there is one."""
        device = self.device
        scratch = device.lines(device.workers_for(len(rows)), len(self.problem.nodes))
        faults: Integers = device.empty((len(rows),), np.int32)
        malformed = device.own(np.full(1, -1, np.int32))
        inspect = device.launch(launchers.inspect_rows, len(rows), entries=rows.size, workers=len(scratch))
        inspect(self.problem, rows, scratch, faults, malformed)
        [number] = device.fetch(malformed).tolist()
        return faults, None if number < 0 else number

    def totals(self, rows: Integers, route_costs: Floats | None = None) -> Floats:
        """Score rows, as [field of `Price`, plan]. Also fills `route_costs[plan, route]`, if it is given."""
        device = self.device
        plans, width = rows.shape
        each = entries_per_worker(self.problem, width)
        workers = device.workers_for(min(plans, ENTRY_BYTES // (each * layout(ScheduleEntry).itemsize)))
        schedule = records(device, ScheduleEntry, workers * each)
        totals: Floats = device.empty((len(Price._fields), plans), np.float64)
        if route_costs is None:
            route_costs = device.empty((plans, 0), np.float64)
        score = device.launch(launchers.score_rows, plans, entries=rows.size, workers=workers)
        score(self.problem, rows, schedule, totals, route_costs)
        return totals

    def outcomes(self, rows: Integers, departures: Floats, demands: Floats) -> Floats:
        """Simulate rows, as [plan, field of `Outcomes`, sample]."""
        device = self.device
        samples = demands.shape[1]
        workers = device.workers_for(len(rows))
        days: Floats = device.empty((workers, len(Day._fields) * LANES), np.float64)
        out: Floats = device.empty((len(rows), len(Outcomes._fields), samples), np.float64)
        entries = rows.size * (1 + samples // SAMPLES_PER_ENTRY)
        simulate = device.launch(launchers.simulate_rows, len(rows), entries=entries, workers=workers)
        simulate(self.problem, rows, departures, demands, days, out)
        return out

    def means(self, rows: Integers, departures: Floats, demands: Floats) -> Floats:
        """The means over the samples, as [field of `Outcomes`, plan]."""
        means: Floats = self.device.empty((len(Outcomes._fields), len(rows)), np.float64)
        self.device.launch(launchers.average, len(rows))(self.outcomes(rows, departures, demands), means)
        return means

    def score(self, rows: Integers) -> Scores:
        totals = self.device.fetch(self.totals(np.ascontiguousarray(rows)))
        return Scores(*totals[: len(Scores._fields)])

    def simulate(self, rows: Integers, departures: Floats, demands: Floats) -> Outcomes:
        rows, departures, demands = map(np.ascontiguousarray, (rows, departures, demands))
        return Outcomes(*self.device.fetch(self.outcomes(rows, departures, demands)).swapaxes(0, 1))
