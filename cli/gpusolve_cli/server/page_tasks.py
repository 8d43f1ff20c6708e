"""What the page asks for, in a worker. Each request brings the sheet and the plan again."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import gpusolve
from gpusolve_cli.server.forms import Move
from gpusolve_cli.server.page_day import EXPORTS, Day
from gpusolve_cli.server.replies import Cause, RefusalError, Reply, json_reply
from gpusolve_cli.server.working import Work

FAULTS_SENT = 50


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


def _addresses(day: Day, instance: "gpusolve.Instance") -> dict[str, object]:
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
    day = Day(work)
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
    day = Day(work)
    config = work.config
    seconds = day.form.seconds
    if seconds is None or seconds > config.limits.seconds:
        raise RefusalError(Cause.INPUT, f"the time to search must be at most this server's {config.limits.seconds:g} s")
    form = day.form
    instance = day.instance(on_streets=not (form.events and form.events.order))  # A new order has them measured.
    instance = instance if form.events is None else day.rest(instance, form.events)
    can_hold = form.plan is not None and not (instance.is_uncertain or instance.objective == "longest-route")
    work.tell(map=day.map(gpusolve.check(instance, [])))
    result = gpusolve.solve(
        instance,
        device=config.device,
        threads=config.threads,
        time_limit=seconds,
        start=day.plan() if form.events is None else None,
        keep=day.keep(),
        change_price=form.change_price if can_hold or form.keep else None,
        lock=form.lock,
        lock_routes=form.lock_routes,
        progress=day.follow,
        improved=lambda best: work.tell(result=_document(best)),
        cancel=work.cancel,
    )
    return json_reply({"result": _document(result), "done": True})


def _moved(instance: "gpusolve.Instance", plan: "Path | gpusolve.Result", move: Move) -> "gpusolve.Result":
    moved = gpusolve.move(instance, plan, move.stop, move.route, move.position)
    for stop in move.others:  # A route that is left empty goes, and the numbers after it change.
        routes = (at for at, route in enumerate(moved.routes, 1) if any(each.id == move.stop for each in route.stops))
        moved = gpusolve.move(instance, moved, stop, move.route and next(routes))
    return moved


def offers(work: Work) -> Reply:
    """Tell for each route in turn what a move there would cost, and the load that it has to spare before it."""
    day = Day(work)
    if day.form.move is None:
        raise RefusalError(Cause.INPUT, "move: is missing")
    instance = day.instance()
    undrawn = replace(instance, streets=None)
    plan = gpusolve.check(undrawn, day.required_plan())
    capacities = {vehicle.name: vehicle.capacity for vehicle in instance.vehicles}
    for number, route in enumerate(plan.routes, 1):
        moved = _moved(undrawn, plan, day.form.move.model_copy(update={"route": number, "position": None}))
        capacity = capacities[route.vehicle or ""]
        offer = {
            "route": number,
            "spare": capacity and capacity - max(stop.load or 0.0 for stop in route.stops),
            "extra": moved.totals.cost - plan.totals.cost
            if plan.units == "metric"
            else moved.objective - plan.objective,
            "broken": max(len(moved.violations) - len(plan.violations), 0),
        }
        work.tell(offer=offer)
    return json_reply({"done": True})


def check(work: Work) -> Reply:
    """Judge a plan as it is, or with a stop moved."""
    day = Day(work)
    move = day.form.move
    if move is None:
        checked = gpusolve.check(day.instance(), day.required_plan())
        return json_reply({"result": _document(checked), "map": day.map(checked)})
    moved = _moved(day.instance(), day.required_plan(), move)
    return json_reply({"result": _document(moved)})


def export(work: Work) -> Reply:
    day = Day(work)
    chosen = EXPORTS.get(day.form.export)
    if chosen is None:
        raise RefusalError(Cause.INPUT, f"export: must be one of {', '.join(EXPORTS)}")
    result = gpusolve.read_result(day.required_plan())
    content = day.written(result, chosen, day.instance() if day.form.export == "vroom" else None)
    return Reply(content, chosen.media_type, headers=(("Content-Disposition", "attachment"),))
