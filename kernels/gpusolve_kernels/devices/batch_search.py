"""Ruin and recreate on a batch of (sub-problem, seed) rows. The CPU and CUDA launchers give the same rows."""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from gpusolve_kernels.devices.gpu import Gpu, Resident
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers
from gpusolve_kernels.search.launch import anneal_rows
from gpusolve_kernels.search.workspace import allocate

# The kernel needs every register, so a multiprocessor holds few threads: small blocks spread them evenly.
BLOCK = 32
LABELS = 256
MEMO_SLOTS = 256


class Batch(NamedTuple):
    cells: Problem  # Stacked.
    starts: Integers  # [cell, entry]
    states: Any  # [row]: a cell's seeds are adjacent
    seeds: int
    slots: int


def _workspaces(batch: Batch, rows: int) -> Any:
    cells: Any = batch.cells
    one = cells._replace(rules=cells.rules[0], vehicles=cells.vehicles[0])
    return allocate(one, rows, cells.nodes.shape[1], batch.slots, LABELS, MEMO_SLOTS)


def _arrays(value: Any) -> list[Any]:
    return (
        [value]
        if isinstance(value, np.ndarray)
        else [array for item in value if not isinstance(item, int) for array in _arrays(item)]
    )


def _winners(states: Any, seeds: int) -> tuple[Any, Floats]:
    """The best of each run of `seeds` rows, and its cost."""
    costs = np.where(states["best_absent"] == 0, states["best_cost"], np.inf).reshape(-1, seeds)
    return seeds * np.arange(len(costs)) + costs.argmin(axis=1), costs.min(axis=1)


class BatchSearcher(Protocol):
    def free_bytes(self) -> int: ...

    def bytes_per_row(self, batch: Batch) -> int:
        shared = sum(array.nbytes for array in _arrays(batch.cells)) // len(batch.states)
        return shared + sum(array.nbytes for array in _arrays(_workspaces(batch, 1)))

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
        self.spaces = _workspaces(batch, len(batch.states))
        self.spaces.state[:, 0] = batch.states
        self.spaces.row[:, : batch.starts.shape[1]] = np.repeat(batch.starts, batch.seeds, axis=0)

    def advance(self, iterations: int) -> None:
        self.spaces.state["iterations"] = iterations
        anneal_rows(self.batch.cells, self.spaces, 0, len(self.batch.states))

    def best_rows(self, every_seed: bool = False) -> tuple[Integers, Floats]:
        chosen, costs = _winners(self.spaces.state[:, 0], 1 if every_seed else self.batch.seeds)
        return self.spaces.best_row[chosen], costs

    def release(self) -> None:
        self.spaces = None


class CudaSearcher(BatchSearcher):
    """The workspaces are cut from one block of device memory, which is kept from batch to batch."""

    def __init__(self, gpu: Gpu) -> None:
        self.gpu = gpu
        self._block: Any = None

    def free_bytes(self) -> int:
        self.gpu.activate()
        return self.gpu.free_bytes() + (0 if self._block is None else len(self._block))

    def _carve(self, template: Any, rows: int) -> Any:
        """The template's arrays, each with `rows` rows, as residents in the block."""
        sizes = [-(-array.nbytes * rows // 256) * 256 for array in _arrays(template)]
        if self._block is None or len(self._block) < sum(sizes):
            self.release()
            self._block = self.gpu.zeros((sum(sizes) * 5 // 4,), np.uint8).memory
        self._block[: sum(sizes)].fill(0)
        parts = iter(zip(np.cumsum([0, *sizes]).tolist(), sizes))

        def carved(item: Any) -> Any:
            if not isinstance(item, np.ndarray):
                return type(item)(*map(carved, item))
            start, size = next(parts)
            memory = self._block[start : start + size]
            return Resident(memory, self.gpu.view(memory, (rows, *item.shape[1:]), item.dtype))

        return carved(template)

    def _rows(self, resident: Resident) -> Any:
        return resident.memory[: 4 * math.prod(resident.view.shape)].view(np.int32).reshape(resident.view.shape)

    def load(self, batch: Batch) -> None:
        def views(item: Any) -> Any:
            return item.view if isinstance(item, Resident) else type(item)(*map(views, item))

        gpu = self.gpu
        gpu.activate()
        self.residents = self._carve(_workspaces(batch, 1), len(batch.states))
        self.batch, self.cells, self.spaces = batch, gpu.upload(batch.cells), views(self.residents)
        gpu.write(self.residents.state, batch.states)
        self._rows(self.residents.row)[:, : batch.starts.shape[1]] = gpu.xp.repeat(
            gpu.xp.asarray(batch.starts), batch.seeds, axis=0
        )

    def advance(self, iterations: int) -> None:
        rows = len(self.batch.states)
        self.gpu.activate()
        self.gpu.launch(self.gpu.kernels.search_rows, rows, BLOCK, self.cells, self.spaces, rows, iterations)
        self.gpu.synchronise()

    def best_rows(self, every_seed: bool = False) -> tuple[Integers, Floats]:
        states = self.gpu.read(self.residents.state, self.batch.states.shape, self.batch.states.dtype)
        chosen, costs = _winners(states, 1 if every_seed else self.batch.seeds)
        gathered = self._rows(self.residents.best_row)[self.gpu.xp.asarray(chosen)]
        return gathered if self.gpu.simulated else gathered.get(), costs

    def release(self) -> None:
        self._block = self.residents = self.spaces = self.cells = None
        self.gpu.release()
