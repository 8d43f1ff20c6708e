"""The drivers' stop list, as CSV. `stop_rows` reads it back, so a dispatcher can edit it."""

import csv
import io
from collections.abc import Iterator

from gpusolve.formats.plans.calls import (
    EMISSIONS,
    INTENSITY,
    SPLIT_AMOUNT,
    Call,
    calls_of,
    detail_headers,
    left_out,
    places_of,
)
from gpusolve.formats.sheets.vocabulary import Vocabulary
from gpusolve.model.fields import clock_text
from gpusolve.model.result import Result, Site, Stop
from gpusolve.model.totals import intensity_of
from gpusolve.model.words import Words

# A spreadsheet runs a cell that starts with one of these. An apostrophe in front keeps it text.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
RULE_COLUMNS = ["task", "other loads on arrival", "all windows", "terms"]
AXES = {"lon-lat": ["lon", "lat"], "x-y": ["x", "y"], "sketch": []}


def as_text(text: str) -> str:
    return f"'{text}" if text.startswith(FORMULA_STARTS) else text


def _has_rules(result: Result) -> bool:
    """Whether the plan's instance uses any named rule, or named loads."""
    return bool(result.rules or (result.routes and result.routes[0].stops[0].driving is not None))


def _has_drivers(result: Result) -> bool:
    return any(route.driver for route in result.routes)


def _header(result: Result) -> list[str]:
    metric = result.units == "metric"
    amounts = ["leg (km)", "speed (km/h)", "load on arrival (kg)"] if metric else ["leg", "speed", "load on arrival"]
    times = ["arrive", "start", "leave", "window from", "window to"]
    place = ["id", "name", "kind", *AXES[result.coordinates]]
    of_rules = RULE_COLUMNS * _has_rules(result) + ["charge (kWh)"] * result.has_batteries
    of_rules += [SPLIT_AMOUNT] * result.has_splits + ["driver"] * _has_drivers(result)
    return ["route", "vehicle", "stop", *place, *times, *amounts, "fuel level", *of_rules]


def _rounded(value: float | None, digits: int = 2) -> float | str:
    return "" if value is None else round(value, digits)


def _of_rules(place: Site, stop: Stop, words: Words) -> list[str]:
    return [stop.task or "", as_text(words.amounts(stop.amounts)), words.windows(place.windows), place.terms or ""]


def _figures(result: Result, call: Call) -> list[float | str]:
    """The columns from `id` on."""
    _, kind, stop, place, _ = call
    metric = result.units == "metric"
    position = (place.position or ("", ""))[: len(AXES[result.coordinates])]
    times = (stop.arrival, stop.start, stop.end, *(place.window or (None, None)))
    shown = [clock_text(time) if metric and time is not None else _rounded(time) for time in times]
    leg = stop.distance and stop.distance / (1000 if metric else 1)
    amounts = [_rounded(value, 1) for value in (stop.speed_kmh, stop.load, stop.level)]
    of_rules = _of_rules(place, stop, Words(metric)) if _has_rules(result) else []
    last = [_rounded(stop.charge_kwh, 1)] * result.has_batteries
    last += [stop.amount or ""] * result.has_splits
    return [as_text(stop.id), as_text(place.name), kind, *position, *shown, _rounded(leg), *amounts, *of_rules, *last]


def _rows(result: Result) -> Iterator[tuple[list[float | str], Call, str]]:
    """The cells under `_header`, the call, and why it is left out."""
    places = places_of(result)
    has_drivers = _has_drivers(result)
    for number, route in enumerate(result.routes, 1):
        vehicle = as_text(route.vehicle or "")
        driver = [as_text(route.driver or "")] * has_drivers
        for call in calls_of(route, places):
            position = "" if call.number is None else call.number
            yield [number, vehicle, position, *_figures(result, call), *driver], call, ""
    for call, reason in left_out(result, places):
        yield ["", "", "", *_figures(result, call), *[""] * has_drivers], call, reason


def _carried_header(header: str, own: list[str]) -> str:
    """The header for a carried column. A header of the order sheet must not be mistaken for one of the list's own."""
    is_taken = Vocabulary("stops", {}).knows(header) or header.lower() in map(str.lower, own)
    return f"order's {header}" if is_taken else as_text(header)


def _emissions(stop: Stop) -> list[float | str]:
    shares = [_rounded(getattr(stop, name), 4) for name in EMISSIONS.values()]
    return [*shares, _rounded(intensity_of(stop.co2e_kg, stop.tonne_km), 1)]


def text(result: Result) -> str:
    header = _header(result)
    last = [*EMISSIONS, INTENSITY] * (result.totals.co2e_kg is not None)
    carried = detail_headers(result)
    has_reasons = bool(result.unserved)
    out = io.StringIO()
    out.write("\ufeff")  # The mark makes Excel read it as UTF-8.
    writer = csv.writer(out)
    writer.writerow(
        header + [_carried_header(name, header + last) for name in carried] + ["why left out"] * has_reasons + last
    )
    for cells, call, reason in _rows(result):
        details = [as_text((call.place.details or {}).get(name, "")) for name in carried]
        writer.writerow([*cells, *details, *[reason] * has_reasons, *(_emissions(call.stop) if last else ())])
    return out.getvalue()
