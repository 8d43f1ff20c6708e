"""Ruin and recreate on a batch of (cell, seed) rows. The CPU and CUDA launchers give the same rows."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from gpusolve_kernels.basis.workspace import State
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.gpu import DeviceArray, Gpu
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Bytes, Floats, Integers, Longs, Records, aligned_bytes, layout
from gpusolve_kernels.workspace import Workspace, allocate

# The kernel needs every register, so a multiprocessor holds few threads: small blocks spread them evenly.
BLOCK = 32
LABELS = 256
MEMO_SLOTS = 256


class Batch(NamedTuple):
    cells: Sequence[Problem]
    starts: Integers  # [cell, entry]
    states: Records  # [row]: a cell's seeds are adjacent
    seeds: int
    routes: int  # The most that a cell may have.


class Blank(NamedTuple):
    """An empty workspace that fits every cell of a batch, packed, and where the host writes and reads in it."""

    memory: Bytes
    state: slice
    row: slice
    best_row: slice


def blank_for(batch: Batch) -> Blank:
    largest = max(batch.cells, key=lambda cell: len(cell.nodes))
    memory = allocate(largest, batch.routes, LABELS, MEMO_SLOTS).packed()
    return Blank(memory, *(Workspace.span(memory, name) for name in ("state", "row", "best_row")))


def stacked(blocks: Sequence[Bytes]) -> Bytes:
    """[block, byte]"""
    out = np.zeros((len(blocks), max(map(len, blocks))), np.uint8)
    for target, block in zip(out, blocks):
        target[: len(block)] = block
    return out


def _fill(spaces: DeviceArray, blank: Blank, batch: Batch, send: Callable[[Bytes], DeviceArray]) -> None:
    """Start a workspace in each row of `spaces`."""
    starts = np.repeat(batch.starts, batch.seeds, axis=0).view(np.uint8)
    spaces[:] = send(blank.memory)
    spaces[:, blank.state] = send(batch.states.view(np.uint8).reshape(len(starts), -1))
    spaces[:, blank.row.start : blank.row.start + starts.shape[1]] = send(starts)


def _winners(state_bytes: Bytes, seeds: int) -> tuple[Longs, Floats]:
    """The best of each run of `seeds` rows, and its cost."""
    states = np.ascontiguousarray(state_bytes).view(layout(State))
    costs = np.where(states["best_absent"] == 0, states["best_cost"], np.inf).reshape(-1, seeds)
    return seeds * np.arange(len(costs)) + costs.argmin(axis=1), costs.min(axis=1)


class BatchSearcher(Protocol):
    def free_bytes(self) -> int: ...

    def bytes_per_row(self, batch: Batch) -> int:
        largest = max(sum(array.nbytes for array in cell.arrays()) for cell in batch.cells)
        return largest // batch.seeds + len(blank_for(batch).memory)

    def load(self, batch: Batch) -> None: ...

    def advance(self, iterations: int) -> None:
        """Run every row for some more iterations, and wait for them."""

    def best_rows(self, every_seed: bool = False) -> tuple[Integers, Floats]:
        """The best plan of each cell, or of each row, and its cost."""

    def release(self) -> None: ...


class CpuSearcher(BatchSearcher):
    def free_bytes(self) -> int:
        return 1 << 31

    def load(self, batch: Batch) -> None:
        self.batch = batch
        self.blank = blank_for(batch)
        self.memory = aligned_bytes(len(batch.states) * len(self.blank.memory)).reshape(len(batch.states), -1)
        _fill(self.memory, self.blank, batch, np.asarray)
        self.spaces = [Workspace.within(row) for row in self.memory]

    def advance(self, iterations: int) -> None:
        for space in self.spaces:
            space.state.iterations = iterations
            launchers.anneal(self.batch.cells[space.state.cell], space)

    def best_rows(self, every_seed: bool = False) -> tuple[Integers, Floats]:
        chosen, costs = _winners(self.memory[:, self.blank.state], 1 if every_seed else self.batch.seeds)
        return np.array([self.spaces[row].best_row for row in chosen]), costs

    def release(self) -> None:
        self.spaces = []
        self.memory = aligned_bytes(0)


class CudaSearcher(BatchSearcher):
    """The workspaces are cut from one allocation, which is kept from batch to batch."""

    def __init__(self, gpu: Gpu) -> None:
        self.gpu = gpu
        self._allocation: DeviceArray = None

    def free_bytes(self) -> int:
        self.gpu.activate()
        held = 0 if self._allocation is None else len(self._allocation)
        return self.gpu.free_bytes() + held

    def load(self, batch: Batch) -> None:
        gpu = self.gpu
        gpu.activate()
        self.batch = batch
        self.blank = blank_for(batch)
        size = len(batch.states) * len(self.blank.memory)
        if self._allocation is None or len(self._allocation) < size:
            self.release()
            self._allocation = gpu.zeros((size * 5 // 4,), np.uint8).memory
        self.spaces: DeviceArray = self._allocation[:size].reshape(len(batch.states), -1)
        self.cells: DeviceArray = gpu.send(stacked([cell.packed() for cell in batch.cells]))
        _fill(self.spaces, self.blank, batch, gpu.send)

    def advance(self, iterations: int) -> None:
        gpu = self.gpu
        rows = len(self.batch.states)
        gpu.activate()
        blocks = (gpu.wrap(self.cells), gpu.wrap(self.spaces))
        gpu.launch(gpu.kernels.search_rows, rows, BLOCK, *blocks, rows, iterations, self.batch.cells[0].feature_types)
        gpu.synchronise()

    def best_rows(self, every_seed: bool = False) -> tuple[Integers, Floats]:
        gpu = self.gpu
        chosen, costs = _winners(gpu.fetch(self.spaces[:, self.blank.state]), 1 if every_seed else self.batch.seeds)
        best = self.spaces[:, self.blank.best_row][gpu.xp.asarray(chosen)]
        return gpu.fetch(best).view(np.int32), costs

    def release(self) -> None:
        self._allocation = self.spaces = self.cells = None
        self.gpu.release()
