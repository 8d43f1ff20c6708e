"""What the person who starts the server decides. No request can change it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import gpusolve

# Of a search, if its request sets no limit.
SECONDS_PER_TASK = 0.1
LEAST_SECONDS = 0.2
MOST_SECONDS = 30.0


@dataclass(frozen=True)
class Limits:
    workers: int = 2  # Searches at once.
    queue: int = 16  # Searches that may wait.
    megabytes: float = 20.0  # Of a request.
    places: int = 5_000
    seconds: float = 300.0  # Of a search, and of the wait for one.
    gigabytes: float = 4.0  # Of a worker's memory.

    @property
    def whole_seconds(self) -> float:
        """The time limit of a request's work, with its reading and writing."""
        return 2 * self.seconds + 2

    def search_seconds(self, asked: float | None, tasks: int) -> float:
        """The time limit of a search for another solver's client, which may have asked for one."""
        return min(asked or min(max(SECONDS_PER_TASK * tasks, LEAST_SECONDS), MOST_SECONDS), self.seconds)

    @property
    def upload_seconds(self) -> float:
        return min(self.seconds, 60.0)


@dataclass(frozen=True)
class Config:
    limits: Limits = field(default_factory=Limits)
    roads: str | None = None
    road_profile: Literal["car", "truck"] | None = None
    profiles: dict[str, str] = field(default_factory=dict)
    max_snap: float | None = None
    basemap: str | None = None
    device: str = "auto"
    threads: int | None = None
    addresses: str | None = None  # An extract.
    nominatim: str | None = None
    store: Path | None = None  # The folder of the page's days.

    @property
    def street_settings(self) -> dict[str, Any]:
        """The settings for streets, as `gpusolve.read` takes them."""
        return {name: getattr(self, name) for name in ("roads", "road_profile", "profiles", "max_snap")}

    def streets_of(self, profile: str | None) -> "gpusolve.Streets":
        assert self.roads is not None
        by_name: dict[str | None, Literal["car", "truck"]] = {"car": "car", "truck": "truck"}
        source = self.profiles.get(profile or "", self.roads)
        return gpusolve.Streets(source, by_name.get(profile, self.road_profile or "car"))
