"""Customers' arrival slots, as a sheet for a mail merge."""

import csv
import io

from gpusolve.formats.plans.calls import detail_headers, places_of
from gpusolve.formats.plans.stop_list import as_text
from gpusolve.model.errors import InputError
from gpusolve.model.fields import clock_text, end_of, nearest_minute
from gpusolve.model.result import Result
from gpusolve.model.slots import slot_around

HEADER = ["id", "name", "slot from", "slot to", "slot changed", "route", "vehicle", "driver"]


def text(result: Result) -> str:
    """A row for each visit. The order's own columns, such as its email address, come last."""
    if result.units != "metric":
        raise InputError("arrival slots are times of day, and this plan's units are not metric")
    places = places_of(result)
    carried = detail_headers(result)
    out = io.StringIO()
    out.write("\ufeff")  # The mark makes Excel read it as UTF-8.
    writer = csv.writer(out)
    writer.writerow(HEADER + [f"order's {name}" if name.lower() in HEADER else as_text(name) for name in carried])
    for number, route in enumerate(result.routes, 1):
        for stop in (each for each in route.stops if each.kind == "customer"):
            place = places[stop.id]
            start = stop.start or 0.0
            window = next((each for each in place.windows or () if start <= end_of(each)), place.window)
            slot = slot_around(start, window, place.slot)
            times = [clock_text(nearest_minute(time)) for time in slot]
            changed = "yes" if place.slot not in (None, slot) else ""
            texts = [
                route.vehicle or "",
                route.driver or "",
                *((place.details or {}).get(each, "") for each in carried),
            ]
            writer.writerow([as_text(stop.id), as_text(place.name), *times, changed, number, *map(as_text, texts)])
    return out.getvalue()
