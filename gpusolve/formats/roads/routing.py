"""A draft's roads from real streets: an extract, or an OSRM server."""

from dataclasses import replace
from pathlib import Path

from gpusolve.formats.draft import Draft
from gpusolve.formats.options.settings import Settings
from gpusolve.formats.sense import snapping
from gpusolve.formats.sense.points import Points
from gpusolve.model import limits
from gpusolve.model.errors import Fault, InputError, RoutingError
from gpusolve.model.streets import CREDIT, RoadProfile, Streets, is_url
from gpusolve.streets import extracts
from gpusolve.streets.opening import router_for
from gpusolve.streets.router import Tell
from gpusolve.streets.tables import OffRoadError, table_of

# What fleet sheets and VROOM's requests call each road profile.
PROFILE_NAMES: dict[str, RoadProfile] = {
    **dict.fromkeys(("car", "auto", "driving", "driving-car", "van"), "car"),
    **dict.fromkeys(("truck", "lorry", "hgv", "driving-hgv"), "truck"),
}


def is_streets(source: str) -> bool:
    """Whether it is meant as streets, and not as a road file."""
    return is_url(source) or extracts.is_meant_as_extract(source)


def streets_at(source: str, profile: RoadProfile) -> Streets:
    return Streets(source if is_url(source) else str(Path(source).absolute()), profile)


def _points(draft: Draft) -> Points:
    points = Points.of(draft.places)
    if points is None or draft.faults:
        draft.finish()  # It names each place that is wrong.
    if points is None or not points.are_degrees or not draft.is_metric:
        raise InputError("streets need metric units, and a longitude and a latitude for each place")
    limits.at_most(len(draft.places), limits.TABLE_PLACES, "places on streets")
    return points


def measure(draft: Draft, streets: Streets, settings: Settings, tell: Tell) -> None:
    """Give a draft the distances and durations on these streets."""
    points = _points(draft)
    router = router_for(streets, tell)
    try:
        table = table_of(router, points.written, tell)
    except OffRoadError as error:
        places = [draft.places[index] for index in error.places]
        problem = f"{router.name} finds no road near it"
        raise RoutingError(Fault(problem, draft.source_of(place)) for place in places) from None
    box = None if streets.is_server else extracts.box_of(streets.source)
    label = router.name if streets.is_server else f"{router.name}, by {streets.profile}"
    draft.warnings += [f"{label}: {each}" for each in snapping.examine(draft, points, table, box, settings.max_snap)]
    draft.notes.append(f"Roads are OSRM's, from {label}. Map data {CREDIT}.")
    draft.travel = replace(draft.travel, distances=table.distances, durations=table.durations, detour_factor=1.0)
