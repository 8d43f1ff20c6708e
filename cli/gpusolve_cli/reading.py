"""The options that say how to read an instance, as settings."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import gpusolve
from gpusolve_cli.asking import can_ask
from gpusolve_cli.options import option, pairs
from gpusolve_cli.steps import Steps

if TYPE_CHECKING:
    from gpusolve import Instance

DAY_S = 86_400
SAME = (
    "objective",
    "balance",
    "balance_weight",
    "rounding",
    "demand",
    "fleet",
    "roads",
    "traffic",
    "station_kw",
    "road_profile",
    "max_snap",
    "durations",
    "detour_factor",
    "first",
    "ignore",
    "text",
    "skip",
    "include",
    "date",
    "negative",
    "pairs",
    "addresses",
    "nominatim",
    "depot_address",
    "remember",
    "sheet",
    "encoding",
    "decimal",
    "places",
    "time_unit",
    "depot_row",
    "depot_id",
    "distance_unit",
    "duration_unit",
)  # Options that are settings of the same name.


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


def _share(percent: float | None, name: str) -> float | None:
    if percent is not None and not (percent == 0 or 1 <= percent <= 100):
        raise gpusolve.InputError(f"{name} takes a percentage, such as 20, not {percent:g}")
    return None if percent is None else percent / 100


def _two_kinds(text: str) -> list[str]:
    kinds = [kind.strip() for kind in text.split(",")]
    if len(kinds) != 2:
        raise gpusolve.InputError(f"--incompatible takes two kinds of goods, such as food,paint, not {text!r}")
    return kinds


@dataclass(frozen=True)
class Reading:
    """How to read the instance, and what to change in it."""

    objective: Annotated[
        Literal[
            "cost",
            "fuel",
            "wage",
            "co2",
            "duration",
            "distance",
            "vehicles-then-distance",
            "vroom",
            "longest-route",
            "travel-time",
        ]
        | None,
        option("What to minimise. Default: the file's convention."),
    ] = None
    balance: Annotated[Literal["duration", "stops", "load"] | None, option("What to even out among the routes.")] = None
    balance_weight: Annotated[float | None, option("How much an imbalance counts. Default: 3.")] = None
    split: Annotated[bool, option("Let several vehicles or trips share an order.", "--split")] = False
    incompatible: Annotated[
        list[str] | None, option("Two kinds of goods that never travel together. May be repeated.", metavar="KIND,KIND")
    ] = None
    rounding: Annotated[
        Literal["none", "nearest", "truncate"] | None, option("How to round distances. Default: the file's convention.")
    ] = None
    demand: Annotated[Literal["poisson"] | None, option("Take each demand as the mean of this distribution.")] = None
    settings: Annotated[Path | None, option("A TOML file of settings. Options win over it.", metavar="FILE")] = None
    depot: Annotated[str | None, option("Where the depot is, or a sheet of depots.", metavar="LON,LAT|X,Y|FILE")] = None
    depot_address: Annotated[str | None, option("The depot's street address.", metavar="ADDRESS")] = None
    depot_row: Annotated[int | None, option("Make the Nth row under the header the depot.", metavar="N")] = None
    depot_id: Annotated[str | None, option("Make the row with this id the depot.", metavar="ID")] = None
    each_depot: Annotated[bool, option("Base the same vehicles at each depot.", "--each-depot")] = False
    places: Annotated[Path | None, option("A sheet of places that shares an id with the orders.", metavar="FILE")] = (
        None
    )
    time_unit: Annotated[
        Literal["s", "min", "h", "hhmm"] | None, option("What bare numbers in window columns mean.")
    ] = None
    vehicle: Annotated[
        Literal["light", "medium", "heavy", "diesel-van", "electric-van", "electric-truck", "cargo-bike"] | None,
        option("The vehicle preset."),
    ] = None
    fuel: Annotated[Literal["diesel", "petrol", "hvo"] | None, option("What the vehicles burn.")] = None
    vehicles: Annotated[int | None, option("How many vehicles there are, of each type.")] = None
    capacity: Annotated[float | None, option("The payload, in kg or in the file's unit.")] = None
    open: Annotated[bool | None, option("Whether routes end at their last customer.", "--open/--closed")] = None
    hours: Annotated[str | None, option("The working hours of every vehicle.", metavar="08:00-18:00")] = None
    max_speed: Annotated[float | None, option("The speed limit, in km/h.", metavar="KMH")] = None
    max_hours: Annotated[float | None, option("The longest that a route may last.")] = None
    range_km: Annotated[float | None, option("How far a full tank goes. This brings stations into use.")] = None
    refuel_minutes: Annotated[float | None, option("The time at every station.")] = None
    battery_kwh: Annotated[float | None, option("The battery. This makes a vehicle electric.")] = None
    start_level: Annotated[float | None, option("The battery's level at the start.", metavar="PERCENT")] = None
    reserve: Annotated[float | None, option("The level that a battery must keep.", metavar="PERCENT")] = None
    full_charges: Annotated[bool, option("Every charge fills the battery.", "--full-charges")] = False
    station_kw: Annotated[float | None, option("Make every station a charger of this power.")] = None
    service_minutes: Annotated[float | None, option("The time at every customer.")] = None
    fuel_price: Annotated[float | None, option("The price of a litre.")] = None
    electricity_price: Annotated[float | None, option("The price of a kWh.")] = None
    grid: Annotated[str | None, option("The country whose electricity is charged, such as CH.", metavar="CODE")] = None
    grid_co2: Annotated[float | None, option("The CO2 of a kWh.", "--grid-co2", metavar="KG")] = None
    wage: Annotated[float | None, option("The driver's pay for an hour.")] = None
    carbon_price: Annotated[float | None, option("The price of a tonne of CO2.")] = None
    currency: Annotated[str | None, option("What the prices are in. It converts nothing.", metavar="NAME")] = None
    fleet: Annotated[Path | None, option("A sheet with a row for each vehicle or type.", metavar="FILE")] = None
    roads: Annotated[
        str | None,
        option("An .osm.pbf extract, an OSRM server, a router's reply, or a table of legs.", metavar="FILE|URL"),
    ] = None
    addresses: Annotated[
        Path | None, option("An .osm.pbf extract to find addresses in. Default: that of --roads.", metavar="FILE")
    ] = None
    nominatim: Annotated[str | None, option("A Nominatim server, for the addresses beyond it.", metavar="URL")] = None
    pin: Annotated[
        list[str] | None, option("Where an address is. May be repeated.", metavar="ID=LON,LAT|ADDRESS=LON,LAT")
    ] = None
    road_profile: Annotated[Literal["car", "truck"] | None, option("How an extract is driven. Default: car.")] = None
    max_snap: Annotated[float | None, option("How far a place may be from its street.", metavar="METRES")] = None
    traffic: Annotated[
        str | None,
        option("A sheet of periods and speed factors, or an illustrative rush hour.", metavar="FILE|rush-hour"),
    ] = None
    durations: Annotated[Path | None, option("A square table of road durations.", metavar="FILE")] = None
    profile: Annotated[
        list[str] | None, option("The roads of a fleet sheet's profile. May be repeated.", metavar="NAME=ROADS")
    ] = None
    distance_unit: Annotated[Literal["m", "km", "mi"] | None, option("Of a road file that states none.")] = None
    duration_unit: Annotated[Literal["s", "min", "h"] | None, option("Of a road file that states none.")] = None
    optimise_speed: Annotated[
        bool, option("Take road durations as the quickest, and optimise speeds.", "--optimise-speed")
    ] = False
    detour_factor: Annotated[float | None, option("Road distance over straight distance.")] = None
    first: Annotated[int | None, option("Plan only the first N customers.", metavar="N")] = None
    column: Annotated[
        list[str] | None, option("Say which column holds a field, by header or position.", metavar="FIELD=HEADER")
    ] = None
    ignore: Annotated[list[str] | None, option("Leave a column out.", metavar="HEADER")] = None
    text: Annotated[list[str] | None, option("Carry a column as text for the driver.", metavar="HEADER")] = None
    type: Annotated[list[str] | None, option("Say what a code in the type column means.", metavar="CODE=KIND")] = None
    skip: Annotated[list[str] | None, option("Leave out the rows that have this cell.", metavar="HEADER=CELL")] = None
    include: Annotated[list[str] | None, option("Plan such rows, with no question.", metavar="HEADER=CELL")] = None
    date: Annotated[str | None, option("The day to plan. It dates the result.", metavar="DATE|DAY|all")] = None
    negative: Annotated[Literal["pickup", "delivery"] | None, option("What an amount below zero is.")] = None
    pairs: Annotated[
        str | None, option("The column that links a pickup's row with its delivery's.", metavar="HEADER|none")
    ] = None
    battery: Annotated[
        list[str] | None, option("The battery of a fleet sheet's electric model. May be repeated.", metavar="MODEL=KWH")
    ] = None
    sheet: Annotated[str | None, option("The sheet of a workbook.")] = None
    encoding: Annotated[str | None, option("The text encoding, such as gbk or cp1252.")] = None
    decimal: Annotated[Literal[".", ","] | None, option("The decimal mark.")] = None
    remember: Annotated[
        bool | None,
        option("Save these options as the answers for such sheets. Or use and save none.", "--remember/--no-remember"),
    ] = None
    ask_again: Annotated[bool, option("Set the saved answers aside, and replace them.", "--ask-again")] = False
    changes: Annotated[
        list[str] | None, option("Any setting, such as vehicle.engine.curb_kg=3000.", "--with", metavar="KEY=VALUE")
    ] = None

    def _depot(self) -> dict[str, object]:
        if self.depot is None:
            return {}
        try:
            a, b = map(float, self.depot.split(","))
        except ValueError:
            if Path(self.depot).exists():
                return {"depot_file": self.depot}
            raise gpusolve.InputError(
                f"--depot takes a longitude and a latitude such as 116.4,39.9, x and y, or a file, not {self.depot!r}"
            ) from None
        return {"depot_at": [a, b]}

    def _shift(self) -> list[int] | None:
        if self.hours is None:
            return None
        match = re.fullmatch(r"(\d\d?)(?::([0-5]\d))?\s*-\s*(\d\d?)(?::([0-5]\d))?", self.hours)
        if match is None:
            raise gpusolve.InputError(f"--hours takes a start and an end, such as 08:00-18:00, not {self.hours!r}")
        start, end = (3600 * int(match[at]) + 60 * int(match[at + 1] or 0) for at in (1, 3))
        return [start, end + DAY_S * (end <= start)]

    def _overrides(self) -> dict[str, Any]:
        flat = {name: getattr(self, name) for name in SAME} | {
            **self._depot(),
            "incompatible": [_two_kinds(text) for text in self.incompatible or ()],
            "split": self.split or None,
            "ask_again": self.ask_again or None,
            "each_depot": self.each_depot or None,
            "vehicle.shift": self._shift(),
            "vehicle.max_speed_kmh": self.max_speed,
            "prices.currency": self.currency,
            "vehicle.preset": self.vehicle,
            "vehicle.fuel": self.fuel,
            "prices.grid": self.grid and self.grid.upper(),
            "vehicle.count": self.vehicles,
            "vehicle.capacity": self.capacity,
            "vehicle.open": self.open,
            "vehicle.max_duration": _scaled(self.max_hours, 3600),
            "vehicle.range": _scaled(self.range_km, 1000),
            "vehicle.battery_kwh": self.battery_kwh,
            "vehicle.start_level": _share(self.start_level, "--start-level"),
            "vehicle.reserve": _share(self.reserve, "--reserve"),
            "vehicle.full_charges": self.full_charges or None,
            "prices.electricity_per_kwh": self.electricity_price,
            "prices.co2_kg_per_kwh": self.grid_co2,
            "refuel_time": _scaled(self.refuel_minutes, 60),
            "service": _scaled(self.service_minutes, 60),
            "prices.fuel_per_litre": self.fuel_price,
            "prices.wage_per_s": _scaled(self.wage, 1 / 3600),
            "prices.carbon_per_kg": _scaled(self.carbon_price, 1 / 1000),
            "optimise_speed": self.optimise_speed or None,
            "columns": pairs(self.column, "--column") or None,
            "profiles": pairs(self.profile, "--profile") or None,
            "batteries": {name: _toml_value(text) for name, text in pairs(self.battery, "--battery").items()} or None,
            "pins": {name: _toml_value(f"[{text}]") for name, text in pairs(self.pin, "--pin").items()} or None,
            "types": pairs(self.type, "--type") or None,
        }
        overrides: dict[str, Any] = {}
        for key, value in (
            *flat.items(),
            *((key, _toml_value(text)) for key, text in pairs(self.changes, "--with").items()),
        ):
            if value is not None and value != []:
                _put(overrides, key, value)
        if {"path", "settings", "progress", "ask", "scenario"} & overrides.keys():
            raise gpusolve.InputError("--with cannot set 'path', 'settings', 'progress', 'ask' or 'scenario'")
        return overrides

    def read(
        self, path: Path, steps: Steps | None = None, *, may_ask: bool = True, scenario: Path | None = None
    ) -> "Instance":
        """Read an instance. `scenario` is as in `gpusolve.read`."""
        with steps or Steps() as progress:
            ask = progress.ask if may_ask and can_ask() else None
            instance = gpusolve.read(
                path, self.settings, progress=progress, ask=ask, scenario=scenario, **self._overrides()
            )
        in_units = [
            name
            for name in ("hours", "max_speed", "max_hours", "range_km", "refuel_minutes", "service_minutes")
            if getattr(self, name) is not None
        ]
        if in_units and instance.units != "metric":
            raise gpusolve.InputError(
                f"--{in_units[0].replace('_', '-')} needs metric units; give the file's own with --with", str(path)
            )
        return instance

    def inputs(self, scenario: Path | None = None) -> list[Path]:
        return gpusolve.input_files(self.settings, scenario=scenario, **self._overrides())
