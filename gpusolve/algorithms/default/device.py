"""GPUs improving cells of the best plan, while the CPU's membranes go on."""

from dataclasses import replace

import numpy as np

from gpusolve.algorithms.default.parameters import MembraneParameters
from gpusolve.encoding.network import Network
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.cell_batch import CellTask, Found, cut_cells, search_cells
from gpusolve.membranes.run import Run
from gpusolve.runtime.errors import WorkersLostError
from gpusolve.runtime.executors import Pending
from gpusolve_kernels.devices.gpu import is_simulated

# The simulator runs each row as a Python thread.
SIMULATED = {"device_rows": 4, "device_seeds": 2, "device_iterations": 10, "device_customers": 15}
EPOCHS_PER_BATCH = 8  # Under a budget of iterations, a batch is collected at a fixed time, so that runs repeat.


def cell_task(
    network: Network, parameters: MembraneParameters, plan: Candidate, mean_leg: float, generator: np.random.Generator
) -> CellTask:
    seeds = min(parameters.device_seeds, parameters.device_rows)
    return CellTask(
        plan=plan,
        groups=cut_cells(network, plan, parameters.device_rows // seeds, parameters.device_customers, generator),
        fleet=network.fleet,
        moves=parameters.moves(absence_cost=1e9 * mean_leg),
        seeds=seeds,
        iterations=parameters.device_iterations,
        temperatures=(mean_leg * parameters.device_temperature, mean_leg * parameters.end_temperature / 4),
        random=int(generator.integers(1 << 62)),
    )


def _for_the_simulator(parameters: MembraneParameters) -> MembraneParameters:
    defaults = MembraneParameters()
    unchanged = [name for name in SIMULATED if getattr(parameters, name) == getattr(defaults, name)]
    return replace(parameters, **{name: SIMULATED[name] for name in unchanged})


class DeviceSearch:
    """Keeps one batch on each of the executor's GPUs."""

    def __init__(self, run: Run, parameters: MembraneParameters, mean_leg: float) -> None:
        self.run = run
        self.mean_leg = mean_leg
        self.parameters = _for_the_simulator(parameters) if is_simulated() else parameters
        self.generator = run.generator.spawn(1)[0]  # Leaves the CPU's stream as it is.
        self.gpus = run.executor.gpus if parameters.device_rows and run.devices.wants_gpus else 0
        run.devices.has_remote_gpus = self.gpus > 0
        self.pending: list[Pending[Found]] = []
        self.epochs = 0
        if self.gpus and run.best is not None and run.best.routes:
            self._compile(Candidate(run.best.row[:2]))

    def _compile(self, one_stop: Candidate) -> None:
        """A launch that the clock does not count."""
        run = self.run
        task = cell_task(self.run.network, self.parameters, one_stop, self.mean_leg, self.generator)
        task = replace(task, groups=task.groups[:1], iterations=0)
        run.devices.on_gpu("search", lambda _: run.executor.on_gpu(search_cells, run.problem, task).result())

    def _collect(self, wait: bool) -> list[Found]:
        ready = [each for each in self.pending if wait or each.done()]
        self.pending = [each for each in self.pending if each not in ready]
        try:
            return [each.result() for each in ready]
        except WorkersLostError:
            raise
        except Exception as error:  # CuPy, Numba and the driver share no base class.
            self.gpus = 0
            self.pending = []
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
        while len(self.pending) < self.gpus and run.best is not None and not run.over and not run.devices.failed:
            task = cell_task(run.network, self.parameters, run.best, self.mean_leg, self.generator)
            if not task.groups:
                return
            self.pending.append(run.executor.on_gpu(search_cells, run.problem, task))

    def finish(self) -> list[Found]:
        """A repeatable run waits for its batches. Any other takes what they have, if they can be stopped."""
        is_repeatable = self.run.iteration_limit is not None and not self.run.clock.is_up
        return self._collect(wait=is_repeatable or self.run.executor.hurry())
