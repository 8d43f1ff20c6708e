"""A sheet with a row for each vehicle type, such as JD Logistics'."""

from dataclasses import replace

from gpusolve.formats.files import PathLike, about, read_bytes
from gpusolve.formats.settings import Settings
from gpusolve.formats.sheets import grid
from gpusolve.formats.sheets.header import LENGTH, TIME, VOLUME, WEIGHT, Meaning, Vocabulary, squeezed
from gpusolve.formats.sheets.values import Values
from gpusolve.model.errors import InputError
from gpusolve.model.fields import Unchecked
from gpusolve.model.vehicles import Vehicle

PLAIN = {"": 1.0}
FLEET = Vocabulary(
    {
        "id": Meaning("vehicle_type_id"),
        "name": Meaning("vehicle type vehicle_type vehicle_type_name"),
        "count": Meaning("number vehicles vehicle_cnt", PLAIN),
        "capacity": Meaning("payload weight max_weight", WEIGHT),
        "volume": Meaning("max_volume", VOLUME),
        "range": Meaning("driving_range", LENGTH),
        "refuel_time": Meaning("charge_time charge_tm", TIME),
        "max_duration": Meaning("", TIME),
        "cost_per_km": Meaning("unit_trans_cost", PLAIN),
        "fixed_cost": Meaning("vehicle_cost", PLAIN),
        "depot": Meaning(""),
        "preset": Meaning(""),
    }
)


def read_fleet(path: PathLike, base: Vehicle, settings: Settings) -> tuple[list[Vehicle], float | None, list[str]]:
    """The vehicle types, the refuelling time if the sheet has one, and what was assumed."""
    with about(path):
        header = FLEET.find(grid.tables(read_bytes(path), replace(settings, sheet=None)))
        if header is None:
            raise InputError(f"no row names a fleet's columns: {', '.join(FLEET.meanings)}")
        values = Values(header, FLEET, settings.decimal)
        vehicles = []
        refuel_times = set()
        for column in header.unused:
            values.fault(
                header.row, column.header, f"gpusolve does not model this; the columns are {', '.join(FLEET.meanings)}"
            )
        is_jd = "vehiclecnt" in map(squeezed, header.row.contents)
        for number, row in enumerate(values.rows, 1):
            if "capacity" in values.columns and not values.has(row, "capacity"):
                values.fault(row, "capacity", "is empty")
            count = None if squeezed(values.text(row, "count")) == "unlimited" else values.number(row, "count")
            given: Unchecked = {
                "name": values.text(row, "name") or values.text(row, "id") or f"type {number}",
                "count": int(count) if count is not None and count.is_integer() else count,
                "capacity": values.number(row, "capacity", 1e3 if is_jd else 1.0),
                "max_duration": values.duration(row, "max_duration", 3600.0),
                **{name: values.number(row, name) for name in ("volume", "range", "cost_per_km", "fixed_cost")},
                **{name: values.text(row, name) or None for name in ("depot", "preset")},
            }
            vehicles.append(replace(base, **{name: value for name, value in given.items() if value is not None}))
            refuel_times.add(values.duration(row, "refuel_time", 3600.0))
        if len(refuel_times - {None}) > 1:
            values.fault(
                header.row,
                "refuel_time",
                "gpusolve models one refuelling time for each station, not one for each vehicle",
            )
        if values.faults:
            raise InputError(values.faults)
    assumed = {
        "capacity": "tonnes" if is_jd else "kg",
        "volume": "m3",
        "range": "m",
        "refuel_time": "hours",
        "max_duration": "hours",
    }
    return vehicles, next(iter(refuel_times - {None}), None), [f"Fleet: {note}" for note in values.notes(assumed)]
