"""`BatchScorer`: plans as rows, and many rows scored at once where they lie."""

import contextlib
import threading
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gpusolve import options
from gpusolve.checking import check
from gpusolve.encoding.given import itineraries_of
from gpusolve.encoding.itinerary import Itinerary, row_of
from gpusolve.encoding.network import Network
from gpusolve.encoding.schedules import scheduled
from gpusolve.formats.io.files import about
from gpusolve.formats.plans.reading import GivenPlan, read_plan
from gpusolve.model import limits
from gpusolve.model.errors import InputError
from gpusolve.model.instance import Instance
from gpusolve.model.result import Plan, Result
from gpusolve.runtime.errors import DeviceError
from gpusolve.runtime.hardware import usable_cores
from gpusolve.scoring.tensors import Tensor, as_rows, lent, module_of, returned
from gpusolve_kernels import rows as encoding
from gpusolve_kernels.compiler.specialiser import WORTH_IT_S, specialise
from gpusolve_kernels.compiler.subprocesses import CompilerError
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cpu import Cpu
from gpusolve_kernels.devices.cuda.drivers import GpuError
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.device import Device, Replicated
from gpusolve_kernels.devices.scorer import CompiledScorer
from gpusolve_kernels.records import Floats, Integers


@dataclass(frozen=True, eq=False)
class BatchScores:
    """The scores of a batch of plans. Each has a value for each row, in an array of the rows' own kind and device.

    - `cost` is the objective without lost prizes, at optimal speeds. A route that passes a limit is priced at top
      speed. Under `vehicles-then-distance`, each route adds a power of ten that exceeds any plan's distance.
    - `lateness` is each route's worst lateness at top speed, summed. `load_excess` is what the routes carry beyond
      their limits, summed over the dimensions.
    - `dissatisfaction` is that of soft windows, and otherwise zero.

    Under uncertain demand, cost and dissatisfaction are means over the scorer's samples. `load_excess` is then of
    the mean demand, and is no excess if vehicles restock.
    """

    cost: Tensor
    lateness: Tensor
    load_excess: Tensor
    dissatisfaction: Tensor
    excess: Tensor  # Over every limit of a route, those two included.
    faults: Tensor  # Required customers left out, repeated visits, and routes beyond the fleet.

    @property
    def feasible(self) -> Tensor:
        """Whether each row has no excess and no fault."""
        return (self.excess == 0) & (self.faults == 0)


