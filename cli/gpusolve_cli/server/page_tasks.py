"""What the page asks for, in a worker. Each request brings the sheet and the plan again."""

import json
import time
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import gpusolve
from gpusolve_cli.server.forms import Form, form_in
from gpusolve_cli.server.replies import JSON, Cause, RefusalError, Reply, json_reply
from gpusolve_cli.server.working import Work

PROGRESS_S = 0.2
FAULTS_SENT = 50
HTML = "text/html"


class Export(NamedTuple):
    suffix: str
    media_type: str
    page: Literal["report", "drivers", "map"] = "report"


EXPORTS = {
    "workbook": Export(".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    "drivers": Export(".html", HTML, "drivers"),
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


class _Day:
    """A form, with its files on disk."""

    def __init__(self, work: Work) -> None:
        self.work = work
        self.form: Form = form_in(work.body)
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


def _document(result: "gpusolve.Result") -> object:
    return json.loads(gpusolve.to_json(result))


def _question(question: "gpusolve.Question") -> dict[str, object]:
    answers = [{"meaning": each.meaning, "settings": each.settings, "blank": each.blank} for each in question.answers]
    return _fault(question) | {"sheet": question.sheet, "samples": question.samples, "answers": answers}


def _fault(fault: Any) -> dict[str, object]:
    is_question = isinstance(fault, gpusolve.Question)
    return {"where": fault.where, "column": fault.field, "problem": fault.problem, "is_question": is_question}


def _refused(error: "gpusolve.InputError") -> dict[str, object]:
    """`suggested` is for programs of earlier releases. The page does not use it."""
    return {
        "faults": list(map(_fault, error.faults[:FAULTS_SENT])),
        "more": max(len(error.faults) - FAULTS_SENT, 0),
        "file": Path(error.source).name,
        "questions": list(map(_question, error.questions[:FAULTS_SENT])),
        "remembered": bool(error.remembered),
        "suggested": error.settings,
    }


def _addresses(day: _Day, instance: "gpusolve.Instance") -> dict[str, object]:
    """The addresses that are in doubt or were corrected, and a map to drag their pins on."""
    places = {place.id: place for place in instance.places}
    listed = [
        asdict(match) | {"id": name, "name": places[name].name, "position": [places[name].lon, places[name].lat]}
        for name, match in (instance.addresses or {}).items()
        if match.doubt or match.grade == "corrected"
    ]
    return {"addresses": listed, "map": day.map(gpusolve.check(instance, [])) if listed else None}


def understand(work: Work) -> Reply:
    """The sheet's columns, and either what it holds or its faults and open questions."""
    day = _Day(work)
    answer: dict[str, object] = {"columns": [], "faults": [], "questions": []}
    try:
        answer["columns"] = list(map(asdict, gpusolve.columns(day.orders, **day.settings)))
        instance = day.instance(on_streets=False)
    except gpusolve.InputError as error:
        return json_reply(answer | _refused(error))
    found = {
        "orders": len(instance.customers),
        "depots": [depot.name or depot.id for depot in instance.depots],
        "warnings": instance.warnings,
        "notes": instance.notes,
        "remembered": any(note.startswith("Remembered") for note in instance.notes),
    }
    return json_reply(answer | found | _addresses(day, instance))


def plan(work: Work) -> Reply:
    """Solve the page's instance. Tells of the map first, and then of each better plan on the way."""
    day = _Day(work)
    config = work.config
    seconds = day.form.seconds
    if seconds is None or seconds > config.limits.seconds:
        raise RefusalError(Cause.INPUT, f"the time to search must be at most this server's {config.limits.seconds:g} s")
    instance = day.instance()
    work.tell(map=day.map(gpusolve.check(instance, [])))
    result = gpusolve.solve(
        instance,
        device=config.device,
        threads=config.threads,
        time_limit=seconds,
        start=day.plan(),
        progress=day.follow,
        improved=lambda best: work.tell(result=_document(best)),
        cancel=work.cancel,
    )
    return json_reply({"result": _document(result), "done": True})


def check(work: Work) -> Reply:
    """Judge a plan as it is, or with a stop moved."""
    day = _Day(work)
    move = day.form.move
    if move is None:
        checked = gpusolve.check(day.instance(), day.required_plan())
        return json_reply({"result": _document(checked), "map": day.map(checked)})
    moved = gpusolve.move(day.instance(), day.required_plan(), move.stop, move.route, move.position)
    return json_reply({"result": _document(moved)})


def export(work: Work) -> Reply:
    day = _Day(work)
    chosen = EXPORTS.get(day.form.export)
    if chosen is None:
        raise RefusalError(Cause.INPUT, f"export: must be one of {', '.join(EXPORTS)}")
    result = gpusolve.read_result(day.required_plan())
    content = day.written(result, chosen, day.instance() if day.form.export == "vroom" else None)
    return Reply(content, chosen.media_type, headers=(("Content-Disposition", "attachment"),))
