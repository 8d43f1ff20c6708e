"""The roads that the settings name, for the instance and for each profile of its vehicles."""

from dataclasses import replace

from gpusolve.formats.draft import Draft
from gpusolve.formats.roads.attaching import attach
from gpusolve.formats.roads.routing import PROFILE_NAMES, is_streets, measure, streets_at
from gpusolve.formats.settings import Settings
from gpusolve.formats.sheets.choices import Choices
from gpusolve.model.errors import InputError
from gpusolve.model.streets import RoadProfile, Streets
from gpusolve.model.travel import Profile, Travel
from gpusolve.streets.router import Tell


def _source(given: str, profile: RoadProfile) -> Streets | str:
    """Streets, or else the path of a road file."""
    return streets_at(given, profile) if is_streets(given) else given


def _on_same_streets(main: Streets, name: str) -> Streets:
    """For a profile that a vehicle names, and that was given no roads of its own."""
    profile = PROFILE_NAMES.get(name.lower())
    if profile is None or (main.is_server and profile != "car"):
        has = "a server's one profile is taken as car" if main.is_server else "an extract has car and truck"
        raise InputError(f"the profile {name!r} has no roads: {has}; give --profile {name}=ROADS")
    return replace(main, profile=profile)


def _sources(draft: Draft, settings: Settings) -> dict[str | None, Streets | str]:
    """By profile. The instance's own come first, under None."""
    usual = settings.road_profile or "car"
    main = None if settings.roads is None else _source(settings.roads, usual)
    sources: dict[str | None, Streets | str] = {} if main is None else {None: main}
    for name, given in settings.profiles.items():
        sources[name] = _source(given, PROFILE_NAMES.get(name.lower(), usual))
    if settings.road_profile and not any(isinstance(each, Streets) and not each.is_server for each in sources.values()):
        raise InputError("--road-profile is for an OpenStreetMap extract, and --roads names none")
    for index, vehicle in enumerate(draft.vehicles):
        wanted = vehicle.profile or draft.wanted_profiles.get(vehicle.name)
        if wanted is None or wanted in (draft.others.get("profiles") or ()):
            continue
        if wanted not in sources and isinstance(main, Streets) and (own := _on_same_streets(main, wanted)) != main:
            sources[wanted] = own
        if wanted in sources:
            draft.vehicles[index] = replace(vehicle, profile=wanted)
        elif isinstance(main, Streets):
            draft.vehicles[index] = replace(vehicle, profile=None)
    return sources


def add_roads(draft: Draft, settings: Settings, choices: Choices, tell: Tell) -> None:
    def take(target: Draft, source: Streets | str) -> None:
        if isinstance(source, Streets):
            measure(target, source, settings, tell)
        else:
            attach(target, source, "distances", settings, choices)

    sources = _sources(draft, settings)
    if None in sources:
        take(draft, sources[None])
    if settings.durations is not None:
        attach(draft, settings.durations, "durations", settings, choices)
    for name in filter(None, sources):
        own = replace(draft, travel=Travel())  # It shares the draft's notes and warnings.
        take(own, sources[name])
        roads = Profile(distances=own.travel.distances, durations=own.travel.durations)
        draft.others["profiles"] = (draft.others.get("profiles") or {}) | {name: roads}
    if streets := {name: source for name, source in sources.items() if isinstance(source, Streets)}:
        draft.others["streets"] = streets
