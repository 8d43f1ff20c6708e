"""How to read a file, and what to change in it: from keywords, a TOML file or the command line."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, is_dataclass, replace
from pathlib import Path
from typing import Any, Literal, TypeVar

from gpusolve.formats.io.documents import build
from gpusolve.formats.io.dumping import plain
from gpusolve.formats.io.files import PathLike, about
from gpusolve.formats.io.sources import opened
from gpusolve.formats.io.survey import require_shallow
from gpusolve.model.contents import Balance, Objective
from gpusolve.model.errors import Fault, InputError
from gpusolve.model.fields import Id, Strict, Time, Unchecked
from gpusolve.model.places import Depot, Station
from gpusolve.model.streets import RoadProfile, is_url
from gpusolve.model.traffic import Period
from gpusolve.model.travel import Rounding
from gpusolve.streets.extracts import is_meant_as_extract

SETTINGS_VERSION = 1
PATHS = ("roads", "durations", "fleet", "depot_file", "places", "traffic", "addresses")
DEPOT_ROW = ("depot_row", "depot_id")  # Two ways to say one thing.
FLEETS = ("fleet", "vehicles")  # Likewise.
RUSH_HOUR_NAME = "rush-hour"

Kind = TypeVar("Kind")


@dataclass(frozen=True, kw_only=True)
class Settings(Strict):
    """docs/formats.md describes each. `depot`, `vehicle` and `prices` change only the fields that they name."""

    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    text: tuple[str, ...] = ()  # Columns that are only carried.
    types: dict[str, Literal["depot", "customer", "pickup", "station", "ignore"]] = field(default_factory=dict)
    skip: tuple[str, ...] = ()  # Rows, as HEADER=CELL.
    include: tuple[str, ...] = ()
    date: str | None = None
    negative: Literal["pickup", "delivery"] | None = None
    pairs: str | None = None  # The column that links a pickup's row with its delivery's, or "none".
    first: int | None = None
    time_unit: Literal["s", "min", "h", "hhmm"] | None = None
    places: str | None = None
    depot_row: int | None = None
    depot_id: Id | None = None
    depot_at: tuple[float, float] | None = None
    depot_file: str | None = None
    depot_address: str | None = None
    remember: bool | None = None  # True saves these settings as answers too. False uses and saves no answer.
    ask_again: bool | None = None

    objective: Objective | None = None
    balance: Balance | None = None
    balance_weight: float | None = None
    split: bool | None = None
    incompatible: tuple[tuple[str, str], ...] = ()
    demand: Literal["poisson"] | None = None
    service: Time | None = None
    refuel_time: Time | None = None
    station_kw: float | None = None
    depot: Unchecked = field(default_factory=dict)
    depots: tuple[Depot, ...] = ()
    stations: tuple[Station, ...] = ()
    vehicle: Unchecked = field(default_factory=dict)
    vehicles: tuple[Unchecked, ...] = ()
    fleet: str | None = None
    batteries: dict[str, float] = field(default_factory=dict)  # In kWh, by the name that a fleet sheet gives a model.
    each_depot: bool | None = None
    prices: Unchecked = field(default_factory=dict)

    addresses: str | None = None  # An extract, if it is not that of the roads.
    nominatim: str | None = None
    pins: dict[str, tuple[float, float]] = field(default_factory=dict)  # Longitude and latitude, by address or id.

    roads: str | None = None
    durations: str | None = None
    profiles: dict[str, str] = field(default_factory=dict)  # The roads of each.
    traffic: str | None = None  # A sheet, or the name of the preset.
    periods: tuple[Period, ...] = ()
    road_profile: RoadProfile | None = None
    max_snap: float | None = None
    distance_unit: Literal["m", "km", "mi"] | None = None
    duration_unit: Literal["s", "min", "h"] | None = None
    optimise_speed: bool | None = None
    detour_factor: float | None = None
    earth_radius: float | None = None
    rounding: Rounding | None = None

    @property
    def adds_a_depot(self) -> bool:
        return bool(self.depot or self.depots or self.depot_at or self.depot_file or self.depot_address)

    @property
    def extract(self) -> str | None:
        """The extract in which addresses are found."""
        return self.addresses or (
            self.roads if self.roads and not is_url(self.roads) and is_meant_as_extract(self.roads) else None
        )

    @property
    def finds_addresses(self) -> bool:
        return bool(self.extract or self.nominatim)


def merged(base: Unchecked, changes: Unchecked) -> Unchecked:
    values = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(values.get(key), Mapping)
        values[key] = merged(values[key], value) if nested else value
    return values


def changed(original: Kind, changes: Unchecked, where: str) -> Kind:
    """A dataclass with some fields changed. TOML has no null, so "none" lifts a limit."""
    if not changes:
        return original
    assert is_dataclass(original)
    cleared = {key: None if isinstance(value, str) and value == "none" else value for key, value in changes.items()}
    return build(type(original), merged(plain(original), cleared), where)


def answered(settings: Settings, answer: Mapping[str, Any]) -> Settings:
    """The settings with those of an answer, which win."""
    changes: Unchecked = dict.fromkeys(DEPOT_ROW) if answer.keys() & {*DEPOT_ROW} else {}
    for name, value in answer.items():
        given = getattr(settings, name)
        if isinstance(value, Mapping):
            changes[name] = {key: each for key, each in given.items() if key not in value} | dict(value)
        elif isinstance(value, list | tuple):
            changes[name] = tuple(value) if name == "depot_at" else tuple(dict.fromkeys((*given, *value)))
        else:
            changes[name] = value
    return replace(settings, **changes)


def changes_between(before: Settings, after: Settings) -> Unchecked:
    """The settings that `answered` has added."""
    changes: Unchecked = {}
    for name, value in vars(after).items():
        given = getattr(before, name)
        if value == given or value is None:
            continue
        if isinstance(value, Mapping):
            changes[name] = {key: each for key, each in value.items() if given.get(key) != each}
        elif isinstance(value, tuple) and name != "depot_at":
            changes[name] = [each for each in value if each not in given]
        else:
            changes[name] = value
    return changes


def _is_no_path(source: object) -> bool:
    return is_url(source) or source == RUSH_HOUR_NAME


def read_settings(path: PathLike) -> Unchecked:
    with about(path), opened(path) as source:
        text, guessed = source.text()
        if guessed:
            raise InputError("it is not UTF-8, which TOML must be")
        require_shallow(text)
        try:
            values = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"not valid TOML: {error}") from None
        if (version := values.pop("version", SETTINGS_VERSION)) != SETTINGS_VERSION:
            raise InputError([Fault(f"must be {SETTINGS_VERSION}, not {version!r}", field="version")])
        build(Settings, values)

    def beside(source: str) -> str:
        return source if _is_no_path(source) else str(Path(path).parent / source)

    if "profiles" in values:
        values["profiles"] = {name: beside(source) for name, source in values["profiles"].items()}
    return values | {name: beside(values[name]) for name in PATHS if name in values}


def _with_scenario(values: Unchecked, path: PathLike) -> Unchecked:
    """Settings with those of a scenario, which is a TOML file or a fleet sheet. Its fleet replaces theirs."""
    own = read_settings(path) if Path(path).suffix.lower() == ".toml" else {"fleet": os.fspath(path)}
    has_fleet = not own.keys().isdisjoint(FLEETS)
    return merged({name: value for name, value in values.items() if not (has_fleet and name in FLEETS)}, own)


def gather(path: PathLike | None, overrides: Unchecked, scenario: PathLike | None = None) -> Settings:
    """Join a settings file, keywords and a scenario. Each wins over those before it."""
    given = {key: value for key, value in overrides.items() if value is not None}
    if "vehicles" in given and isinstance(given["vehicles"], list | tuple):
        given["vehicles"] = [plain(each) if is_dataclass(each) else each for each in given["vehicles"]]
    values = merged({} if path is None else read_settings(path), given)
    values = values if scenario is None else _with_scenario(values, scenario)
    settings = build(Settings, values) if values else Settings()
    for name, value in (("first", settings.first), ("max_snap", settings.max_snap)):
        if value is not None and not value >= 0:
            raise InputError([Fault(f"must be zero or more, not {value}", field=name)])
    return replace(settings, columns={name.strip().lower(): header for name, header in settings.columns.items()})


def input_files(
    settings: PathLike | None = None, *, scenario: PathLike | None = None, **overridden: object
) -> list[Path]:
    """List the files that `read` opens beside the instance, with these settings. No output should replace one."""
    chosen = gather(settings, overridden, scenario)
    named = [getattr(chosen, name) for name in PATHS] + list(chosen.profiles.values())
    return [Path(path) for path in (settings, scenario, *named) if path is not None and not _is_no_path(path)]
