"""Scoring on a GPU. The problem is sent once. After that, rows go up and only scores come back."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import DTypeLike

from gpusolve_kernels.blocks import Array
from gpusolve_kernels.devices.gpu import Gpu, KernelArgument, Resident, is_out_of_memory
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, layout
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.scores import Outcomes, Scores

# Small enough that the kernels' registers leave room for several blocks on a multiprocessor.
BLOCK = 128


class CudaScorer:
    def __init__(self, problem: Problem, gpu: Gpu) -> None:
        gpu.activate()
        self.name = gpu.name
        self.gpu = gpu
        self.features = problem.feature_types
        self.has_fuel = problem.has_fuel
        scored = replace(problem, neighbours=problem.neighbours[:1], inbound=problem.distance)
        self.problem = gpu.wrap(gpu.send(scored.packed()))
        self.batch_limit = 1 << 20
        self._buffers: dict[str, Resident] = {}
        self._demands: tuple[Floats, KernelArgument] | None = None

    def _buffer(self, name: str, shape: tuple[int, ...], dtype: DTypeLike) -> Resident:
        """Memory that is kept for the run, and grows when a batch needs more."""
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if name not in self._buffers or len(self._buffers[name].memory) < size:
            self._buffers.pop(name, None)
            self._buffers[name] = self.gpu.zeros((size + size // 4,), np.uint8)
        memory = self._buffers[name].memory
        return Resident(memory, self.gpu.view(memory, shape, np.dtype(dtype)))

    def _in_batches(self, plans: int, work: Callable[[slice], Floats]) -> Floats:
        """Join `work`'s results along their second axis, halving the batch whenever memory runs out."""
        self.gpu.activate()
        parts: list[Floats] = []
        done = 0
        while done < plans or not parts:
            size = min(self.batch_limit, plans - done)
            try:
                parts.append(work(slice(done, done + size)))
                done += size
            except Exception as error:
                if size <= 1 or not is_out_of_memory(error):
                    raise
                self.batch_limit = size // 2
                self._buffers.clear()
                self.gpu.release()
        return np.concatenate(parts, axis=1)

    def send(self, name: str, array: Array) -> Resident:
        resident = self._buffer(name, array.shape, array.dtype)
        self.gpu.write(resident, array)
        return resident

    def score_resident(self, rows: Resident) -> Resident:
        """[cost or excess, plan], still on the device."""
        gpu = self.gpu
        xp = self.gpu.xp
        (plans, width) = rows.view.shape
        entries = rows.memory[: 4 * plans * width].view(np.int32)
        starts = xp.flatnonzero(entries < 0)
        first_route = xp.searchsorted(starts, xp.arange(plans + 1) * width)
        needed = len(entries) + len(starts) + 1 if self.has_fuel else 1
        gates = self._buffer("gates", (needed,), layout(Gate)).view
        routes = self._buffer("routes", (2, max(len(starts), 1)), np.float64).view
        out = self._buffer("out", (2, plans), np.float64)
        if len(starts):
            arguments = (self.problem, gpu.wrap(entries), gpu.wrap(starts), gates, routes, self.features)
            gpu.launch(gpu.kernels.score_routes, len(starts), BLOCK, *arguments)
        gpu.launch(gpu.kernels.sum_routes, plans, BLOCK, routes, gpu.wrap(first_route), out.view)
        return out

    def simulate_resident(self, rows: Resident, departures: Resident, demands: Floats) -> Resident:
        """[outcome, plan, sample], still on the device. The same `demands` are sent only once."""
        if self._demands is None or self._demands[0] is not demands:
            self._demands = (demands, self.gpu.wrap(self.gpu.send(demands)))
        plans = rows.view.shape[0]
        samples = demands.shape[1]
        out = self._buffer("out", (len(Outcomes._fields), plans, samples), np.float64)
        arguments = (self.problem, rows.view, departures.view, self._demands[1], out.view, self.features)
        self.gpu.launch(self.gpu.kernels.simulate_plans, plans * samples, BLOCK, *arguments)
        return out

    def fetch(self, out: Resident) -> Floats:
        shape = out.view.shape
        return self.gpu.fetch(out.memory[: 8 * math.prod(shape)]).view(np.float64).reshape(shape)

    def score(self, rows: Integers) -> Scores:
        def work(part: slice) -> Floats:
            return self.fetch(self.score_resident(self.send("rows", rows[part])))

        return Scores(*self._in_batches(len(rows), work))

    def simulate(self, rows: Integers, departures: Floats, demands: Floats) -> Outcomes:
        def work(part: slice) -> Floats:
            sent = self.send("rows", rows[part]), self.send("departures", departures[part])
            return self.fetch(self.simulate_resident(*sent, demands))

        return Outcomes(*self._in_batches(len(rows), work))
