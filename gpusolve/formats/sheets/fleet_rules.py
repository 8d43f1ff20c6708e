"""The columns of a fleet sheet that hold rules, such as breaks and reloads."""

import re

from gpusolve.formats.sheets import times
from gpusolve.formats.sheets.cells import Content, Row
from gpusolve.formats.sheets.numbers import as_text
from gpusolve.formats.sheets.shapes import shape_of
from gpusolve.formats.sheets.units import ENERGY, LENGTH, PLAIN, POWER, SHARE, TIME, WEIGHT
from gpusolve.formats.sheets.values import Values
from gpusolve.formats.sheets.vocabulary import Assumed, Meaning
from gpusolve.formats.sheets.windows import Windows
from gpusolve.formats.sheets.words import squeezed, words_for
from gpusolve.model.fields import Unchecked, Window
from gpusolve.model.vehicles import Break, RestRule

FLAGS = ("paid_from_shift", "end_empty")
DURATION = Meaning(TIME, ("number", "duration", "clock"))
MEANINGS = {
    **dict.fromkeys(
        ("skills", "kind", "reload_depot", "reload_depots", "end_depot", "profile", "done", "promised"), Meaning()
    ),
    **dict.fromkeys(("reloads", "speed_factor", "max_stops"), Meaning(PLAIN, ("number",))),
    **dict.fromkeys(("reload_time", "max_driving"), DURATION),
    "break_duration": Meaning(TIME, (*DURATION.shapes, "window")),
    **dict.fromkeys(("rest_duration", "rest_after_driving", "rest_after_work"), DURATION),
    **dict.fromkeys((*FLAGS, "break_always"), Meaning({}, ("flag",))),
    "break_window": Meaning(TIME, ("window", "span")),
    "break_end": Meaning(TIME, ("clock", "number")),
    "distance_limit": Meaning(LENGTH, ("number",)),
    "battery": Meaning(ENERGY, ("number",)),
    **dict.fromkeys(("charging_power", "auxiliary_power"), Meaning(POWER, ("number",))),
    **dict.fromkeys(("start_level", "reserve"), Meaning(SHARE)),
    **dict.fromkeys(("gross_weight", "axle_load"), Meaning(WEIGHT, ("number", "weight"))),
    **dict.fromkeys(("vehicle_height", "vehicle_width", "vehicle_length"), Meaning(LENGTH, ("number",))),
}
FAMILIES = {"capacity": Meaning(PLAIN)}
ASSUMED = {
    **dict.fromkeys(("break_duration", "rest_duration"), Assumed("min", 3, 720)),
    "reload_time": Assumed("min", 0.6, 240),
    **dict.fromkeys(("max_driving", "rest_after_driving", "rest_after_work"), Assumed("h", 0.5, 48)),
    "distance_limit": Assumed("km", 0, 5000),
    "battery": Assumed("kwh", 0, 2000),
    **dict.fromkeys(("charging_power", "auxiliary_power"), Assumed("kw", 0, 1500)),
    **dict.fromkeys(("gross_weight", "axle_load"), Assumed("kg", 100)),
    **dict.fromkeys(("vehicle_height", "vehicle_width", "vehicle_length"), Assumed("m", 0, 30)),
}


def _break_times(values: Values, windows: Windows, row: Row) -> tuple[list[float], list[Window]]:
    """The length of each of a vehicle's breaks, and when it may start. Each cell has an entry for each break."""

    def lengths(content: Content) -> list[float]:
        parts = re.split(r"\s*;\s*", content) if isinstance(content, str) else [content]
        scale = values.scale("break_duration", 60.0)
        return [times.duration(part, values.styles["break_duration"], scale) for part in parts]

    if shape_of(values.raw(row, "break_duration")) == "window":  # As in 12:00-12:30, which is the break itself.
        spans = windows.listed(row, "break_duration")
        return [(end or start) - start for start, end in spans], [(start, start) for start, _ in spans]
    durations = values.read(row, "break_duration", lengths) or []
    if not values.has(row, "break_end") and shape_of(values.raw(row, "break_window")) != "clock":
        return durations, windows.listed(row, "break_window")
    start, end = (windows.time_of_day(row, name) for name in ("break_window", "break_end"))
    if start is None or end is None:
        return durations, [] if start is None else [(start, start)]
    durations = durations or [end - start]
    if not 0 < durations[0] <= end - start:
        values.fault(row, "break_end", "leaves no room for the break after its start")
    return durations, [(start, end - durations[0])]


def _breaks(values: Values, windows: Windows, row: Row) -> list[Break]:
    durations, spans = _break_times(values, windows, row)
    if not any(durations) and not spans:
        return []
    if len(durations) != len(spans):
        given = as_text(values.raw(row, "break_duration"))
        values.fault(row, "break_duration", f"{given!r} needs a break_window for each break, such as 11:30-13:30")
    names = ["break"] if len(spans) == 1 else [f"break {number}" for number in range(1, len(spans) + 1)]
    is_always_taken = values.flag(row, "break_always")
    return [
        Break(name=name, duration=length, windows=[span], when_due=not is_always_taken and span[1] is not None)
        for name, length, span in zip(names, durations, spans)
    ]


def _rest(values: Values, row: Row) -> RestRule | None:
    duration = values.duration(row, "rest_duration", 60.0)
    driving, work = (values.duration(row, f"rest_after_{what}", 3600.0) or None for what in ("driving", "work"))
    if duration and (driving or work):
        return RestRule(duration=duration, after_driving=driving, after_work=work)
    if duration or driving or work:
        values.fault(
            row, "rest_duration", "a rest needs a rest_duration, and a rest_after_driving or a rest_after_work"
        )
    return None


def _ends(values: Values, row: Row) -> Unchecked:
    """Read where a vehicle starts and ends. A start or an end of `none` is at the route's first or last stop."""
    start, end = (values.text(row, name) for name in ("depot", "end_depot"))
    is_open_start, is_open = (squeezed(name) in words_for("cells", "none") for name in (start, end))
    ends: Unchecked = {"open": is_open} if end else {}
    if is_open_start:
        return ends | {"open_start": True, "depot": end if end and not is_open else None}
    return ends | {"depot": start or None, "end": end if end not in ("", start) and not is_open else None}


def rules_of(values: Values, windows: Windows, row: Row, *, is_metric: bool) -> Unchecked:
    """A vehicle's fields. One that is None is not given."""
    return {
        **_ends(values, row),
        **{name: values.names(row, name) or None for name in ("skills", "done", "promised", "reload_depots")},
        **{name: values.text(row, name) or None for name in ("driver", "kind", "reload_depot", "profile")},
        **{name: values.flag(row, name) for name in FLAGS},
        **{name: values.whole(row, name) for name in ("reloads", "max_stops")},
        "capacities": values.members("capacity", lambda name: values.number(row, name) or 0.0),
        "breaks": _breaks(values, windows, row) or None,
        "rest": _rest(values, row),
        "reload_time": values.duration(row, "reload_time", 60.0),
        "speed_factor": values.number(row, "speed_factor"),
        "max_distance": values.number(row, "distance_limit", 1e3 if is_metric else 1.0),
        "max_driving": values.duration(row, "max_driving", 3600.0),
        "battery_kwh": values.number(row, "battery"),
        "charging_kw": values.number(row, "charging_power"),
        "auxiliary_kw": values.number(row, "auxiliary_power"),
        **{name: values.share(row, name) for name in ("start_level", "reserve")},
        **{name: values.number(row, name) for name in ("gross_weight", "axle_load")},
        **{name: values.number(row, f"vehicle_{name}") for name in ("height", "width", "length")},
    }
