"""The roads that the settings name, for the instance and for each profile of its vehicles.

A VROOM request's own matrices rule over streets, which give only what those lack.
"""

from dataclasses import replace

from gpusolve.formats.draft import Draft
from gpusolve.formats.options.settings import Settings
from gpusolve.formats.roads.attaching import attach
from gpusolve.formats.roads.lorries import Sources, fit_to_lorries
from gpusolve.formats.roads.matrices import QUANTITIES
from gpusolve.formats.roads.routing import PROFILE_NAMES, is_streets, measure, streets_at
from gpusolve.formats.sheets.choices import Choices
from gpusolve.model.errors import InputError
from gpusolve.model.fields import Unchecked
from gpusolve.model.streets import RoadProfile, Streets
from gpusolve.model.travel import Profile, Travel
from gpusolve.streets.router import Tell


def _source(given: str, profile: RoadProfile) -> Streets | str:
    """Streets, or else the path of a road file."""
    return streets_at(given, profile) if is_streets(given) else given


def _on_same_streets(main: Streets, name: str) -> Streets:
    """The streets for a profile that a vehicle names, and that was given no roads of its own."""
    profile = PROFILE_NAMES.get(name.lower())
    if profile is None or (main.is_server and profile != "car"):
        has = "a server's one profile is taken as car" if main.is_server else "an extract has car and truck"
        raise InputError(f"the profile {name!r} has no roads: {has}; give --profile {name}=ROADS")
    return replace(main, profile=profile)


def _for_own_roads(draft: Draft, sources: Sources, main: Streets) -> Sources:
    """The streets that complete a request's matrices. A profile that they do not have drives as the main one does."""

    def streets_of(name: str) -> Streets | str:
        profile = main.profile if main.is_server else PROFILE_NAMES.get(name.lower(), main.profile)
        return sources.get(name, replace(main, profile=profile))

    first = next(iter(draft.own_roads))
    named = draft.own_roads.keys() & (draft.others.get("profiles") or {}).keys()
    return {None: streets_of(first), **{name: streets_of(name) for name in draft.own_roads if name in named}}


def _sources(draft: Draft, settings: Settings) -> Sources:
    usual = settings.road_profile or "car"
    main = None if settings.roads is None else _source(settings.roads, usual)
    sources: Sources = {} if main is None else {None: main}
    for name, given in settings.profiles.items():
        sources[name] = _source(given, PROFILE_NAMES.get(name.lower(), usual))
    if settings.road_profile and not any(isinstance(each, Streets) and not each.is_server for each in sources.values()):
        raise InputError("--road-profile is for an OpenStreetMap extract, and --roads names none")
    if draft.own_roads and isinstance(main, Streets):
        sources |= _for_own_roads(draft, sources, main)
    for index, vehicle in enumerate(draft.vehicles):
        wanted = vehicle.profile or draft.wanted_profiles.get(vehicle.name)
        if wanted is None or wanted in (draft.others.get("profiles") or ()):
            continue
        if wanted not in sources and isinstance(main, Streets):
            own = _on_same_streets(main, wanted)
            sources |= {wanted: own} if own != main or draft.own_roads else {}
        if wanted in sources:
            draft.vehicles[index] = replace(vehicle, profile=wanted)
        elif isinstance(main, Streets):
            draft.vehicles[index] = replace(vehicle, profile=None)
    return sources


def add_roads(draft: Draft, settings: Settings, choices: Choices, tell: Tell) -> None:
    def take(target: Draft, source: Streets | str, own: Unchecked) -> None:
        legs = {name: own[name] for name in QUANTITIES if name in own}
        if not isinstance(source, Streets):
            attach(target, source, "distances", settings, choices)
            draft.warnings += [f"{source} replaces the request's own matrices"] * bool(legs)
            return
        if len(legs) < len(QUANTITIES):
            measure(target, source, settings, tell)
        target.travel = replace(target.travel, **legs)

    sources = _sources(draft, settings)
    fit_to_lorries(draft, sources)
    if None in sources:
        take(draft, sources[None], next(iter(draft.own_roads.values()), {}))
    if settings.durations is not None:
        attach(draft, settings.durations, "durations", settings, choices)
    for name in filter(None, sources):
        own = draft.own_roads.get(name, {})
        apart = replace(draft, travel=Travel())  # It shares the draft's notes and warnings.
        take(apart, sources[name], own)
        roads = Profile(distances=apart.travel.distances, durations=apart.travel.durations, costs=own.get("costs"))
        draft.others["profiles"] = (draft.others.get("profiles") or {}) | {name: roads}
    if streets := {name: source for name, source in sources.items() if isinstance(source, Streets)}:
        draft.others["streets"] = streets
