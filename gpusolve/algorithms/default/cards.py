"""The GPUs that hold a run's populations: getting them ready beside the CPU's search, and checking what they return."""

import numpy as np

from gpusolve.algorithms.default.parameters import MANY_ITERATIONS, MembraneParameters
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import as_orders, route_prices
from gpusolve.membranes import residents
from gpusolve.membranes.candidate import Candidate, whole_plan
from gpusolve.membranes.residents import Prepared, Setup
from gpusolve.membranes.run import Run
from gpusolve.model.errors import InputError
from gpusolve.runtime.executors import Pending
from gpusolve_kernels import rows
from gpusolve_kernels.compiler.subprocesses import POLL_S
from gpusolve_kernels.cuda.features import Features
from gpusolve_kernels.devices.cuda.drivers import GpuError
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, Longs

LEAST_CONFIRMED = 0.75  # Of a plan's routes. A card that doubts more would search among worse plans than the CPU.


def may_use_gpus(run: Run, parameters: MembraneParameters) -> bool:
    """Whether the options allow a GPU. Under `auto`, a short limit on iterations does not."""
    is_short = run.iteration_limit is not None and run.iteration_limit < MANY_ITERATIONS
    return bool(parameters.device_rows) and run.devices.wants_gpus and (run.devices.is_named or not is_short)


def unknown_to_cards(problem: Problem) -> str:
    """A rule of the problem that only the CPU's search has, in words. Empty if there is none."""
    rules = {
        "hills": problem.has_hills,
        "charging curves": problem.has_curves,
        "prices at chargers": problem.has_surcharges,
    }
    return next((name for name, is_used in rules.items() if is_used), "")


def checked_plan(
    network: Network, features: Features, row: Integers, fleet: Longs, dissatisfaction_price: float
) -> Candidate:
    """A plan from a card, priced in float64. Raises `GpuError` if it is not feasible, as the card is then at fault.

    Where the two may disagree on a route's timetable or stations, such a plan only gets an infinite cost.
    """
    problem = network.searchable
    customers = row[row >= problem.first_customer]
    is_known = (row < problem.node_count).all() and (rows.marker(row[row < 0]) < len(fleet)).all()
    is_once = is_known and np.bincount(as_orders(problem, customers)).max(initial=0) <= 1
    is_whole = features.has_unassigned or len(customers) == len(network.customers)
    if not (is_once and is_whole and (row[:1] < 0).all()):
        raise GpuError("it returned a plan that does not serve each customer once")
    cost = float(route_prices(problem, row, dissatisfaction_price).costs.sum())
    if not (np.isfinite(cost) or features.has_doubts) or (rows.fleet_use(row, len(fleet)) > fleet).any():
        raise GpuError("it returned a plan that breaks a limit")
    return whole_plan(problem, row, cost)


class Cards:
    """`poll` moves them on, from being opened, through compiling, to being ready. It never waits."""

    def __init__(self, run: Run, parameters: MembraneParameters) -> None:
        self.run = run
        self.parameters = parameters
        self.prepared: list[Prepared] = []  # For each card, once all are.
        self._is_wanted = may_use_gpus(run, parameters) and not run.executor.is_simulated
        if self._is_wanted and (rule := unknown_to_cards(run.network.problem)):
            if run.devices.required:
                raise InputError(f"a GPU is required, and its search does not know {rule}; use the CPU")
            run.devices.pass_over(f"its search does not know {rule}")
            self._is_wanted = False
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
        if not self.prepared or (len(plan.unassigned) and not self.features.has_unassigned):
            return False
        return self.prepared[0].envelope.holds(self.run.problem, residents.for_card(self.run.problem, plan.row))

    @property
    def features(self) -> Features:
        """What the search is compiled with, once they are ready."""
        return self.prepared[0].features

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

    def wait(self) -> None:
        """Wait until they are ready or dismissed, outside the time limit."""
        with self.run.clock.paused():
            while self.is_coming and not self.run.clock.cancel.wait(POLL_S):
                self.poll()
        if self.is_coming:
            self.dismiss()

    def poll(self) -> None:
        run = self.run
        devices = run.devices
        if self._wanted_for is None or devices.is_opening():
            return
        with devices.surviving():
            if not self._preparing:
                minimises_fleet = run.network.instance.objective == "vehicles-then-distance"
                leaves_out = minimises_fleet or len(self._wanted_for.unassigned) > 0
                setup = Setup(self._wanted_for.row, run.network.plane, leaves_out)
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
                elif self.prepared[0].confirmed < LEAST_CONFIRMED and not devices.required:
                    self.dismiss("it has simpler rules for speeds, charges and pauses, which many of the routes break")
        if devices.failed:
            self.dismiss()
