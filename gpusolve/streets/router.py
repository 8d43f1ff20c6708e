"""What the embedded OSRM and a server have in common."""

from collections.abc import Callable, Sequence
from typing import Protocol

from gpusolve.model.fields import Unchecked
from gpusolve.model.progress import Progress

Point = tuple[float, float]  # Longitude and latitude.
Tell = Callable[[Progress], None]

DECIMALS = 6  # OSRM keeps no more of a coordinate.


def silent(_: Progress) -> None:
    """Do nothing, for a caller that shows no progress."""


def at_step(step: str, share: float, *, preparing: bool = False) -> Progress:
    return Progress(0.0, share, 0, None, step=step, preparing=preparing)


class RefusalError(Exception):
    """A reply whose code is not `Ok`."""

    def __init__(self, code: str, message: str = "") -> None:
        super().__init__(f"{code} ({message:.200})" if message else code)
        self.code = code


class Router(Protocol):
    """Each method returns OSRM's reply, or raises `RefusalError`."""

    name: str  # For messages. It holds no password or key.
    table_size: int  # The most sources, and the most destinations, to ask for at once.

    def table(self, points: Sequence[Point], sources: Sequence[int], destinations: Sequence[int]) -> Unchecked:
        """Ask for a table with distances and durations."""

    def route(self, points: Sequence[Point]) -> Unchecked:
        """Ask for a route with its whole line as a polyline.

        It may turn round at each point, as the legs of a table do.
        """

    def nearest(self, point: Point) -> Unchecked: ...
