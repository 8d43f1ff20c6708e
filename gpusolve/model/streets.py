"""Where an instance's roads came from, so that its routes can be drawn along them."""

from dataclasses import dataclass
from typing import Literal

RoadProfile = Literal["car", "truck"]

CREDIT = "© OpenStreetMap contributors"


def is_url(source: object) -> bool:
    return isinstance(source, str) and source.lower().startswith(("http://", "https://"))


@dataclass(frozen=True)
class Streets:
    """`source` is the path of an OpenStreetMap extract, or the URL of an OSRM server, which has its own `profile`.

    It is never stored, so no file can make gpusolve open another one or call a server.
    """

    source: str
    profile: RoadProfile = "car"

    @property
    def is_server(self) -> bool:
        return is_url(self.source)
