"""A population of plans on a card, and the launches that anneal it.

The host queues a stretch of generations before it reads what became of the last stretch. So the card has work while
the host looks, and a slow host leaves it idle only if it stays away for longer than a stretch.
"""

import contextlib
import ctypes
import math
import weakref
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from gpusolve_kernels import rows
from gpusolve_kernels.compiler.subprocesses import Abandon
from gpusolve_kernels.cuda import WITH_WORKSPACE, structs
from gpusolve_kernels.cuda.encoding import encode
from gpusolve_kernels.cuda.envelope import Envelope
from gpusolve_kernels.cuda.features import features_of
from gpusolve_kernels.cuda.layout import Limits, constants_of, layout_for
from gpusolve_kernels.devices.cuda.drivers import Driver, GpuError, Launch, Stopwatch
from gpusolve_kernels.devices.cuda.memory import DeviceBytes, bytes_of
from gpusolve_kernels.lanes import WARP
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Bytes, Floats, Integers, Longs, Records

MATRIX_SHARE = 0.25  # Of the free memory: the most that a matrix made from coordinates may take.
LARGEST_MATRIX = 2**15  # Nodes.
MOST_ROWS = 2**20  # Of a plan: see decomposition.cuh.


class Card(Driver, Protocol):
    """A driver that can also run the CUDA C++ search. All that it is told to do happens in that order."""

    limits: Limits

    def load_search(self, constants: Sequence[str], shared_bytes: int, abandon: Abandon) -> Launch:
        """Compile the search if need be. Its kernels may then take so much shared memory."""

    def pinned(self, size: int) -> Bytes:
        """Host memory that the card can copy to and from by itself."""

    def send(self, source: Bytes, target: DeviceBytes) -> None:
        """Queue a copy from pinned memory."""

    def receive(self, source: DeviceBytes, target: Bytes) -> None:
        """Queue a copy to pinned memory."""

    def stopwatch(self) -> Stopwatch:
        """Start timing what is queued from now on."""


class Look(NamedTuple):
    """A population at the end of a stretch. Plans are unpadded rows, in the problem's own numbers."""

    best: Integers  # Of all generations so far.
    predicted_cost: float  # Of that plan.
    sample: list[Integers]  # The cheapest plans of the last generation, in their order.
    iterations: int  # In this stretch, of all plans.
    accepted: int  # Moves,
    committed: int  # and those of them that no better one stood in the way of.
    rounds: int
    seconds: float  # The card's own time for the stretch.


class Kernels:
    """A problem on a card, with the search compiled for it and for plans like `row`."""

    def __init__(
        self,
        card: Card,
        problem: Problem,
        envelope: Envelope,
        row: Integers,
        points: Floats,
        own_route: Floats,
        abandon: Abandon,
    ) -> None:
        self.card = card
        self.encoded = encoded = encode(problem, envelope, points, own_route)
        nodes = len(encoded.nodes)
        fills_matrix = not problem.has_matrix and nodes <= LARGEST_MATRIX
        fills_matrix = fills_matrix and 4 * nodes**2 <= MATRIX_SHARE * card.free_bytes()
        self.features = features_of(problem, has_matrix=problem.has_matrix or fills_matrix, has_gaps=encoded.has_gaps)
        self.layout = layout_for(self.features, card.limits, nodes, envelope.width, int(np.count_nonzero(row < 0)))
        self.blocks = card.limits.processors * self.layout.blocks_per_processor
        self._shared_bytes = self.layout.shared_bytes(nodes)
        self._launch = card.load_search(constants_of(self.features, self.layout), self._shared_bytes, abandon)

        self._memory = {name: upload(card, array) for name, array in encoded.arrays.items()}
        if fills_matrix:
            self._memory["outbound"] = card.allocate(4 * nodes**2)
        self._coordinates = upload(card, encoded.coordinates)
        self.problem = self._as_struct(problem)
        if fills_matrix:
            self.launch("measure", self.blocks, structs.Population(), structs.Generation())

    def _as_struct(self, problem: Problem) -> structs.Problem:
        encoded = self.encoded
        addresses = {name: self.card.address(memory) for name, memory in self._memory.items()}
        addresses.setdefault("inbound", addresses.get("outbound", 0))
        coordinates = self.card.address(self._coordinates)
        units = encoded.scales.length
        vehicles = encoded.arrays["vehicles"].view(np.dtype(structs.Vehicle))
        return structs.Problem(
            **addresses,
            geometry=structs.Geometry(coordinates, problem.scale, units, problem.spherical, problem.rounding),
            first_vehicle=structs.Vehicle.from_buffer_copy(vehicles.data),
            vehicle_types=len(problem.vehicles),
            nodes=len(encoded.nodes),
            missing_road=encoded.missing_road,
            least_wage=vehicles["per_tick"].min(),
        )

    def set_fleet(self, fleet: Longs) -> None:
        """Set how many vehicles there are of each type."""
        vehicles = self.encoded.arrays["vehicles"].view(np.dtype(structs.Vehicle))
        vehicles["count"] = fleet
        self.card.write(bytes_of(vehicles), self._memory["vehicles"])

    def launch(self, kernel: str, blocks: int, population: structs.Population, generation: structs.Generation) -> None:
        shared_bytes = self._shared_bytes if kernel in WITH_WORKSPACE else 0
        self._launch(kernel, blocks, self.layout.warps * WARP, shared_bytes, (self.problem, population, generation))


