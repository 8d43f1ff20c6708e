"""The CUDA C++ search on a card: compiled for some problems, which are in the card's memory."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from gpusolve_kernels.compiler.subprocesses import Abandon
from gpusolve_kernels.cuda import WITH_WORKSPACE, structs
from gpusolve_kernels.cuda.encoding import Encoded
from gpusolve_kernels.cuda.layout import Limits, constants_of, layout_for
from gpusolve_kernels.devices.cuda.drivers import Driver, Launch, Stopwatch
from gpusolve_kernels.devices.cuda.memory import DeviceBytes, bytes_of
from gpusolve_kernels.lanes import WARP
from gpusolve_kernels.records import Bytes, Longs

MATRIX_SHARE = 0.25  # Of the free memory: the most that a matrix made from coordinates may take.
LARGEST_MATRIX = 2**15  # Nodes.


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


def upload(card: Card, array: NDArray[np.generic]) -> DeviceBytes:
    memory = card.allocate(array.nbytes)
    card.write(bytes_of(array), memory)
    return memory


class Kernels:
    """Problems on a card, with the search compiled for them and for plans of up to about so many routes.

    Several are a batch. They must have the same features and width, and matrices.
    """

    def __init__(self, card: Card, encoded: Sequence[Encoded], routes: int, abandon: Abandon) -> None:
        self.card = card
        self.encoded = encoded
        self.nodes = nodes = max(len(each.nodes) for each in encoded)
        features = encoded[0].features
        fills_matrix = not features.has_matrix and nodes <= LARGEST_MATRIX
        fills_matrix = fills_matrix and 4 * nodes**2 <= MATRIX_SHARE * card.free_bytes()
        self.features = features._replace(has_matrix=features.has_matrix or fills_matrix)
        self.layout = layout_for(self.features, card.limits, nodes, encoded[0].width, routes)
        self.blocks = card.limits.processors * self.layout.blocks_per_processor
        self._shared_bytes = self.layout.shared_bytes(nodes)
        self._launch = card.load_search(constants_of(self.features, self.layout), self._shared_bytes, abandon)

        self.problems = [structs.Problem.from_buffer_copy(each.bare) for each in encoded]
        self._memory = {name: self._upload(name) for name in {name: None for each in encoded for name in each.arrays}}
        if fills_matrix:
            self._memory["outbound"] = card.allocate(4 * nodes**2)
            self.problems[0].outbound = card.address(self._memory["outbound"])
        for problem in self.problems:
            problem.inbound = problem.inbound or problem.outbound
        if fills_matrix:
            self.launch("measure", self.blocks, structs.Population(), structs.Generation())
        if encoded[0].has_short_lists:
            self.launch("widen", self.blocks, structs.Population(), structs.Generation())

    def _upload(self, name: str) -> DeviceBytes:
        """Send one array of all problems as one run of bytes, and give each problem its address."""
        owners = [(each.arrays[name], at) for each, at in zip(self.encoded, self.problems) if name in each.arrays]
        parts = [bytes_of(array) for array, _ in owners]
        memory = upload(self.card, np.concatenate(parts) if len(parts) > 1 else parts[0])
        address = self.card.address(memory)
        for array, problem in owners:
            setattr(problem.geometry if name == "coordinates" else problem, name, address)
            address += array.nbytes
        return memory

    def set_fleets(self, fleets: Sequence[Longs]) -> None:
        """Set how many vehicles of each type each problem has."""
        vehicles = np.concatenate([each.arrays["vehicles"] for each in self.encoded]).view(np.dtype(structs.Vehicle))
        counts = [np.resize(fleet, len(each.arrays["vehicles"])) for fleet, each in zip(fleets, self.encoded)]
        vehicles["count"] = np.concatenate(counts)
        self.card.write(bytes_of(vehicles), self._memory["vehicles"])

    def launch(self, kernel: str, blocks: int, population: structs.Population, generation: structs.Generation) -> None:
        shared_bytes = self._shared_bytes if kernel in WITH_WORKSPACE else 0
        arguments = (self.problems[0], population, generation)
        self._launch(kernel, blocks, self.layout.warps * WARP, shared_bytes, arguments)
