"""A sheet with a row for each vehicle, or for each type of vehicle as JD Logistics' has."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, get_args

from gpusolve.formats.io.files import PathLike, about
from gpusolve.formats.io.sources import opened
from gpusolve.formats.sheets import fleet_columns, fleet_rules, footers, grid
from gpusolve.formats.sheets.addresses import HOW
from gpusolve.formats.sheets.availability import unavailable
from gpusolve.formats.sheets.cells import Row
from gpusolve.formats.sheets.choices import Choices
from gpusolve.formats.sheets.days import other_days
from gpusolve.formats.sheets.fleet_columns import ENDS, FLEET, SINGLE
from gpusolve.formats.sheets.header import Header
from gpusolve.formats.sheets.locating import find_header
from gpusolve.formats.sheets.numbers import as_text
from gpusolve.formats.sheets.stops import positions_of
from gpusolve.formats.sheets.values import Values
from gpusolve.formats.sheets.windows import Windows
from gpusolve.formats.sheets.words import mentions, squeezed, words_for
from gpusolve.model import limits
from gpusolve.model.answers import Answer
from gpusolve.model.errors import InputError
from gpusolve.model.fields import Unchecked
from gpusolve.model.fuels import FuelName
from gpusolve.model.places import Depot
from gpusolve.model.vehicles import Vehicle

SHORTEST_RANGE_M = 2000
LARGEST_VAN_KG = 2000  # Of payload.
UNNAMED_MODEL = "vehicle"


class Fleet(NamedTuple):
    vehicles: list[Vehicle]
    ends: list[dict[str, Unchecked]]  # Of each vehicle: the position of its own `start` and `end`, if it has them.
    refuel_time: float | None
    notes: list[str]
    warnings: list[str]
    header: Header


def _fuel_named(text: str) -> FuelName | None:
    return next((name for name in get_args(FuelName) if squeezed(text) in words_for("fuels", name)), None)


class FleetSheet:
    def __init__(self, header: Header, choices: Choices, *, is_metric: bool) -> None:
        self.settings = settings = choices.settings
        self.values = values = Values(header, settings.decimal)
        self.notes: list[str] = []
        footers.skip_footers(values, (), self.notes)
        self.warnings: list[str] = []
        gone = other_days(values, settings.date, (), self.notes) if "date" in values.columns else set()
        values.rows = [row for row in values.rows if row.number not in gone]
        gone = unavailable(values, choices, self.warnings)
        self.rows = values.rows = [row for row in values.rows if row.number not in gone]
        self.windows = Windows(values, settings.time_unit)
        self.is_jd = "vehiclecnt" in map(squeezed, header.headers)
        self.is_metric = is_metric
        self.is_range_in_km = is_metric and self._has_short_ranges()
        self.vans: set[str] = set()  # The models that are taken for vans.
        self.uses = Counter(map(self._label, self.rows))

    def _has_short_ranges(self) -> bool:
        column = self.values.columns.get("range")
        if column is None or column.unit:
            return False
        return max(self.values.header.profile(column).numbers, default=SHORTEST_RANGE_M) < SHORTEST_RANGE_M

    def _label(self, row: Row) -> str:
        return next(filter(None, (self.values.text(row, name) for name in ("name", "id", *SINGLE))), "")

    def _name(self, row: Row, number: int) -> str:
        """A vehicle's name. Vehicles of one model are told apart by plate, id or driver."""
        label = self._label(row)
        others = (text for name in SINGLE if (text := self.values.text(row, name)) not in ("", label))
        if self.uses[label] > 1 and (other := next(others, "")):
            return f"{label} {other}"
        return label or f"type {number}"

    def _count(self, row: Row) -> Unchecked:
        values = self.values
        if "count" not in values.columns:
            return {"count": 1} if any(values.has(row, name) for name in SINGLE) else {"uncounted": True}
        if squeezed(values.text(row, "count")) in words_for("cells", "unlimited"):
            return {}
        count = values.amount(row, "count")
        if count is None:
            return {"uncounted": True}
        return {"count": int(count) if count.is_integer() else count}

    def _battery(self, row: Row, vehicle: Vehicle) -> float | None:
        """The battery of a vehicle that the sheet calls electric and gives none. The user is asked for it."""
        values = self.values
        model = values.text(row, "name") or UNNAMED_MODEL
        electric = words_for("fuels", "electric")
        fuel = values.text(row, "fuel")
        is_marked = squeezed(fuel) in electric or (not fuel and mentions(model, electric - {"battery"}))
        if fuel and not is_marked and not vehicle.is_electric and _fuel_named(fuel) is None:
            self.warnings.append(
                f"the fleet's vehicles that run on {fuel!r} are planned with a diesel engine's fuel use and CO2"
            )
        if fuel and vehicle.is_electric and _fuel_named(fuel):
            self.warnings.append(f"{vehicle.name!r} is marked {fuel!r}, and is planned as electric for its battery")
        given = self.settings.vehicle
        if not is_marked or vehicle.is_electric or "preset" in given:
            return None
        kwh = self.settings.batteries.get(model, given.get("battery_kwh"))
        if kwh is None:
            answers = [
                Answer("a battery of this many kWh", {"batteries": {model: "KWH"}}, "KWH", example="50"),
                Answer("none: plan it as a diesel", {"batteries": {model: 0.0}}),
            ]
            values.ask(
                row,
                "fuel" if fuel else "name",
                f"{model!r} is electric, and no battery is given. What has it?",
                answers,
            )
        return kwh or None

    def _with_model(self, row: Row, vehicle: Vehicle) -> Vehicle:
        """A vehicle with the fuel that its row names, and with a van's preset if the row names a van and no preset."""
        values = self.values
        fuel = None if vehicle.is_electric else _fuel_named(values.text(row, "fuel"))
        model = values.text(row, "name")
        is_van = mentions(model, words_for("models", "van", weak=vehicle.capacity is not None))
        has_preset = values.has(row, "preset") or "preset" in self.settings.vehicle
        if has_preset or not is_van or (vehicle.capacity or 0) > LARGEST_VAN_KG:
            return replace(vehicle, fuel=fuel)
        self.vans.add(model)
        return replace(vehicle, fuel=fuel, preset="electric-van" if vehicle.is_electric else "diesel-van")

    def _ends(self) -> list[dict[str, Unchecked]]:
        ends: list[dict[str, Unchecked]] = [{} for _ in self.rows]
        for end in ENDS:
            view = self.values.view({axis: f"{end}_{axis}" for axis in ("lon", "lat", "x", "y")})
            if view.columns and view.columns.keys() not in ({"lon", "lat"}, {"x", "y"}):
                view.fault(view.header.row, next(iter(view.columns)), "a position needs lon and lat, or x and y")
                continue
            positions = positions_of(view)
            for own, row, numbers in zip(ends, self.rows, zip(*positions.values())):
                if any(view.has(row, axis) for axis in positions):
                    own[end] = dict(zip(positions, numbers))
        for end, (own, row) in itertools.product(ENDS, zip(ends, self.rows)):
            if end not in own and self.values.has(row, f"{end}_address"):
                if self.settings.finds_addresses:
                    own[end] = {"address": self.values.text(row, f"{end}_address")}
                else:
                    self.warnings.append(f"the fleet's {end} addresses are not planned on; {HOW}")
        return ends

    def vehicle(self, row: Row, number: int, base: Vehicle) -> Vehicle:
        values = self.values
        if "capacity" in values.columns and not values.has(row, "capacity"):
            values.fault(row, "capacity", "is empty")
        start, end, *_ = self.windows.of(row)
        given: Unchecked = {
            "name": self._name(row, number),
            "capacity": values.number(row, "capacity", 1e3 if self.is_jd else 1.0),
            "range": values.number(row, "range", 1e3 if self.is_range_in_km else 1.0),
            "max_duration": values.duration(row, "max_duration", 3600.0),
            "max_speed_kmh": (speed := values.number(row, "max_speed")),
            "min_speed_kmh": speed and min(speed, base.min_speed_kmh),
            "shift": None if start is None and end is None else (start or 0.0, end),
            **self._count(row),
            **{name: values.number(row, name) for name in ("volume", "cost_per_km", "fixed_cost")},
            "wage_per_s": None if (wage := values.number(row, "wage")) is None else wage / 3600,
            "description": "; ".join(
                f"{each.header}: {as_text(row.at(each.position))}"
                for each in values.header.texts
                if row.at(each.position) != ""
            )
            or None,
            "preset": values.text(row, "preset") or None,
            **fleet_rules.rules_of(values, self.windows, row, is_metric=self.is_metric),
        }
        vehicle = replace(base, **{name: value for name, value in given.items() if value is not None})
        battery = self._battery(row, vehicle)
        vehicle = vehicle if battery is None else replace(vehicle, battery_kwh=battery)
        return self._with_model(row, vehicle) if self.is_metric else vehicle

    def read(self, base: Vehicle) -> Fleet:
        values = self.values
        limits.at_most(len(self.rows), limits.VEHICLE_TYPES, "vehicle types")
        vehicles = [self.vehicle(row, number, base) for number, row in enumerate(self.rows, 1)]
        refuel_times = {values.duration(row, "refuel_time", 3600.0) for row in self.rows} - {None}
        if len(refuel_times) > 1:
            problem = "gpusolve models one refuelling time for each station, not one for each vehicle"
            values.fault(values.header.row, "refuel_time", problem)
        ends = self._ends()
        values.require_sound()
        if not vehicles:
            raise InputError("it has no row for a vehicle")
        units = {"capacity": "tonnes" if self.is_jd else "kg", "range": "km" if self.is_range_in_km else "m"}
        if self.is_range_in_km:
            self.notes.append("The ranges are too small to be metres, so they are in km.")
        if self.vans:
            named = ", ".join(map(repr, sorted(self.vans)[:5])) + " and others" * (len(self.vans) > 5)
            self.notes.append(f"Planned with the preset of a diesel or an electric van, going by the name: {named}.")
        if "count" not in values.columns:
            self.notes.append(
                "A row is one vehicle if it has a plate, a vehicle id or a driver, and otherwise a type with no limit."
            )
        notes = [f"Fleet: {note}" for note in (*values.notes(units), *self.notes)]
        return Fleet(
            vehicles, ends, next(iter(refuel_times), None), notes, list(dict.fromkeys(self.warnings)), values.header
        )


def read_fleet(path: PathLike, base: Vehicle, depots: Sequence[Depot], choices: Choices, *, is_metric: bool) -> Fleet:
    with about(path), opened(path) as source:
        grids = grid.tables(source, choices.settings.encoding, None, limits.SHEET_ROWS)
        header = find_header(grids, FLEET, choices, "fleet")
        if header is None:
            raise InputError(f"no row names a fleet's columns: {', '.join(FLEET.meanings)}")
        with header.shown():
            fleet_columns.examine(header, depots, is_metric=is_metric)
            if header.faults:
                raise InputError(header.faults)
            return FleetSheet(header, choices, is_metric=is_metric).read(base)
