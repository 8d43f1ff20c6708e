"""A population of plans on a card, and the launches that anneal it.

The host queues a stretch of generations before it reads what became of the last stretch. So the card has work while
the host looks, and a slow host leaves it idle only if it stays away for longer than a stretch.
"""

import contextlib
import ctypes
import functools
import math
import weakref
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gpusolve_kernels import rows
from gpusolve_kernels.cuda import structs
from gpusolve_kernels.cuda.encoding import Encoded
from gpusolve_kernels.devices.cuda.drivers import GpuError
from gpusolve_kernels.devices.cuda.memory import DeviceBytes, bytes_of
from gpusolve_kernels.devices.cuda.search import Card, Kernels, upload
from gpusolve_kernels.records import Integers, Longs, Records

AIMED_FROM = 8  # Subproblems of a plan. With so many, some ruins are aimed at the borders of the last cut.
MOST_ROWS = 2**20  # Of a plan: see decomposition.cuh.


class Start(NamedTuple):
    """What one instance's plans start from. The last two fields are read only in a batch."""

    row: Integers  # With its stations.
    fleet: Longs
    settings: structs.Settings = structs.Settings()
    temperature: float = 1.0  # A factor on each generation's.


class Look(NamedTuple):
    """A population at the end of a stretch. Plans are unpadded rows in the problem's own numbers, with no stations."""

    best: Integers  # Of all generations so far.
    predicted_cost: float  # Of that plan, less the prizes that it wins.
    sample: list[Integers]  # The best plans of the last generation, in their order.
    iterations: int  # In this stretch, of all plans.
    accepted: int  # Moves,
    committed: int  # and those of them that no better one stood in the way of.
    rounds: int
    seconds: float  # The card's own time for the stretch.


class _Mailbox:
    """Pinned memory for one stretch: the plans that it takes in, and what it leaves."""

    READ_BACK = ("plans", "best", "best_standing", "ranking", "tallies")

    def __init__(self, card: Card, memory: dict[str, DeviceBytes]) -> None:
        self.arrays = {name: card.pinned(len(memory[name])) for name in ("immigrants", *self.READ_BACK)}
        self.rounds = 0
        self.wait: Callable[[], float] | None = None  # Returns the stretch's seconds, once it has ended.


def _drain(card: Card, _: object) -> None:
    """Wait for the queued copies. Pinned memory must outlive the copies that are queued for it."""
    with contextlib.suppress(GpuError):
        card.wait()


