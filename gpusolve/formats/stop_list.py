"""The drivers' stop list, as CSV. It also reads back as a plan, so a dispatcher can edit it."""

import csv
import io
from collections.abc import Iterator
from typing import Any
from unicodedata import normalize

from gpusolve.errors import InputError
from gpusolve.formats.sheets.cells import Cells
from gpusolve.formats.sheets.grid import Grid
from gpusolve.formats.sheets.header import Meaning, Vocabulary
from gpusolve.model.fields import clock_text
from gpusolve.model.result import Plan, Result, Route, Stop

# A spreadsheet runs a cell that starts with one of these. An apostrophe in front keeps it text.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
STOPS = Vocabulary(
    {
        "route": Meaning("tour trip driver"),
        "vehicle": Meaning("vehicle_type"),
        "stop": Meaning("sequence position", {"": 1.0}),
        "id": Meaning("order_id order customer_id stop_id"),
    }
)


def as_text(text: str) -> str:
    return f"'{text}" if text.startswith(FORMULA_STARTS) else text


def _rows(result: Result) -> Iterator[list[Any]]:
    metric = result.units == "metric"
    places = {place.id: place for place in result.places}
    axes = {"lon-lat": ["lon", "lat"], "x-y": ["x", "y"], "sketch": []}[result.coordinates]
    amounts = ["leg (km)", "speed (km/h)", "load on arrival (kg)"] if metric else ["leg", "speed", "load on arrival"]
    yield [
        "route",
        "vehicle",
        "stop",
        "id",
        "name",
        "kind",
        *axes,
        "arrive",
        "start",
        "leave",
        "window from",
        "window to",
        *amounts,
        "fuel level",
    ]

    def rounded(value: float | None, digits: int = 2) -> Any:
        return "" if value is None else round(value, digits)

    for number, route in enumerate(result.routes, 1):
        for position, stop in enumerate([Stop(id=route.depot or "", kind="depot", end=route.departure), *route.stops]):
            place = places[stop.id]
            times = (stop.arrival, stop.start, stop.end, *(place.window or (None, None)))
            yield [
                *(number, as_text(route.vehicle or ""), position, as_text(stop.id), as_text(place.name), stop.kind),
                *(place.position or ())[: len(axes)],
                *(clock_text(time) if metric and time is not None else rounded(time) for time in times),
                rounded(stop.distance and stop.distance / (1000 if metric else 1)),
                *(rounded(value, 1) for value in (stop.speed_kmh, stop.load, stop.level)),
            ]


def text(result: Result) -> str:
    out = io.StringIO("\ufeff")  # The mark makes Excel read it as UTF-8.
    out.seek(1)
    csv.writer(out).writerows(_rows(result))
    return out.getvalue()


def parse(grids: list[Grid]) -> Plan:
    header = STOPS.find(grids)
    if header is None or not {"route", "id"} <= header.columns.keys():
        raise InputError("it is no plan: give a result, a .sol file, or a table with the columns 'route' and 'id'")
    cells = Cells(header, STOPS, None)
    routes: dict[str, list[tuple[float, str, str]]] = {}
    for row in cells.rows:
        for name in header.columns.keys() - {"vehicle"}:
            if not cells.text(row, name):
                cells.fault(row, name, "is empty")
        name, vehicle = (cells.text(row, each).removeprefix("'") for each in ("id", "vehicle"))
        routes.setdefault(normalize("NFKC", cells.text(row, "route")).casefold(), []).append(
            (cells.number(row, "stop") or 0.0, name, vehicle)
        )
    if cells.faults:
        raise InputError(cells.faults)
    ordered = [sorted(stops, key=lambda stop: stop[0]) for stops in routes.values()]
    return Plan(
        routes=tuple(
            Route(vehicle=stops[0][2] or None, stops=tuple(Stop(id=stop[1]) for stop in stops)) for stops in ordered
        )
    )
