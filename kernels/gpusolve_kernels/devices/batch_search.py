"""Teams of rows that anneal cells, on any device. All devices give the same rows."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from gpusolve_kernels.blocks import ON_CHIP, WORD, header_words, marked
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cuda.population import Kernels, Population
from gpusolve_kernels.devices.device import Build, Device, Variant, fill, records
from gpusolve_kernels.linked.changes import MOST_ROUTES, Post
from gpusolve_kernels.linked.teams import Notice, Tally
from gpusolve_kernels.linked.workspace import Workspace, allocate, snapshot_for
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Bytes, Longs, Records, aligned_bytes, table

LABELS = 256
MEMO_SLOTS = 1024
NODES_PER_ROUTE = 5  # A cell of shorter routes has fewer customers.

# Each warp's part of a multiprocessor's 100 kB of shared memory, if it holds 16. The driver keeps 1 kB of each.
CHIP_BYTES = 5 * 1024
ENTRIES_PER_ITERATION = 1000
THOROUGH_PERIOD = 16  # Rounds.


def routes_within(nodes: int) -> int:
    return min(nodes // NODES_PER_ROUTE, MOST_ROUTES)


class Blank:
    """An empty workspace for any cell of a problem with up to `nodes` nodes. The search is compiled for its layout."""

    def __init__(self, problem: Problem, nodes: int) -> None:
        self.nodes = nodes
        self.routes = routes_within(nodes)
        types = max(1 << math.ceil(math.log2(len(problem.vehicles))), 4)
        self.memory = allocate(problem, self.routes, LABELS, MEMO_SLOTS, nodes, types).packed()
        parts = snapshot_for(problem, nodes, self.routes + 1)
        parts["pending"] = np.zeros(len(parts["stops"]), np.uint32)
        self.post = Post(**parts).packed()
        ends = [Workspace.span(self.memory, name).stop for name in marked(Workspace, ON_CHIP)]
        chip_bytes = max((end for end in ends if end <= CHIP_BYTES), default=0)
        header = tuple(self.memory[: WORD * header_words(Workspace)].view(np.int64).tolist())
        features = replace(problem, has_matrix=True).features  # Every cell has its own.
        self.variant = Variant(features, header, chip_bytes + -chip_bytes % WORD)

    @property
    def builds(self) -> list[Build]:
        return [Build(launchers.search_rows.name, self.variant)]

    def copies(self, count: int) -> Bytes:
        """[copy, byte]"""
        copies = aligned_bytes(count * len(self.memory)).reshape(count, -1)
        copies[:] = self.memory
        return copies


def _stacked(blocks: Sequence[Bytes]) -> Bytes:
    """[block, byte]"""
    out = aligned_bytes(len(blocks) * max(map(len, blocks))).reshape(len(blocks), -1)
    for target, block in zip(out, blocks):
        target[: len(block)] = block
    return out


class Ending(NamedTuple):
    spaces: Bytes  # [cell, byte]
    iterations: Longs  # [cell]: of all its rows
    posted: Longs
    adopted: Longs


class Teams:
    """The rows' workspaces and posts are allocated once, and serve one batch of cells after another."""

    def __init__(self, device: Device, blank: Blank, rows: int) -> None:
        self.device = device
        self.blank = blank
        memory = device.lines(rows, len(blank.memory))
        self._posts = device.lines(2 * len(memory), len(blank.post), least=2)
        self.rows = len(self._posts) // 2  # Those that fit.
        self._memory = memory[: self.rows]
        fill(device, blank.post[None], self._posts)

    def load(self, cells: Sequence[Problem], starts: Bytes, seeds: int) -> None:
        """`starts` is a loaded workspace for each cell."""
        device = self.device
        rows = seeds * len(cells)
        self._cells = device.own(_stacked([cell.packed() for cell in cells]))
        self._spaces = self._memory[:rows]
        fill(device, starts, self._spaces)
        self._notices = records(device, Notice, 2 * rows)
        self._tallies = device.own(table(Tally, rows))
        self._thorough_rate = Workspace.within(starts[0]).state.thorough_rate
        self._rounds = 0

    def advance(self, iterations: int, temperature: float) -> None:
        """Start a round, in which each row does up to that many iterations. It may not have ended on return."""
        rows = len(self._spaces)
        entries = rows * iterations * ENTRIES_PER_ITERATION
        search = self.device.launch(launchers.search_rows, rows, entries=entries, variant=self.blank.variant)
        arrays = (self._cells, self._spaces, self._posts, self._notices, self._tallies)
        search(*arrays, self._rounds, iterations, temperature, self._thorough_rate_now())
        self._rounds += 1

    def _thorough_rate_now(self) -> float:
        """A round lasts as long as its slowest row. So the long, thorough iterations are gathered in a few rounds."""
        period = int(1 / max(self._thorough_rate, 1 / THOROUGH_PERIOD))
        return self._thorough_rate * period if (self._rounds + 1) % period == 0 else 0.0

    def finish(self) -> Ending:
        cells = len(self._cells)
        self.advance(0, 0.0)
        tallies = self.device.fetch(cast(Records, self._tallies))
        iterations = tallies["iterations"].reshape(-1, cells).sum(axis=0)
        spaces = self.device.fetch(self._spaces[:cells])
        return Ending(spaces, iterations, tallies["posted"][:cells], tallies["adopted"][:cells])


class Searcher:
    """What one device holds of one problem: a population, or teams. Teams are made when they are first needed."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.kernels: Kernels | None = None
        self.population: Population | None = None
        self._teams: dict[tuple[int, int], Teams] = {}

    def teams(self, problem: Problem, nodes: int, rows: int) -> Teams:
        if (nodes, rows) not in self._teams:
            self._teams.clear()
            self._teams[nodes, rows] = Teams(self.device, Blank(problem, nodes), rows)
        return self._teams[nodes, rows]