class Population:
    """Copies of a plan for each of the kernels' problems: `size` of each, or with 0 enough to keep the card at work."""

    def __init__(self, kernels: Kernels, starts: Sequence[Start], size: int = 0, most_immigrants: int = 4) -> None:
        self.kernels = kernels
        layout = kernels.layout
        routes = max(int(np.count_nonzero(start.row < 0)) for start in starts)
        self.subproblems = layout.subproblems(kernels.features, max(routes, 1))
        self.plans_each = size or max(kernels.blocks // (self.subproblems * len(starts)), 1)
        self.size = self.plans_each * len(starts)
        self.most_immigrants = min(most_immigrants, self.plans_each)
        self.rows = self.subproblems * layout.routes
        if self.rows > MOST_ROWS or self.size * self.rows >= 2**31:
            raise GpuError(f"{self.size:,} plans of {self.rows:,} routes are more than the search can hold")
        self._blocks = min(kernels.blocks, self.size * self.subproblems)
        self._sorted_rows = 1 << math.ceil(math.log2(self.rows))
        self._vehicle_types = max(problem.vehicle_types for problem in kernels.problems)
        self._scratch_bytes = layout.scratch_bytes(kernels.nodes)
        self._counted = np.zeros(3, np.int64)

        kernels.set_fleets([start.fleet for start in starts])
        self._memory = self._allocate(starts)

    def _allocate(self, starts: Sequence[Start]) -> dict[str, DeviceBytes]:
        """Allocate the arrays, by their names in `structs.Population`."""
        kernels = self.kernels
        plans = np.stack([self._padded(start.row, encoded) for start, encoded in zip(starts, kernels.encoded)])
        batch = b"".join(bytes(structs.Instance(at, *start[2:])) for at, start in zip(kernels.problems, starts))
        by_node = self.size * kernels.nodes if kernels.features.has_unassigned else 1
        filled = {
            "plans": np.repeat(plans, self.plans_each, axis=0),
            "best": plans,
            "best_standing": np.tile([-np.inf, np.inf], len(starts)),
            "ranking": np.arange(self.size, dtype=np.int32),
            "batch": np.frombuffer(batch, np.uint8),
            "absences": np.zeros(by_node, np.int32),
            "tallies": np.zeros(self._blocks * kernels.layout.warps, np.dtype(structs.Tally)),
        }
        if self.subproblems >= AIMED_FROM:
            filled["last_cut"] = np.zeros(self.size * kernels.nodes, np.int32)
        sizes = {
            "parents": self.plans_each * plans.nbytes,
            "immigrants": self.most_immigrants * plans[0].nbytes,
            "scores": self.size * self.rows * ctypes.sizeof(structs.Score),
            "standings": self.size * ctypes.sizeof(structs.Standing),
            "keys": self.size * self._sorted_rows * 8,
            "spare": self.size * self._vehicle_types * 4,
            "serving": by_node * 4,
            "owners": by_node * 4,
            "scratch": max(self._blocks * self._scratch_bytes, 1),
        }
        memory = {name: upload(kernels.card, array) for name, array in filled.items()}
        return memory | {name: kernels.card.allocate(size) for name, size in sizes.items()}

    @functools.cached_property
    def _mailboxes(self) -> list[_Mailbox]:
        mailboxes = [_Mailbox(self.kernels.card, self._memory) for _ in range(2)]
        weakref.finalize(self, _drain, self.kernels.card, mailboxes).atexit = False
        return mailboxes

    def _padded(self, row: Integers, encoded: Encoded) -> Integers:
        """A plan as [route, entry], in the card's numbers."""
        plan = np.zeros((self.rows, self.kernels.layout.width), np.int32)
        routes = rows.route_numbers(row)
        entries = np.arange(len(row)) - np.flatnonzero(row < 0)[routes]
        plan[routes, entries] = np.where(row < 0, row, encoded.on_card[np.maximum(row, 0)])
        return plan

    def _unpadded(self, plan: Integers, encoded: Encoded) -> Integers:
        driven = plan[plan[:, 1] > 0]
        is_station = (driven >= encoded.bare.first_station) & (driven < encoded.bare.first_customer)
        row = driven[(driven != rows.PAD) & ~is_station]
        return np.where(row < 0, row, encoded.nodes[np.maximum(row, 0)])

    def _as_struct(self) -> structs.Population:
        return structs.Population(
            **{name: self.kernels.card.address(memory) for name, memory in self._memory.items()},
            scratch_bytes=self._scratch_bytes,
            size=self.size,
            plans_each=self.plans_each,
            subproblems=self.subproblems,
            sorted_rows=self._sorted_rows,
            nodes=self.kernels.nodes,
            vehicle_types=self._vehicle_types,
        )

    def scores(self) -> Records:
        """The `structs.Score` of each route, as [plan, row]. This waits for the card."""
        self.kernels.launch("score", self._blocks, self._as_struct(), structs.Generation())
        scores = self.kernels.card.read(self._memory["scores"])
        return scores.view(np.dtype(structs.Score)).reshape(self.size, self.rows)

    def best_plans(self) -> list[Integers]:
        """Each instance's best so far. This waits for the card."""
        plans = (
            self.kernels.card.read(self._memory["best"])
            .view(np.int32)
            .reshape(-1, self.rows, self.kernels.layout.width)
        )
        return list(map(self._unpadded, plans, self.kernels.encoded))

    def queue(self, generation: structs.Generation) -> None:
        """Queue one generation."""
        memory = self._memory
        memory["plans"], memory["parents"] = memory["parents"], memory["plans"]
        population = self._as_struct()
        launches = {"resample": self.size, "anneal": self._blocks, "score": self._blocks}
        for kernel, blocks in (launches | {"rank": len(self.kernels.problems)}).items():
            self.kernels.launch(kernel, blocks, population, generation)

    def _queue_stretch(
        self, mailbox: _Mailbox, stretch: Sequence[structs.Generation], arrivals: list[Integers]
    ) -> None:
        card = self.kernels.card
        stopwatch = card.stopwatch()
        if arrivals:
            packed = bytes_of(np.stack([self._padded(row, self.kernels.encoded[0]) for row in arrivals]))
            staged = mailbox.arrays["immigrants"][: len(packed)]
            staged[:] = packed
            card.send(staged, self._memory["immigrants"][: len(packed)])
        for number, generation in enumerate(stretch):
            generation.immigrants = len(arrivals) if number == 0 else 0
            self.queue(generation)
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
        [encoded] = self.kernels.encoded
        plans = arrays["plans"].view(np.int32).reshape(self.size, self.rows, -1)
        counted = arrays["tallies"].view(np.int64).reshape(-1, 3).sum(axis=0)
        iterations, accepted, committed = (counted - self._counted).tolist()
        self._counted = counted
        return Look(
            best=self._unpadded(arrays["best"].view(np.int32).reshape(self.rows, -1), encoded),
            predicted_cost=float(arrays["best_standing"].view(np.float64)[1]),
            sample=[self._unpadded(plans[plan], encoded) for plan in arrays["ranking"].view(np.int32)[:sample_size]],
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

        This is for a single instance. In the first generation, immigrants replace the worst plans. They must be within
        the envelope and the fleet. Those with more routes than a plan has rows are turned away.
        """
        free, queued = self._mailboxes
        if stretch:
            arrivals = [row for row in immigrants if np.count_nonzero(row < 0) <= self.rows]
            self._queue_stretch(free, stretch, arrivals[: self.most_immigrants])
        self._mailboxes.reverse()
        return self._look(queued, sample_size)
