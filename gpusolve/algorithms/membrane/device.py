"""GPUs improving cells of the best plan, while the CPU's membranes go on."""

from dataclasses import replace

import numpy as np

from gpusolve.algorithms.membrane.settings import MembraneParameters
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.cell_batch import CellTask, Found, cut_cells, search_cells
from gpusolve.membranes.executors import Pending
from gpusolve.membranes.inner import InnerMembranes
from gpusolve_kernels import rows
from gpusolve_kernels.devices.gpu import is_simulated

# The simulator runs each row as a Python thread.
SIMULATED = {"device_rows": 4, "device_seeds": 2, "device_iterations": 10, "device_customers": 15}
EPOCHS_PER_BATCH = 8  # Under a budget of iterations, a batch is collected at a fixed time, so that runs repeat.


def cell_task(
    inner: InnerMembranes, parameters: MembraneParameters, plan: Candidate, unit: float, generator: np.random.Generator
) -> CellTask:
    seeds = min(parameters.device_seeds, parameters.device_rows)
    groups = cut_cells(inner.run.network, plan, parameters.device_rows // seeds, parameters.device_customers, generator)
    temperatures = (unit * parameters.device_temperature, unit * parameters.end_temperature / 4)
    return CellTask(
        plan,
        groups,
        inner.fleet,
        inner.moves,
        seeds,
        parameters.device_iterations,
        temperatures,
        int(generator.integers(1 << 62)),
    )


class DeviceSearch:
    def __init__(self, inner: InnerMembranes, parameters: MembraneParameters, unit: float) -> None:
        self.inner, self.run, self.unit = inner, inner.run, unit
        untouched = {
            name: value
            for name, value in SIMULATED.items()
            if getattr(parameters, name) == getattr(MembraneParameters, name)
        }
        self.parameters = replace(parameters, **untouched) if is_simulated() else parameters  # type: ignore[arg-type]
        self.generator = self.run.generator.spawn(1)[0]  # The CPU's stream is the same with or without a GPU.
        self.lanes = self.run.executor.gpus if parameters.device_rows else 0
        self.pending: list[Pending[Found]] = []
        self.epochs = 0
        if self.lanes and self.run.best is not None and self.run.best.routes:
            alone = Candidate(rows.split(self.run.best.row)[0][:2])
            task = replace(
                cell_task(inner, self.parameters, alone, unit, self.generator), groups=[np.zeros(1, int)], iterations=0
            )
            self.run.devices.on_gpu(
                "search", lambda _: self.run.executor.on_gpu(search_cells, self.run.problem, task).result()
            )
            self.lanes = 0 if self.run.devices.failed else self.lanes

    def _collect(self, wait: bool) -> list[Found]:
        ready = [each for each in self.pending if wait or each.done()]
        self.pending = [each for each in self.pending if each not in ready]
        try:
            return [each.result() for each in ready]
        except Exception as error:  # CuPy, Numba and the driver share no base class.
            self.lanes, self.pending = 0, []
            self.run.devices.lose_gpu(error)
            return []

    def exchange(self) -> list[Found]:
        """Take what has come back, for the caller to absorb before the next `send`."""
        self.epochs += 1
        if self.run.iteration_limit is None:
            return self._collect(wait=False)
        return self._collect(wait=True) if self.epochs % EPOCHS_PER_BATCH == 0 else []

    def send(self) -> None:
        run = self.run
        while len(self.pending) < self.lanes and run.best is not None and not run.over and not run.devices.failed:
            task = cell_task(self.inner, self.parameters, run.best, self.unit, self.generator)
            if not task.groups:
                return
            self.pending.append(run.executor.on_gpu(search_cells, run.problem, task))

    def finish(self) -> list[Found]:
        out_of_time = self.run.cancel.is_set() or self.run.iteration_limit is None or self.run.progress < 1
        stops_soon = out_of_time and self.run.executor.hurry()
        return self._collect(wait=stops_soon or not out_of_time)