def upload(card: Card, array: NDArray[np.generic]) -> DeviceBytes:
    memory = card.allocate(array.nbytes)
    card.write(bytes_of(array), memory)
    return memory


class _Mailbox:
    """Pinned memory for one stretch: the plans that it takes in, and what it leaves."""

    READ_BACK = ("plans", "best", "best_cost", "ranking", "tallies")

    def __init__(self, card: Card, memory: dict[str, DeviceBytes]) -> None:
        self.arrays = {name: card.pinned(len(memory[name])) for name in ("immigrants", *self.READ_BACK)}
        self.rounds = 0
        self.wait: Callable[[], float] | None = None  # Returns the stretch's seconds, once it has ended.


def _drain(card: Card, _: object) -> None:
    """Wait for the queued copies. Pinned memory must outlive the copies that are queued for it."""
    with contextlib.suppress(GpuError):
        card.wait()


class Population:
    """Copies of one plan, within a fleet: `size` of them, or with 0 as many as keep the card's blocks at work."""

    def __init__(self, kernels: Kernels, row: Integers, fleet: Longs, size: int = 0, most_immigrants: int = 4) -> None:
        self.kernels = kernels
        card = kernels.card
        layout = kernels.layout
        self.subproblems = layout.subproblems(kernels.features, int(np.count_nonzero(row < 0)))
        self.size = size or max(kernels.blocks // self.subproblems, 1)
        self.most_immigrants = min(most_immigrants, self.size)
        self.rows = self.subproblems * layout.routes
        if self.rows > MOST_ROWS or self.size * self.rows >= 2**31:
            raise GpuError(f"{self.size:,} plans of {self.rows:,} routes are more than the search can hold")
        self._blocks = min(kernels.blocks, self.size * self.subproblems)
        self._on_card = np.argsort(kernels.encoded.nodes).astype(np.int32)
        self._sorted_rows = 1 << math.ceil(math.log2(self.rows))
        self._scratch_bytes = layout.scratch_bytes(len(self._on_card))
        self._counted = np.zeros(3, np.int64)

        kernels.set_fleet(fleet)
        self._memory = self._allocate(self._padded(row))
        self._mailboxes = [_Mailbox(card, self._memory) for _ in range(2)]
        weakref.finalize(self, _drain, card, self._mailboxes).atexit = False

    def _allocate(self, plan: Integers) -> dict[str, DeviceBytes]:
        """Allocate the arrays, by their names in `structs.Population`."""
        card = self.kernels.card
        filled = {
            "plans": np.broadcast_to(plan, (self.size, *plan.shape)),
            "best": plan,
            "best_cost": np.array([np.inf]),
            "ranking": np.arange(self.size, dtype=np.int32),
            "tallies": np.zeros(self._blocks * self.kernels.layout.warps, np.dtype(structs.Tally)),
        }
        sizes = {
            "parents": self.size * plan.nbytes,
            "immigrants": self.most_immigrants * plan.nbytes,
            "scores": self.size * self.rows * ctypes.sizeof(structs.Score),
            "costs": self.size * 8,
            "keys": self.size * self._sorted_rows * 8,
            "spare": self.size * self.kernels.problem.vehicle_types * 4,
            "scratch": max(self._blocks * self._scratch_bytes, 1),
        }
        memory = {name: upload(card, array) for name, array in filled.items()}
        return memory | {name: card.allocate(size) for name, size in sizes.items()}

    def _padded(self, row: Integers) -> Integers:
        """A plan as [route, entry], in the card's numbers."""
        plan = np.zeros((self.rows, self.kernels.layout.width), np.int32)
        routes = rows.route_numbers(row)
        entries = np.arange(len(row)) - np.flatnonzero(row < 0)[routes]
        plan[routes, entries] = np.where(row < 0, row, self._on_card[np.maximum(row, 0)])
        return plan

    def _unpadded(self, plan: Integers) -> Integers:
        driven = plan[plan[:, 1] > 0]
        row = driven[driven != rows.PAD]
        return np.where(row < 0, row, self.kernels.encoded.nodes[np.maximum(row, 0)])

    def _as_struct(self) -> structs.Population:
        return structs.Population(
            **{name: self.kernels.card.address(memory) for name, memory in self._memory.items()},
            scratch_bytes=self._scratch_bytes,
            size=self.size,
            subproblems=self.subproblems,
            sorted_rows=self._sorted_rows,
        )

    def scores(self) -> Records:
        """The `structs.Score` of each route, as [plan, row]. This waits for the card."""
        self.kernels.launch("score", self._blocks, self._as_struct(), structs.Generation())
        scores = self.kernels.card.read(self._memory["scores"])
        return scores.view(np.dtype(structs.Score)).reshape(self.size, self.rows)

    def _queue(self, generation: structs.Generation) -> None:
        memory = self._memory
        memory["plans"], memory["parents"] = memory["parents"], memory["plans"]
        population = self._as_struct()
        for kernel, blocks in (("resample", self.size), ("anneal", self._blocks), ("score", self._blocks), ("rank", 1)):
            self.kernels.launch(kernel, blocks, population, generation)

    def _queue_stretch(
        self, mailbox: _Mailbox, stretch: Sequence[structs.Generation], arrivals: list[Integers]
    ) -> None:
        card = self.kernels.card
        stopwatch = card.stopwatch()
        if arrivals:
            packed = bytes_of(np.stack([self._padded(row) for row in arrivals]))
            staged = mailbox.arrays["immigrants"][: len(packed)]
            staged[:] = packed
            card.send(staged, self._memory["immigrants"][: len(packed)])
        for number, generation in enumerate(stretch):
            generation.immigrants = len(arrivals) if number == 0 else 0
            self._queue(generation)
        for name in mailbox.READ_BACK:
            card.receive(self._memory[name], mailbox.arrays[name])
        mailbox.rounds = sum(generation.rounds for generation in stretch)
        mailbox.wait = stopwatch()

    def _look(self, mailbox: _Mailbox, sample_size: int) -> Look | None:
        if mailbox.wait is None:
            return None
        seconds = mailbox.wait()
        mailbox.wait = None
        arrays = mailbox.arrays
        plans = arrays["plans"].view(np.int32).reshape(self.size, self.rows, -1)
        counted = arrays["tallies"].view(np.int64).reshape(-1, 3).sum(axis=0)
        iterations, accepted, committed = (counted - self._counted).tolist()
        self._counted = counted
        return Look(
            best=self._unpadded(arrays["best"].view(np.int32).reshape(self.rows, -1)),
            predicted_cost=float(arrays["best_cost"].view(np.float64)[0]),
            sample=[self._unpadded(plans[plan]) for plan in arrays["ranking"].view(np.int32)[:sample_size]],
            iterations=iterations,
            accepted=accepted,
            committed=committed,
            rounds=mailbox.rounds,
            seconds=seconds,
        )

    def advance(
        self, stretch: Sequence[structs.Generation], immigrants: Sequence[Integers] = (), sample_size: int = 1
    ) -> Look | None:
        """Queue a stretch of generations, which may be empty. Then wait for the stretch before it, if there was one.

        In the first generation, immigrants replace the worst plans. They must be within the envelope and the fleet.
        Those with more routes than a plan has rows are turned away.
        """
        free, queued = self._mailboxes
        if stretch:
            arrivals = [row for row in immigrants if np.count_nonzero(row < 0) <= self.rows]
            self._queue_stretch(free, stretch, arrivals[: self.most_immigrants])
        self._mailboxes.reverse()
        return self._look(queued, sample_size)
