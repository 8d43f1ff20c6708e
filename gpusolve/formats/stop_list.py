"""The drivers' stop list, as CSV. `stop_rows` reads it back, so a dispatcher can edit it."""

import csv
import io
from collections.abc import Iterator
from dataclasses import replace

from gpusolve.formats.sheets.vocabulary import Vocabulary
from gpusolve.model.fields import clock_text
from gpusolve.model.result import Result, Route, Site, Stop
from gpusolve.model.words import Words

# A spreadsheet runs a cell that starts with one of these. An apostrophe in front keeps it text.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
LEFT_OUT = "left out"  # The kind of an order that is in no route.
START = "start"  # The kind of the first row of a route that starts at no depot.
RULE_COLUMNS = ["task", "other loads on arrival", "all windows", "terms"]
AXES = {"lon-lat": ["lon", "lat"], "x-y": ["x", "y"], "sketch": []}


def as_text(text: str) -> str:
    return f"'{text}" if text.startswith(FORMULA_STARTS) else text


def _has_rules(result: Result) -> bool:
    """The day's rules, or named loads."""
    return bool(result.rules or (result.routes and result.routes[0].stops[0].driving is not None))


def _header(result: Result) -> list[str]:
    metric = result.units == "metric"
    amounts = ["leg (km)", "speed (km/h)", "load on arrival (kg)"] if metric else ["leg", "speed", "load on arrival"]
    times = ["arrive", "start", "leave", "window from", "window to"]
    place = ["id", "name", "kind", *AXES[result.coordinates]]
    return ["route", "vehicle", "stop", *place, *times, *amounts, "fuel level", *RULE_COLUMNS * _has_rules(result)]


def _rounded(value: float | None, digits: int = 2) -> float | str:
    return "" if value is None else round(value, digits)


def _of_rules(place: Site, stop: Stop, words: Words) -> list[str]:
    loads = "; ".join(f"{name} {amount:g}" for name, amount in (stop.amounts or {}).items())
    windows = "; ".join(
        f"{words.time(start)}-{'' if end is None else words.time(end)}" for start, end in place.windows or ()
    )
    return [stop.task or "", as_text(loads), windows, place.terms or ""]


def _figures(result: Result, place: Site, kind: str, stop: Stop) -> list[float | str]:
    """The columns from `id` on."""
    metric = result.units == "metric"
    position = (place.position or ("", ""))[: len(AXES[result.coordinates])]
    times = (stop.arrival, stop.start, stop.end, *(place.window or (None, None)))
    shown = [clock_text(time) if metric and time is not None else _rounded(time) for time in times]
    leg = stop.distance and stop.distance / (1000 if metric else 1)
    amounts = [_rounded(value, 1) for value in (stop.speed_kmh, stop.load, stop.level)]
    of_rules = _of_rules(place, stop, Words(metric)) if _has_rules(result) else []
    return [as_text(stop.id), as_text(place.name), kind, *position, *shown, _rounded(leg), *amounts, *of_rules]


def _breaks(route: Route, after: int) -> Iterator[tuple[str, str, Stop]]:
    for rest in route.breaks or ():
        if rest.after == after:
            yield "", "break", Stop(id=rest.name, start=rest.start, end=rest.end)


def _calls(route: Route) -> Iterator[tuple[int | str, str, Stop]]:
    """The number, kind and figures of each row. Breaks and the turns of a refill have no number."""
    yield 0, "depot" if route.depot else START, Stop(id=route.depot or "-", end=route.departure)
    for position, stop in enumerate(route.stops, 1):
        yield from _breaks(route, position - 1)
        for turn in stop.via or ():
            leg = Stop(id=turn.id, speed_kmh=turn.speed_kmh, distance=turn.distance, load=turn.load)
            yield "", turn.kind, replace(leg, arrival=turn.arrival, end=turn.arrival)
        yield position, "reload" if stop.task == "reload" else stop.kind, stop
    yield from _breaks(route, len(route.stops))


def _rows(result: Result) -> Iterator[tuple[list[float | str], Site, str]]:
    """The cells under `_header`, the place, and why it is left out."""
    places = {place.id: place for place in result.places}
    for number, route in enumerate(result.routes, 1):
        for position, kind, stop in _calls(route):
            place = Site(id=stop.id, kind="depot") if kind in (START, "break") else places[stop.id]
            yield [number, as_text(route.vehicle or ""), position, *_figures(result, place, kind, stop)], place, ""
    for customer in result.unserved:
        place = places[customer.id]
        yield ["", "", "", *_figures(result, place, LEFT_OUT, Stop(id=place.id))], place, customer.reason


def _carried_header(header: str, own: list[str]) -> str:
    """A header of the order sheet must not be mistaken for one of the list's own."""
    is_taken = Vocabulary("stops", {}).knows(header) or header.lower() in own
    return f"order's {header}" if is_taken else as_text(header)


def text(result: Result) -> str:
    header = _header(result)
    carried = list(dict.fromkeys(name for place in result.places for name in place.details or ()))
    has_reasons = bool(result.unserved)
    out = io.StringIO()
    out.write("\ufeff")  # The mark makes Excel read it as UTF-8.
    writer = csv.writer(out)
    writer.writerow(header + [_carried_header(name, header) for name in carried] + ["why left out"] * has_reasons)
    for cells, place, reason in _rows(result):
        details = [as_text((place.details or {}).get(name, "")) for name in carried]
        writer.writerow([*cells, *details, *[reason] * has_reasons])
    return out.getvalue()
