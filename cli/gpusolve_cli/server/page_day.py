"""A request of the page, in a worker: its instance, its plans, and the files that are written for it."""

import base64
import json
import math
import time
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import gpusolve
from gpusolve_cli.server.forms import Events, Form, Order, parsed
from gpusolve_cli.server.replies import JSON, Cause, RefusalError
from gpusolve_cli.server.working import Work

PROGRESS_S = 0.2
HTML = "text/html"
MATRICES = ("distances", "durations")


class Export(NamedTuple):
    suffix: str
    media_type: str
    page: Literal["report", "drivers", "map", "slots"] = "report"


EXPORTS = {
    "workbook": Export(".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    "drivers": Export(".html", HTML, "drivers"),
    "each": Export(".zip", "application/zip"),
    "slots": Export(".csv", "text/csv", "slots"),
    "report": Export(".html", HTML),
    "map": Export(".html", HTML, "map"),
    "stops": Export(".csv", "text/csv"),
    "gpx": Export(".gpx", "application/gpx+xml"),
    "geojson": Export(".geojson", "application/geo+json"),
    "result": Export(".json", JSON),
    "vroom": Export(".json", JSON),
    "sol": Export(".sol", "text/plain"),
    "plot": Export(".png", "image/png"),
}


def _without_streets(instance: "gpusolve.Instance") -> dict[str, Any]:
    """An instance's JSON, without the matrices that the server's streets gave it."""
    document: dict[str, Any] = json.loads(gpusolve.to_json(instance))
    if instance.streets:
        document = {name: value for name, value in document.items() if name not in ("profiles", "street_key")}
        document["travel"] = {name: value for name, value in document["travel"].items() if name not in MATRICES}
    return document


class Day:
    """A form, with its files on disk."""

    def __init__(self, work: Work) -> None:
        self.work = work
        self.form: Form = parsed(Form, work.body.read_bytes())
        self.orders = self.form.orders.saved(work.folder / "orders")
        self.settings = self.form.settings.model_dump(exclude_none=True)
        self.settings |= {"addresses": work.config.addresses, "nominatim": work.config.nominatim}
        if self.form.fleet is not None:
            self.settings["fleet"] = self.form.fleet.saved(work.folder / "fleet")
        self._told_at = 0.0

    def follow(self, progress: "gpusolve.Progress") -> None:
        self.work.follow(progress)
        is_compiling = progress.compiling or progress.compiling_for_gpu
        if is_compiling or time.monotonic() > self._told_at + PROGRESS_S:
            self._told_at = time.monotonic()
            step = "Getting ready for the first time, which takes about a minute" if is_compiling else progress.step
            self.work.tell(progress={"share": progress.share, "seconds": progress.seconds, "step": step})

    def _read(self, **streets: Any) -> "gpusolve.Instance":
        instance = gpusolve.read(self.orders, None, progress=self.follow, **self.settings, **streets)
        self.work.require_small(len(instance.places))
        return instance

    def instance(self, *, on_streets: bool = True) -> "gpusolve.Instance":
        """Read the instance, on the server's streets, unless the file has roads of its own, or no longitudes."""
        has_streets = self.work.config.roads is not None
        try:
            plain = self._read()
        except gpusolve.InputError as error:
            if not (has_streets and all(fault.field.lower() == "profile" for fault in error.faults)):
                raise
        else:
            has_roads = plain.travel.distances is not None or plain.travel.durations is not None
            if not (has_streets and on_streets) or has_roads or plain.depots[0].lon is None:
                return plain
        return self._read(**self.work.config.street_settings)

    def plan(self) -> Path | None:
        if self.form.edited is not None:
            return self.form.edited.saved(self.work.folder / "edited")
        if self.form.plan is None:
            return None
        path = self.work.folder / "plan.json"
        path.write_text(json.dumps(self.form.plan), encoding="utf-8")
        return path

    def keep(self) -> Path | None:
        if self.form.keep is None:
            return None
        path = self.work.folder / "keep.json"
        path.write_text(json.dumps(self.form.keep), encoding="utf-8")
        return path

    def with_order(self, instance: "gpusolve.Instance", order: Order) -> "gpusolve.Instance":
        """The instance with one more order, read anew so that it gets its streets."""
        document = _without_streets(instance)
        if document.get("profiles") or {"distances", "durations"} & document.get("travel", {}).keys():
            raise RefusalError(Cause.INPUT, "this day's file has its own matrices, which lack the new order")
        axes = ("x", "y") if instance.depots[0].lon is None else ("lon", "lat")
        fields = order.model_dump(exclude={"position"}, exclude_none=True) | dict(zip(axes, order.position))
        if instance.has_hills:  # The page does not ask for one.
            nearest = min(
                instance.places, key=lambda each: math.dist([getattr(each, axis) for axis in axes], order.position)
            )
            fields["elevation"] = nearest.elevation
            document.setdefault("notes", []).append(
                f"The order {order.id} has the elevation of {nearest.id}, the nearest."
            )
        document["customers"].append(fields)
        self.orders = self.work.folder / "with the new order"
        self.orders.write_text(json.dumps(document), encoding="utf-8")
        self.settings = {}
        return self.instance()

    def rest(self, instance: "gpusolve.Instance", events: Events) -> "gpusolve.Instance":
        """The rest of the day. The page gets it too, and from then on sends it in place of the sheet."""
        instance = instance if events.order is None else self.with_order(instance, events.order)
        rest = gpusolve.replan(instance, self.required_plan(), **events.model_dump(exclude={"order"}))
        content = base64.b64encode(json.dumps(_without_streets(rest)).encode()).decode()
        self.work.tell(rest={"name": "rest.json", "content": content})
        return rest

    def required_plan(self) -> Path:
        if (path := self.plan()) is None:
            raise RefusalError(Cause.INPUT, "plan: is missing")
        return path

    def written(self, result: "gpusolve.Result", export: Export, vroom: "gpusolve.Instance | None" = None) -> bytes:
        path = self.work.folder / f"export{export.suffix}"
        basemap = self.work.config.basemap if result.coordinates == "lon-lat" else None
        gpusolve.write(result, path, vroom=vroom, page=export.page, basemap=basemap)
        return path.read_bytes()

    def map(self, result: "gpusolve.Result") -> str:
        """A page with the places and no routes. It is then sent each plan that it is to show."""
        return self.written(replace(result, routes=(), unserved=()), EXPORTS["map"]).decode()
