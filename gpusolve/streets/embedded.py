"""OSRM inside this process, on a prepared extract."""

from collections.abc import Callable, Sequence
from pathlib import Path

import osrm

from gpusolve.model.errors import RoutingError
from gpusolve.model.fields import Unchecked
from gpusolve.streets.router import Point, RefusalError


def _reply(service: Callable[[object], Unchecked], parameters: object) -> Unchecked:
    try:
        return service(parameters)
    except RuntimeError as error:
        code, _, message = str(error).partition(" - ")
        raise RefusalError(code, message) from None


class Embedded:
    table_size = 1000  # It has no limit. A block of this size is quick enough for progress to be seen.

    def __init__(self, name: str, prepared: Path) -> None:
        self.name = name
        try:
            self._engine = osrm.OSRM(storage_config=str(prepared), algorithm="CH", use_shared_memory=False)
        except RuntimeError as error:
            raise RoutingError(f"OSRM cannot open it ({error}); delete the folder {prepared.parent}", name) from None

    def table(self, points: Sequence[Point], sources: Sequence[int], destinations: Sequence[int]) -> Unchecked:
        parameters = osrm.TableParameters(
            coordinates=points,
            sources=sources,
            destinations=destinations,
            annotations=["distance", "duration"],
            generate_hints=False,
        )
        return _reply(self._engine.Table, parameters)

    def route(self, points: Sequence[Point]) -> Unchecked:
        parameters = osrm.RouteParameters(
            coordinates=points, overview="full", geometries="polyline", continue_straight=False, generate_hints=False
        )
        return _reply(self._engine.Route, parameters)

    def nearest(self, point: Point) -> Unchecked:
        return _reply(self._engine.Nearest, osrm.NearestParameters(coordinates=[point], generate_hints=False))
