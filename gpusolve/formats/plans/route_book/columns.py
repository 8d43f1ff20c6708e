"""What a route's sheet says of each call."""

from collections.abc import Callable
from operator import attrgetter
from typing import Literal, NamedTuple

from gpusolve.formats.plans.calls import EMISSIONS, INTENSITY, SPLIT_AMOUNT, Call, detail_headers
from gpusolve.formats.plans.route_book import layout
from gpusolve.model.result import Result
from gpusolve.model.totals import intensity_of
from gpusolve.model.words import Words

Style = Literal["text", "prose", "whole", "number", "time", "angle", "share", "aside"]
Value = str | float | None


class Column(NamedTuple):
    header: str
    style: Style
    value: Callable[[Call], Value]


BATTERY = [
    Column("level on arrival", "number", lambda call: call.stop.level),
    Column("charge (kWh)", "number", lambda call: call.stop.charge_kwh),
]


def _amount(value: float | None) -> float | None:
    return value if value is not None and value > 1e-9 else None


def _window_end(call: Call, side: int) -> float | None:
    return call.place.window[side] if call.place.window else None


def _axis(call: Call, axis: int) -> float | None:
    return call.place.position[axis] if call.place.position else None


def _detail(header: str, own: set[str]) -> Column:
    shown = f"order's {header}" if header.casefold() in own else header
    return Column(shown, "prose", lambda call: (call.place.details or {}).get(header))


def _loads(metric: bool) -> list[Column]:
    kg = " (kg)" * metric
    return [
        Column(f"unload{kg}", "number", lambda call: _amount(call.unloaded)),
        Column(f"load{kg}", "number", lambda call: _amount(-(call.unloaded or 0.0))),
        Column(f"on arrival{kg}", "number", lambda call: call.stop.load),
        Column("other loads on arrival", "prose", lambda call: Words(metric).amounts(call.stop.amounts)),
    ]


def _position(result: Result) -> list[Column]:
    if result.coordinates == "lon-lat":
        return [
            Column("lat", "angle", lambda call: _axis(call, 1)),
            Column("lon", "angle", lambda call: _axis(call, 0)),
        ]
    plane = [Column("x", "number", lambda call: _axis(call, 0)), Column("y", "number", lambda call: _axis(call, 1))]
    return plane if result.coordinates == "x-y" else []


def columns_of(result: Result) -> list[Column]:
    """A workbook's columns, all but the last two: where the row was planned, and why it is left out."""
    metric = result.units == "metric"
    time: Style = "time" if metric else "number"
    per_km = 1000 if metric else 1
    first = [
        Column(layout.STOP, "whole", lambda call: call.number),
        Column("arrive", time, lambda call: call.stop.arrival),
        Column("start", time, lambda call: call.stop.start),
        Column("leave", time, lambda call: call.stop.end),
        Column(layout.ID, "text", lambda call: call.stop.id),
        Column("name", "prose", lambda call: call.place.name),
    ]
    last = [
        Column("window from", time, lambda call: _window_end(call, 0)),
        Column("window to", time, lambda call: _window_end(call, 1)),
        Column("all windows", "prose", lambda call: Words(metric).windows(call.place.windows)),
        Column("task", "text", lambda call: call.stop.task),
        Column("terms", "prose", lambda call: call.place.terms),
        Column(SPLIT_AMOUNT, "number", lambda call: call.stop.amount),
        *_loads(metric),
        *BATTERY * result.has_batteries,
        Column(
            "leg (km)" if metric else "leg", "number", lambda call: call.stop.distance and call.stop.distance / per_km
        ),
        Column("speed (km/h)", "whole", lambda call: call.stop.speed_kmh),
        *(Column(header, "share", attrgetter(f"stop.{name}")) for header, name in EMISSIONS.items()),
        Column(INTENSITY, "share", lambda call: intensity_of(call.stop.co2e_kg, call.stop.tonne_km)),
        *_position(result),
        Column(layout.KIND, "aside", lambda call: call.kind),
    ]
    own = {column.header.casefold() for column in (*first, *last)} | {layout.AS_PLANNED, layout.WHY_LEFT_OUT}
    return [*first, *(_detail(header, own) for header in detail_headers(result)), *last]
