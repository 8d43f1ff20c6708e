"""Where an instance's roads came from, so that its routes can be drawn along them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

RoadProfile = Literal["car", "truck"]

CREDIT = "© OpenStreetMap contributors"


def is_url(source: object) -> bool:
    return isinstance(source, str) and source.lower().startswith(("http://", "https://"))


class Lorry(NamedTuple):
    """A truck's weight and size, in kilograms and metres, which decide the roads that are open to it."""

    weight: float = 18_000.0
    axle_load: float = 11_500.0
    height: float = 3.8
    width: float = 2.55
    length: float = 10.0


@dataclass(frozen=True)
class Streets:
    """The streets that legs are measured on, and that routes are drawn along.

    `source` is the path of an OpenStreetMap extract, or the URL of an OSRM server, which has its own `profile`.

    It is never stored, so no file can make gpusolve open another one or call a server.
    On an extract, the profile `truck` keeps to the roads that are open to the `lorry`.
    """

    source: str
    profile: RoadProfile = "car"
    lorry: Lorry = Lorry()  # noqa: RUF009

    @property
    def is_server(self) -> bool:
        """Whether the source is a URL."""
        return is_url(self.source)
