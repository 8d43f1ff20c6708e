"""A shipment in one row: the columns of its pickup, and the stop that they make."""

from gpusolve.formats.sheets.addresses import addresses_in
from gpusolve.formats.sheets.header import Column, Header
from gpusolve.formats.sheets.order_columns import OF_A_STOP, ORDERS
from gpusolve.formats.sheets.stops import Timing, axes_of, positions_of
from gpusolve.formats.sheets.values import Values
from gpusolve.formats.sheets.vocabulary import POSITIONS
from gpusolve.formats.sheets.windows import Windows
from gpusolve.formats.sheets.words import parts_of, words_for
from gpusolve.model.fields import Unchecked

FIELDS = {name: f"pickup_{name}" for name in OF_A_STOP}
FILLERS = ("up", "off")  # As in `pick up`.


def _field_at(header: Header, column: Column, end: str) -> str | None:
    """The field of a stop that a header names for one end of a shipment, as `Pickup latitude` does."""
    parts = [part for part in parts_of(column.header) if part not in FILLERS]
    profile = header.profile(column)
    for index in (index for index, part in enumerate(parts) if part in words_for("ends", end)):
        rest = " ".join(parts[:index] + parts[index + 1 :])
        named = (match.field for match in sorted(ORDERS.matches(rest)) if match.field in OF_A_STOP)
        if name := next((name for name in named if profile.looks_like(*ORDERS.meanings[name].shapes)), None):
            return name
        if profile.looks_like("pair") and not str(profile.contents[0]).startswith("["):
            return "lon_lat" if str(profile.contents[0]).upper().startswith("POINT") else "lat_lon"
    return None


def _is_placed(fields: set[str], finds_addresses: bool) -> bool:
    return any(fields.issuperset(way) for way in (*POSITIONS, ["address"] * finds_addresses) if way)


def find_pickups(header: Header, *, finds_addresses: bool) -> None:
    """Read the columns of a pickup, if a sheet gives a position for each end of a shipment."""
    free = list(header.unused)
    source = header.columns.get("picked_up_at")
    if source and source.position not in header.chosen and header.profile(source).looks_like("clock", "dated"):
        free.append(source)  # It is headed `pickup from`.
    found: dict[str, dict[str, Column]] = {"pickup": {}, "delivery": {}}
    for column in free:
        for end, columns in found.items():
            is_taken = any(column in each.values() for each in found.values())
            if not is_taken and (name := _field_at(header, column, end)):
                columns.setdefault(name, column)
    given = {name for name, field in FIELDS.items() if field in header.columns}
    ends = ({*found["pickup"], *given}, {*found["delivery"], *header.columns})
    if not all(_is_placed(fields, finds_addresses) for fields in ends):
        return
    if source in found["pickup"].values():
        header.release("picked_up_at")
    named = {FIELDS[name]: column for name, column in found["pickup"].items()} | found["delivery"]
    for name, column in named.items():
        if name not in header.columns:
            header.take(name, column)


def pickups_in(values: Values, windows: Windows) -> list[Unchecked | None]:
    """Each row's pickup as the fields of a customer, but for its id. None where a row has no pickup."""
    view = values.view(FIELDS)
    if not view.columns:
        return [None] * len(values.rows)
    axes = axes_of(view)
    if not view.columns.keys() >= set(axes or ["address"]):
        values.fault(
            values.header.row, next(iter(view.sources.values())), "a pickup needs columns for its position too"
        )
        return [None] * len(values.rows)
    own = Windows(view, windows.unit)
    windows.set_clock(own)
    columns = {"name": view.texts("name"), **positions_of(view), "address": addresses_in(view)}
    if "elevation" in view.columns:
        columns["elevation"] = [view.number(row, "elevation") for row in values.rows]
    stops: list[Unchecked | None] = []
    for row, cells, hours in zip(values.rows, zip(*columns.values()), Timing(own).read()):
        is_given = any(view.has(row, name) for name in view.columns)
        stops.append(dict(zip(columns, cells)) | hours if is_given else None)
    return stops
