"""The router for some streets."""

from pathlib import Path
from typing import get_args

from gpusolve.model.errors import InputError, suggest
from gpusolve.model.streets import RoadProfile, Streets
from gpusolve.streets.router import Router, Tell, silent

ROAD_PROFILES: tuple[RoadProfile, ...] = get_args(RoadProfile)


def router_for(streets: Streets, tell: Tell = silent) -> Router:
    """The router for some streets. An extract is prepared if need be. A server is not called yet."""
    if streets.is_server:
        from gpusolve.streets.remote import Remote

        return Remote(streets.source)
    if streets.profile not in ROAD_PROFILES:
        raise InputError(f"there is no road profile {streets.profile!r}; {suggest(streets.profile, ROAD_PROFILES)}")
    from gpusolve.streets.preparing import prepared

    graph = prepared(streets, tell)  # It says what to install, so it comes before the import.
    from gpusolve.streets.embedded import Embedded

    return Embedded(Path(streets.source).name, graph)


def prepare_streets(streets: Streets, progress: Tell | None = None) -> None:
    """Prepare an extract now, and not when it is first used. Raises `InputError` if it cannot be used."""
    router_for(streets, progress or silent)