class BatchScorer:
    """Scores many plans of one instance at once, on the CPU or a GPU, for an algorithm of your own.

    A plan is a row of integers. Each route is a marker and then its stops, and zeros pad the row: `[-1, 5, 3, -2, 7,
    0]`. The marker is -1 for the first vehicle type, -2 for the second, and so on. A depot stands only for a reload:
    the first is 1.
    `customers` and `stations` are the numbers of those stops, and `ids` has each number's id. A row that is no plan
    at all, such as one with an unknown number, raises `InputError`.

    Stations count where a row has them: none is added. Under uncertain demand, routes leave at the opening, and all
    rows meet the same `samples` days, which are drawn from `seed`.
    """

    def __init__(self, instance: Instance, *, samples: int = 100, seed: int = 1, threads: int | None = None) -> None:
        if not isinstance(instance, Instance):
            raise InputError("a BatchScorer needs an Instance: see gpusolve.read")
        options.require_valid(None, None, seed, threads)
        options.require_whole("samples", samples, 1, limits.SAMPLES)
        self._network = network = Network(instance)
        self._cpu = Cpu(int(threads or usable_cores()))
        self._gpus: dict[int, Gpu] = {}
        self._is_specialised = False
        drawn = network.draw_demands(np.random.default_rng(seed), samples) if instance.is_uncertain else None
        self._demands = None if drawn is None else Replicated(drawn)
        self.ids = tuple(place.id for place in network.places)  # [node]
        self.customers = network.customers.copy()
        self.stations = np.arange(network.problem.first_station, network.first_customer, dtype=np.int32)

    def to_rows(self, plans: Iterable[GivenPlan], width: int = 1) -> Integers:
        """A row for each plan, of any kind that `check` takes. They are padded to at least `width` entries."""
        if isinstance(plans, Plan | str):
            raise InputError("to_rows takes a list of plans")
        return encoding.stack([self._row_of(plan) for plan in plans], width)

    def _row_of(self, plan: GivenPlan) -> Integers:
        given = read_plan(plan, self._network.instance)
        with about(given.source):
            row = row_of(itineraries_of(self._network, given.plan, given.where))
            if (excluded := row[row >= self._network.problem.node_count]).size:
                raise InputError(f"the plan serves {self.ids[excluded[0]]}, who is excluded and has no place in a row")
        return row

    def to_result(self, row: Tensor) -> Result:
        """One row as `check` judges it, with speeds and times."""
        network = self._network
        [entries] = as_rows([row if module_of(row) is np else row.get()])
        if fault := self._fault_in(entries):
            raise InputError(f"the row {fault}")
        departure = network.origin if network.instance.is_uncertain else None
        routes = [Itinerary(vehicle, stops, departure) for vehicle, stops in encoding.decode(entries) if len(stops)]
        return check(network.instance, Plan(routes=scheduled(network, routes)))

    def _fault_in(self, row: Integers) -> str:
        problem = self._network.problem
        for position, entry in enumerate(row.tolist()):
            if entry < -len(problem.vehicles):
                return f"has {entry} at position {position}, but the markers are -1 to {-len(problem.vehicles)}"
            first = 1 if problem.has_reloads else problem.first_station
            if entry > 0 and not first <= entry < problem.node_count:
                stops = f"{first} to {problem.node_count - 1}"
                return f"has {entry} at position {position}, but the stops are {stops}"
            if entry > 0 and position == 0:
                return "starts with a stop, and not with a vehicle's marker"
            if entry != encoding.PAD and position > 0 and row[position - 1] == encoding.PAD:
                return f"has {entry} at position {position}, after its padding"
        return ""

    def score(self, rows: Tensor) -> BatchScores:
        """Price a batch of plans. `rows` is [plan, entry], from NumPy or CuPy. Contiguous int32 is read in place."""
        rows = as_rows(rows)
        if module_of(rows) is np:
            scores = self._score(self._cpu, rows)
            self._specialise_once_busy()
            return scores
        try:
            with rows.device:
                if rows.device.id not in self._gpus:
                    self._gpus[rows.device.id] = Gpu(rows.device.id)
                return self._score(self._gpus[rows.device.id], rows)
        except GpuError as error:
            raise DeviceError(f"cuda:{rows.device.id} failed: {error}") from error

    def _score(self, device: Device, tensor: Tensor) -> BatchScores:
        module = module_of(tensor)
        rows: Integers = lent(device, tensor)
        scorer = CompiledScorer(self._network.problem, device)
        faults, malformed = scorer.inspect(rows)
        if malformed is not None:
            raise InputError(f"row {malformed} {self._fault_in(device.fetch(rows[malformed : malformed + 1])[0])}")
        cost, excess, lateness, load_excess = returned(scorer.totals(rows))
        dissatisfaction = module.zeros(len(rows))
        if self._demands is not None:
            at_opening: Floats = lent(device, module.zeros(len(rows)))
            cost, dissatisfaction, _ = returned(scorer.means(rows, at_opening, self._demands.on(device)))
            if self._network.instance.recourse == "restock":
                excess = module.zeros(len(rows))  # A vehicle that runs short goes back for more.
        return BatchScores(cost, lateness, load_excess, dissatisfaction, excess, returned(faults))

    def _specialise_once_busy(self) -> None:
        """Compile a specialised build in the background. If the compiler fails, the general build goes on serving."""
        kernel = launchers.score_rows if self._demands is None else launchers.simulate_rows
        features = self._network.problem.features

        def build() -> None:
            with contextlib.suppress(CompilerError, OSError):
                specialise(kernel.on_cpu, features)

        if self._cpu.seconds >= WORTH_IT_S and not self._is_specialised:
            self._is_specialised = True
            threading.Thread(target=build, name="specialiser", daemon=True).start()
