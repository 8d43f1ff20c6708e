"""The GPUs that hold a run's populations: getting them ready beside the CPU's search, and checking what they return."""

import numpy as np

from gpusolve.algorithms.default.parameters import MANY_ITERATIONS, MembraneParameters
from gpusolve.encoding.sequences import route_prices
from gpusolve.membranes import residents
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.residents import Prepared, Setup
from gpusolve.membranes.run import Run
from gpusolve.runtime.executors import Pending
from gpusolve_kernels import rows
from gpusolve_kernels.cuda.features import is_supported
from gpusolve_kernels.devices.cuda.drivers import GpuError
from gpusolve_kernels.records import Integers, Longs


def may_use_gpus(run: Run, parameters: MembraneParameters) -> bool:
    """Whether the options allow a GPU. Under `auto`, a short limit on iterations does not."""
    is_short = run.iteration_limit is not None and run.iteration_limit < MANY_ITERATIONS
    return bool(parameters.device_rows) and run.devices.wants_gpus and (run.devices.is_named or not is_short)


def holds_populations(run: Run) -> bool:
    """Whether the run's GPUs, if it has any, take the CUDA C++ search. Numba's simulator cannot run it."""
    return is_supported(run.problem) and not run.executor.is_simulated


def checked_plan(run: Run, row: Integers, fleet: Longs) -> Candidate:
    """A plan from a card, priced in float64. Raises `GpuError` if it is not feasible, as the card is then at fault."""
    serves_all = np.array_equal(np.sort(row[row > 0]), run.network.customers)
    if not (serves_all and row[0] < 0 and rows.marker(row.min()) < len(fleet)):
        raise GpuError("it returned a plan that does not serve each customer once")
    cost = float(route_prices(run.problem, row).costs.sum())
    if not np.isfinite(cost) or (rows.fleet_use(row, len(fleet)) > fleet).any():
        raise GpuError("it returned a plan that breaks a limit")
    return Candidate(row, cost)


class Cards:
    """`poll` moves them on, from being opened, through compiling, to being ready. It never waits."""

    def __init__(self, run: Run, parameters: MembraneParameters) -> None:
        self.run = run
        self.prepared: list[Prepared] = []  # For each card, once all are.
        self._is_wanted = may_use_gpus(run, parameters) and holds_populations(run)
        self._wanted_for: Candidate | None = None
        self._preparing: list[Pending[Prepared]] = []

    def prepare_for(self, plan: Candidate) -> None:
        """Have the search compiled with room for a plan, unless it has that already."""
        if self._is_wanted and plan.routes and not self.run.over and not self._preparing and not self.holds(plan):
            self.prepared = []
            self._wanted_for = plan
            self.poll()

    def holds(self, plan: Candidate) -> bool:
        """Whether the cards are ready for a plan."""
        return bool(self.prepared) and self.prepared[0].envelope.holds(self.run.problem, plan.row)

    @property
    def is_coming(self) -> bool:
        """Whether they are being opened, or their search is being compiled."""
        return self._wanted_for is not None

    @property
    def is_expected(self) -> bool:
        """Whether they are ready, or may yet be."""
        return self.is_coming or bool(self.prepared)

    def dismiss(self, reason: str = "") -> None:
        """The run goes on without them. A reason is given to a user who has asked for a GPU."""
        if reason and self.is_expected:
            self.run.devices.pass_over(reason)
        self._is_wanted = False
        self._wanted_for = None
        self._preparing = []
        self.prepared = []

    def poll(self) -> None:
        run = self.run
        devices = run.devices
        if self._wanted_for is None or devices.is_opening():
            return
        with devices.surviving():
            if not self._preparing:
                setup = Setup(self._wanted_for.row, run.network.plane)
                gpus = range(run.executor.gpus)
                self._preparing = [run.executor.on_gpu(gpu, residents.prepare, run.problem, setup) for gpu in gpus]
                devices.is_late = bool(self._preparing)
            if all(each.done() for each in self._preparing):
                self.prepared = [each.result() for each in self._preparing]
                self._preparing = []
                self._wanted_for = None
                # Routes that are too long for shared memory leave a card little room for moves side by side.
                pays = devices.is_named or all(each.layout.routes_on_chip for each in self.prepared)
                if not (self.prepared and pays):
                    self.dismiss()
        if devices.failed:
            self.dismiss()
