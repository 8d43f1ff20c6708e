"""A sheet with a row for each vehicle, or for each type of vehicle as JD Logistics' has."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from gpusolve.formats.io.files import PathLike, about
from gpusolve.formats.io.sources import opened
from gpusolve.formats.options.settings import Settings
from gpusolve.formats.sheets import fleet_rules, footers, grid
from gpusolve.formats.sheets.cells import Row
from gpusolve.formats.sheets.choices import Choices
from gpusolve.formats.sheets.header import Header
from gpusolve.formats.sheets.locating import find_header
from gpusolve.formats.sheets.order_columns import is_for_people
from gpusolve.formats.sheets.units import LENGTH, PLAIN, SPEED, TIME, VOLUME, WEIGHT
from gpusolve.formats.sheets.values import Values
from gpusolve.formats.sheets.vocabulary import Meaning, Vocabulary, unit_in
from gpusolve.formats.sheets.windows import Windows
from gpusolve.formats.sheets.words import mentions, squeezed, words_for
from gpusolve.model import limits
from gpusolve.model.errors import InputError
from gpusolve.model.fields import Unchecked
from gpusolve.model.vehicles import Vehicle

AROUND = ("fleet",)
FLEET = Vocabulary(
    "fleet",
    {
        **dict.fromkeys(("id", "vehicle_id", "depot", "preset"), Meaning()),
        **dict.fromkeys(("name", "plate", "driver"), Meaning(affixes=AROUND)),
        **dict.fromkeys(("count", "cost_per_km", "fixed_cost"), Meaning(PLAIN, ("number",), AROUND)),
        "capacity": Meaning(WEIGHT, ("number", "weight"), AROUND),
        "volume": Meaning(VOLUME, ("number", "volume"), AROUND),
        "range": Meaning(LENGTH, ("number",), AROUND),
        "max_speed": Meaning(SPEED, ("number",), AROUND),
        **dict.fromkeys(("refuel_time", "max_duration"), Meaning(TIME, ("number", "duration", "clock"), AROUND)),
        **dict.fromkeys(("from", "to"), Meaning(TIME, ("clock", "dated", "number"), ("fleet", "time"))),
        "window": Meaning(TIME, ("window", "span")),
        **fleet_rules.MEANINGS,
    },
    fleet_rules.FAMILIES,
)
SINGLE = ("plate", "vehicle_id", "driver")  # A row with one of these is one vehicle.
SHORTEST_RANGE_M = 2000


class Fleet(NamedTuple):
    vehicles: list[Vehicle]
    refuel_time: float | None
    notes: list[str]


def _refuse_suspects(header: Header) -> None:
    """Refuse unused columns that might matter. Any column of numbers or times may limit a vehicle."""
    taken = set(header.columns)
    for column in [column for column in header.unused if column.position not in header.asked]:
        profile = header.profile(column)
        is_text = profile.shapes <= {"text", "date"} or is_for_people(column)
        if is_text and not mentions(column.header, words_for("others", "not_modelled")):
            continue
        free = [
            name
            for name, meaning in FLEET.meanings.items()
            if name not in taken and name not in fleet_rules.MEANINGS and profile.looks_like(*meaning.shapes)
        ]
        hinted = [name for name in free if FLEET.hints_at(column.header, name)]
        by_unit = [
            name for name in free if unit_in(column.header, units := FLEET.meanings[name].units) in units.keys() - {""}
        ]
        by_cells = [
            name
            for name in free
            if name == "capacity" or (name in ("from", "to", "window") and "number" not in profile.shapes)
        ]
        name = next(iter(hinted + by_unit + by_cells), "")
        taken.add(name)
        header.ask(column, "may limit a vehicle, and is not read", *filter(None, [name]))


class FleetSheet:
    def __init__(self, header: Header, settings: Settings, *, is_metric: bool) -> None:
        self.values = values = Values(header, settings.decimal)
        self.notes: list[str] = []
        footers.skip_footers(values, (), self.notes)
        self.rows = values.rows
        self.windows = Windows(values, settings.time_unit)
        self.is_jd = "vehiclecnt" in map(squeezed, header.headers)
        self.is_metric = is_metric
        self.is_range_in_km = is_metric and self._has_short_ranges()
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
            "preset": values.text(row, "preset") or None,
            **fleet_rules.rules_of(values, self.windows, row, is_metric=self.is_metric),
        }
        return replace(base, **{name: value for name, value in given.items() if value is not None})

    def read(self, base: Vehicle) -> Fleet:
        values = self.values
        limits.at_most(len(self.rows), limits.VEHICLE_TYPES, "vehicle types")
        vehicles = [self.vehicle(row, number, base) for number, row in enumerate(self.rows, 1)]
        refuel_times = {values.duration(row, "refuel_time", 3600.0) for row in self.rows} - {None}
        if len(refuel_times) > 1:
            problem = "gpusolve models one refuelling time for each station, not one for each vehicle"
            values.fault(values.header.row, "refuel_time", problem)
        values.require_sound()
        if not vehicles:
            raise InputError("it has no row for a vehicle")
        units = {"capacity": "tonnes" if self.is_jd else "kg", "volume": "m3", "max_speed": "km/h"}
        units |= fleet_rules.ASSUMED_UNITS
        units |= {"range": "km" if self.is_range_in_km else "m", "refuel_time": "hours", "max_duration": "hours"}
        if self.is_range_in_km:
            self.notes.append("The ranges are too small to be metres, so they are in km.")
        if "count" not in values.columns:
            self.notes.append(
                "A row is one vehicle if it has a plate, a vehicle id or a driver, and otherwise a type with no limit."
            )
        notes = [f"Fleet: {note}" for note in (*values.notes(units), *self.notes)]
        return Fleet(vehicles, next(iter(refuel_times), None), notes)


def read_fleet(path: PathLike, base: Vehicle, settings: Settings, choices: Choices, *, is_metric: bool) -> Fleet:
    with about(path), opened(path) as source:
        grids = grid.tables(source, settings.encoding, None, limits.SHEET_ROWS)
        header = find_header(grids, FLEET, choices, "fleet")
        if header is None:
            raise InputError(f"no row names a fleet's columns: {', '.join(FLEET.meanings)}")
        with header.shown():
            _refuse_suspects(header)
            if header.faults:
                raise InputError(header.faults)
            return FleetSheet(header, settings, is_metric=is_metric).read(base)
