"""What it costs and takes to drive between a request's locations, from its matrices or its waypoint graphs."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusolve.formats.cuopt.request import Graph, Request
from gpusolve.model import limits

Matrix = NDArray[np.float64]

SOURCES_AT_ONCE = 64  # Of shortest paths. Each has a row over all waypoints.


def _sparse(graph: Graph) -> Any:
    """A graph as SciPy's, with only the lightest of parallel edges."""
    from scipy.sparse import csr_array

    size = len(graph.offsets) - 1
    edges = np.repeat(np.arange(size), np.diff(graph.offsets)) * size + np.array(graph.edges, np.int64)
    weights = np.array(graph.weights, float)
    by_weight = np.argsort(weights)
    kept = by_weight[np.unique(edges[by_weight], return_index=True)[1]]
    origins, destinations = np.array(np.divmod(edges[kept], size), np.int32)  # Older SciPy's paths take no other.
    return csr_array((weights[kept], (origins, destinations)), shape=(size, size))


def _between(travel: list[list[float]] | Graph, locations: Sequence[int]) -> Matrix:
    """A matrix over some locations. A huge number is cuOpt's way to say that there is no road."""
    if isinstance(travel, Graph):
        from scipy.sparse.csgraph import dijkstra

        graph = _sparse(travel)
        batches = (locations[first : first + SOURCES_AT_ONCE] for first in range(0, len(locations), SOURCES_AT_ONCE))
        matrix = np.vstack([dijkstra(graph, indices=sources)[:, locations] for sources in batches])
    else:
        matrix = np.array(travel, float)[np.ix_(locations, locations)]
    return np.where(matrix < limits.LARGEST_NUMBER, matrix, np.inf)


class Roads:
    """Those of one vehicle type. Without travel times, a leg takes as long as it costs."""

    def __init__(self, request: Request, vehicle_type: int) -> None:
        locations = request.locations
        costs = request.travel("cost")[vehicle_type]
        times = request.travel("travel_time").get(vehicle_type)
        self._rows = {location: row for row, location in enumerate(locations)}
        self._graph = _sparse(costs) if isinstance(costs, Graph) else None
        self._costs = _between(costs, locations)
        self._times = None if times is None else _between(times, locations)

    def leg(self, origin: int, destination: int) -> tuple[float, float]:
        """The cost and the time from one location to another."""
        leg = self._rows[origin], self._rows[destination]
        return float(self._costs[leg]), float((self._costs if self._times is None else self._times)[leg])

    def matrices(self, locations: Sequence[int]) -> dict[str, Matrix]:
        """The instance's `distances` and any `durations`, for places at these locations."""
        rows = [self._rows[location] for location in locations]
        given = {"distances": self._costs, "durations": self._times}
        matrices = {name: matrix[np.ix_(rows, rows)] for name, matrix in given.items() if matrix is not None}
        for matrix in matrices.values():
            np.fill_diagonal(matrix, 0.0)
        return matrices

    def waypoints(self, origin: int, destination: int) -> list[int]:
        """The waypoints between two locations, on the cheapest path. A matrix has none."""
        if self._graph is None or origin == destination:
            return []
        from scipy.sparse.csgraph import dijkstra

        reach = self.leg(origin, destination)[0] * (1 + 1e-9)
        previous = dijkstra(self._graph, indices=origin, return_predecessors=True, limit=reach)[1]
        path = [destination]
        while previous[path[-1]] not in (origin, -9999):  # The second is SciPy's mark for no path.
            path.append(int(previous[path[-1]]))
        return path[:0:-1]


class Source(NamedTuple):
    """What an instance keeps of the request that it was read from."""

    request: Request
    roads: dict[int, Roads]  # By vehicle type.

    def roads_of(self, vehicle: int) -> Roads:
        return self.roads[self.request.type_of(vehicle)]
