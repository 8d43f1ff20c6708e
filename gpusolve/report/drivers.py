"""The drivers' page: one route on each printed sheet."""

import io
import re
import zipfile
from collections.abc import Mapping
from typing import NamedTuple

from gpusolve.formats.plans.calls import BREAK, START, Call, calls_of, left_out, places_of
from gpusolve.model.fields import clock_text, nearest_minute
from gpusolve.model.result import Result, Site
from gpusolve.model.words import Words
from gpusolve.report.summary import DISTANCE_UNITS
from gpusolve.report.templates import rendered

LONGEST_NAME = 60
PHONE_HEADER = re.compile(
    r"phone|\btel|mobil|handy|\bcell|m\u00f3vil|portable|\u7535\u8bdd|\u624b\u673a", re.IGNORECASE
)
PHONE = re.compile(r"\+?[\d ()./-]{6,24}")
WAIT_S = 300  # A shorter wait is not worth a word.
DOINGS = {
    START: "Start",
    BREAK: "Break",
    "station": "Refuel",
    "reload": "Reload",
    "refill": "Refill",
    "short": "Runs short here, on a usual day",
}


def dial(header: str, text: str) -> str:
    """The number that a link calls, if an order's text is a telephone number."""
    is_number = PHONE.fullmatch(text.strip()) and (text.strip().startswith("+") or PHONE_HEADER.search(header))
    return re.sub(r"\(0\)|[^\d+]", "", text) if is_number else ""


class Line(NamedTuple):
    """A call, in words."""

    number: str
    time: str
    timing: list[str]
    title: str
    label: str
    place: Site
    window: str
    loads: list[str]
    is_order: bool


class _Wording:
    def __init__(self, result: Result) -> None:
        self.metric = result.units == "metric"
        self.units = result.units

    def time(self, value: float | None) -> str:
        if value is None:
            return ""
        return clock_text(nearest_minute(value)) if self.metric else f"{value:.6g}"

    def weight(self, value: float) -> str:
        return f"{round(value, 1):,.10g}" + " kg" * self.metric

    def distance(self, value: float) -> str:
        per, unit = DISTANCE_UNITS.get(self.units, (1.0, ""))
        return f"{value / per:,.1f}{unit}"

    def _window(self, place: Site) -> str:
        windows = place.windows or ([place.window] if place.window else [])
        spans = (
            f"from {self.time(start)}" if end is None else f"{self.time(start)}\N{EN DASH}{self.time(end)}"
            for start, end in windows
        )
        return ", ".join(spans) if place.kind == "customer" else ""

    def _timing(self, call: Call) -> list[str]:
        stop = call.stop
        timing = []
        if stop.arrival is not None and stop.start is not None and stop.start - stop.arrival > WAIT_S * self.metric:
            timing.append(f"wait until {self.time(stop.start)}")
        if stop.start is not None and self.time(stop.end) != self.time(stop.start):
            timing.append(f"leave {self.time(stop.end)}")
        return timing

    def _loads(self, call: Call) -> list[str]:
        loads = []
        if call.unloaded is not None and abs(call.unloaded) > 1e-9:
            verb = "Unload" if call.unloaded > 0 else "Load"
            loads.append(
                f"{verb} {self.weight(abs(call.unloaded))}" + " net" * (call.stop.task == "delivery and pickup")
            )
            loads += [f"{self.weight(abs(call.stop.load - call.unloaded))} left on board"] if call.stop.load else []
        if call.stop.amount is not None:
            loads.append(f"this visit's amount: {call.stop.amount:,.10g}")
        if call.stop.charge_kwh is not None and call.stop.level is not None:
            loads.append(f"{call.stop.charge_kwh:,.1f} kWh, up to {call.stop.level + call.stop.charge_kwh:,.1f}")
        if others := Words(self.metric).amounts(call.stop.amounts):
            loads.append(f"on arrival: {others}")
        return loads

    def line(self, call: Call) -> Line:
        stop = call.stop
        doing = ("Return to" if call.number else "Leave") if call.kind == "depot" else DOINGS.get(call.kind)
        doing = "Unload" if call.kind == "reload" and (call.unloaded or 0.0) == stop.load != 0 else doing
        doing = doing if stop.charge_kwh is None else "Charge"
        name = "" if stop.id in ("-", BREAK) and call.place.position is None else call.place.name or stop.id
        first_time = next((time for time in (stop.arrival, stop.start, stop.end) if time is not None), None)
        return Line(
            number=str(call.number or "") if call.kind != "depot" else "",
            time=self.time(first_time),
            timing=self._timing(call),
            title=(" " if call.kind == "depot" else ": ").join(filter(None, (doing, name))),
            label=stop.id if call.place.name and call.kind != "depot" else "",
            place=call.place,
            window=self._window(call.place),
            loads=self._loads(call),
            is_order=call.kind == "customer",
        )


def _route(result: Result, number: int, places: Mapping[str, Site], wording: _Wording) -> dict[str, object]:
    route = result.routes[number - 1]
    orders = sum(stop.kind == "customer" for stop in route.stops)
    hours = f"{wording.time(route.departure)}\N{EN DASH}{wording.time(route.stops[-1].end)}"
    return {
        "number": number,
        "vehicle": route.vehicle,
        "driver": route.driver,
        "facts": [hours, f"{orders} order{'s' * (orders != 1)}", wording.distance(route.totals.distance)],
        "broken": [violation.message for violation in result.violations if violation.route == number],
        "lines": [wording.line(call) for call in calls_of(route, places)],
    }


def drivers_page(result: Result) -> str:
    places = places_of(result)
    wording = _Wording(result)
    routes = [_route(result, number, places, wording) for number in range(1, len(result.routes) + 1)]
    return rendered("drivers.html", result=result, routes=routes, left_out=list(left_out(result, places)), dial=dial)


def drivers_files(result: Result) -> bytes:
    """A zip archive with a page for each driver, which has nothing of any other route."""
    places = places_of(result)
    wording = _Wording(result)
    own: dict[str, list[dict[str, object]]] = {}
    for number, route in enumerate(result.routes, 1):
        own.setdefault(route.driver or f"Route {number}", []).append(_route(result, number, places, wording))
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for driver, routes in own.items():
            name = re.sub(r"[^\w -]", "_", driver)[:LONGEST_NAME]
            page = rendered("drivers.html", result=result, routes=routes, left_out=[], dial=dial, owner=driver)
            archive.writestr(f"{routes[0]['number']:02} {name}.html", page)
    return file.getvalue()
