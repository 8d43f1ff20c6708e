"""A result's stops as a table, for analysis."""

from typing import TYPE_CHECKING

from gpusolve.formats.plans.calls import BREAK, START, Call, calls_of, left_out, places_of
from gpusolve.model.errors import InputError
from gpusolve.model.result import Result
from gpusolve.report.exports import require_whole

if TYPE_CHECKING:
    import pandas

FIGURES = ("arrival", "start", "end", "distance", "speed_kmh", "load", "level", "charge_kwh", "amount")
EMISSIONS = ("co2_kg", "co2e_kg", "tonne_km")
AXES = {"lon-lat": ("lon", "lat"), "x-y": ("x", "y"), "sketch": ()}


def _record(
    result: Result, call: Call, head: tuple[int | None, str | None, str | None], reason: str
) -> dict[str, object]:
    record: dict[str, object] = dict(zip(("route", "vehicle", "driver"), head))
    record |= {"stop": call.number, "id": call.stop.id, "name": call.place.name, "kind": call.kind}
    position = None if call.kind in (BREAK, START) else call.place.position
    record |= zip(AXES[result.coordinates], position or (None, None))
    return record | {name: getattr(call.stop, name) for name in (*FIGURES, *EMISSIONS)} | {"reason": reason}


def to_records(result: Result) -> list[dict[str, object]]:
    """Return a dict for each stop of a result, as `polars.DataFrame` and `csv.DictWriter` take them.

    Each route has its start as `stop` 0, and then its stops and breaks in order. Routes count from 1. The orders
    that are left out come last, with a `reason` and no route. The other keys are `vehicle`, `driver`, `id`, `name`,
    `kind`, the coordinates, and the numbers of a `Stop`. They are in the instance's units, and are not rounded.
    """
    require_whole(result)
    places = places_of(result)
    records = [
        _record(result, call, (number, route.vehicle, route.driver), "")
        for number, route in enumerate(result.routes, 1)
        for call in calls_of(route, places)
    ]
    return records + [_record(result, call, (None, None, None), reason) for call, reason in left_out(result, places)]


def to_frame(result: Result) -> "pandas.DataFrame":
    """Return a result's stops as a pandas data frame, with the rows and columns of `to_records`. It needs pandas."""
    try:
        import pandas
    except ImportError:
        raise InputError("to_frame needs pandas: install it, or use to_records") from None
    frame = pandas.DataFrame(to_records(result))
    types = dict.fromkeys((*FIGURES, *EMISSIONS), "float64") | {"route": "Int64", "stop": "Int64"}
    return frame if frame.empty else frame.astype(types)
