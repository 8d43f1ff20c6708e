"""Options that several commands share, each declared once."""

import functools
import inspect
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

import gpusolve

if TYPE_CHECKING:
    from gpusolve import Instance

InstanceFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="An instance or an order sheet, in any supported format.")
]


def option(text: str, *names: str, metavar: str | None = None) -> object:
    return typer.Option(*names, help=text, metavar=metavar, show_default=False)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Turn each parameter whose type is a dataclass into one option for each of its fields."""
    signature = inspect.signature(command)
    groups: dict[str, Any] = {
        name: each.annotation for name, each in signature.parameters.items() if is_dataclass(each.annotation)
    }

    @functools.wraps(command)
    def gathered(**values: object) -> None:
        built = {
            name: group(**{entry.name: values.pop(entry.name) for entry in fields(group)})
            for name, group in groups.items()
        }
        command(**values, **built)

    expanded = [
        inspect.signature(groups[name]).parameters.values() if name in groups else [each]
        for name, each in signature.parameters.items()
    ]
    parameters = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for group in expanded for each in group]
    gathered.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathered


def pairs(texts: Sequence[str] | None, name: str) -> dict[str, str]:
    if wrong := [text for text in texts or () if "=" not in text]:
        raise gpusolve.InputError(f"{name} takes NAME=VALUE, not {wrong[0]!r}")
    return {key.strip(): value.strip() for key, _, value in (text.partition("=") for text in texts or ())}


def _put(settings: dict[str, Any], key: str, value: object) -> None:
    *tables, last = key.split(".")
    for table in tables:
        settings = settings.setdefault(table, {})
        if not isinstance(settings, dict):
            raise gpusolve.InputError(f"the setting {table} has no fields, so {key} cannot be set")
    settings[last] = value


def _toml_value(text: str) -> object:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return text


def _scaled(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor


@dataclass(frozen=True)
class Reading:
    """How to read the instance, and what to change in it."""

    objective: Annotated[
        Literal["cost", "fuel", "wage", "distance", "vehicles-then-distance"] | None,
        option("What to minimise. Default: the file's convention."),
    ] = None
    rounding: Annotated[
        Literal["none", "nearest", "truncate"] | None, option("How to round distances. Default: the file's convention.")
    ] = None
    demand: Annotated[Literal["poisson"] | None, option("Take each demand as the mean of this distribution.")] = None
    settings: Annotated[Path | None, option("A TOML file of settings. Options win over it.", metavar="FILE")] = None
    depot: Annotated[str | None, option("Where the depot is.", metavar="LON,LAT")] = None
    vehicle: Annotated[Literal["light", "medium", "heavy"] | None, option("The vehicle preset.")] = None
    vehicles: Annotated[int | None, option("How many vehicles there are, of each type.")] = None
    capacity: Annotated[float | None, option("The payload, in kg or in the file's unit.")] = None
    open: Annotated[bool | None, option("Whether routes end at their last customer.", "--open/--closed")] = None
    max_hours: Annotated[float | None, option("The longest that a route may last.")] = None
    range_km: Annotated[float | None, option("How far a full tank goes. This brings stations into use.")] = None
    refuel_minutes: Annotated[float | None, option("The time at every station.")] = None
    service_minutes: Annotated[float | None, option("The time at every customer.")] = None
    fuel_price: Annotated[float | None, option("The price of a litre.")] = None
    wage: Annotated[float | None, option("The driver's pay for an hour.")] = None
    fleet: Annotated[Path | None, option("A sheet with a row for each vehicle type.", metavar="FILE")] = None
    roads: Annotated[Path | None, option("An OSRM table reply, a square table or a from/to list.", metavar="FILE")] = (
        None
    )
    durations: Annotated[Path | None, option("A square table of road durations.", metavar="FILE")] = None
    optimise_speed: Annotated[
        bool, option("Take road durations as the quickest, and optimise speeds.", "--optimise-speed")
    ] = False
    detour_factor: Annotated[float | None, option("Road distance over straight distance.")] = None
    first: Annotated[int | None, option("Plan only the first N customers.", metavar="N")] = None
    column: Annotated[list[str] | None, option("Say which column holds a field.", metavar="FIELD=HEADER")] = None
    ignore: Annotated[list[str] | None, option("Leave a column out.", metavar="HEADER")] = None
    type: Annotated[list[str] | None, option("Say what a code in the type column means.", metavar="CODE=KIND")] = None
    sheet: Annotated[str | None, option("The sheet of a workbook.")] = None
    encoding: Annotated[str | None, option("The text encoding, such as gbk or cp1252.")] = None
    decimal: Annotated[Literal[".", ","] | None, option("The decimal mark.")] = None
    changes: Annotated[
        list[str] | None, option("Any setting, such as vehicle.engine.curb_kg=3000.", "--with", metavar="KEY=VALUE")
    ] = None

    def _depot(self) -> dict[str, float] | None:
        if self.depot is None:
            return None
        try:
            return dict(zip(("lon", "lat"), map(float, self.depot.split(",")), strict=True))
        except ValueError:
            raise gpusolve.InputError(
                f"--depot takes a longitude and a latitude, such as 116.4,39.9, not {self.depot!r}"
            ) from None

    def _overrides(self) -> dict[str, Any]:
        same = (
            "objective",
            "rounding",
            "demand",
            "fleet",
            "roads",
            "durations",
            "detour_factor",
            "first",
            "ignore",
            "sheet",
            "encoding",
            "decimal",
        )
        flat = {name: getattr(self, name) for name in same} | {
            "depot": self._depot(),
            "vehicle.preset": self.vehicle,
            "vehicle.count": self.vehicles,
            "vehicle.capacity": self.capacity,
            "vehicle.open": self.open,
            "vehicle.max_duration": _scaled(self.max_hours, 3600),
            "vehicle.range": _scaled(self.range_km, 1000),
            "refuel_time": _scaled(self.refuel_minutes, 60),
            "service": _scaled(self.service_minutes, 60),
            "prices.fuel_per_litre": self.fuel_price,
            "prices.wage_per_s": _scaled(self.wage, 1 / 3600),
            "optimise_speed": self.optimise_speed or None,
            "columns": pairs(self.column, "--column") or None,
            "types": pairs(self.type, "--type") or None,
        }
        overrides: dict[str, Any] = {}
        for key, value in (
            *flat.items(),
            *((key, _toml_value(text)) for key, text in pairs(self.changes, "--with").items()),
        ):
            if value is not None and value != []:
                _put(overrides, key, value)
        if {"path", "settings"} & overrides.keys():
            raise gpusolve.InputError("--with cannot set 'path' or 'settings'")
        return overrides

    def read(self, path: Path) -> "Instance":
        instance = gpusolve.read(path, self.settings, **self._overrides())
        in_units = [
            name
            for name in ("max_hours", "range_km", "refuel_minutes", "service_minutes")
            if getattr(self, name) is not None
        ]
        if in_units and instance.units != "metric":
            raise gpusolve.InputError(
                f"--{in_units[0].replace('_', '-')} needs metric units; give the file's own with --with", str(path)
            )
        return instance

    def inputs(self) -> list[Path]:
        return [path for path in (self.settings, self.fleet, self.roads, self.durations) if path is not None]


@dataclass(frozen=True)
class Searching:
    device: Annotated[str, option("auto (the default), cpu, numpy, a GPU's number, or several such as 0,1.")] = "auto"
    require_gpu: Annotated[bool, option("Fail, rather than fall back to the CPU.", "--require-gpu")] = False
    parameters: Annotated[list[str] | None, option("A parameter of the algorithm.", "--set", metavar="NAME=VALUE")] = (
        None
    )
    time_limit: Annotated[
        float | None, option("For reading and search. Default: by the instance's size.", metavar="SECONDS")
    ] = None
    iterations: Annotated[int | None, option("Stop after N iterations, which makes a run repeatable.", metavar="N")] = (
        None
    )
    threads: Annotated[int | None, option("Default: one for each core.", metavar="N")] = None

    def keywords(self) -> dict[str, Any]:
        return vars(self) | {"parameters": pairs(self.parameters, "--set")}
