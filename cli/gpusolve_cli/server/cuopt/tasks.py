"""cuOpt's requests, in a worker."""

import json
from typing import Any

import gpusolve
from gpusolve_cli.server.cuopt import bodies
from gpusolve_cli.server.replies import Cause, RefusalError, Reply, json_reply
from gpusolve_cli.server.working import Work

START = "start.json"  # In the request's folder: an earlier answer to start from.
NO_REQUEST = "this is no cuOpt routing request: it needs fleet_data and task_data"
NO_ANSWER = "this is no answer of cuOpt's: it needs response.solver_response.vehicle_data"
VALID = {
    "status": 0,
    "msg": "Input is Valid",
    "num_vehicles": -1,
    "solution_cost": -1,
    "objective_values": {},
    "vehicle_data": {},
}


def _document(work: Work, encoding: str) -> Any:
    """Parse the body, and leave it as JSON."""
    text = bodies.as_json(work.body.read_bytes(), encoding, work.config.limits.megabytes)
    work.body.write_bytes(text)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise RefusalError(Cause.INPUT, f"the request is not valid JSON: {error}") from None


def _read(work: Work, encoding: str) -> "gpusolve.Instance":
    document = _document(work, encoding)
    if isinstance(document, dict) and "csr_constraint_matrix" in document:
        raise RefusalError(Cause.INPUT, "this is a linear program, and gpusolve solves only routing requests")
    if not (isinstance(document, dict) and isinstance(document.get("task_data"), dict)):
        raise RefusalError(Cause.INPUT, NO_REQUEST)
    if foreign := sorted(document.keys() & {"format", "jobs", "shipments"}):
        raise RefusalError(Cause.INPUT, f"{foreign[0]}: is no field of a cuOpt request")
    locations = document["task_data"].get("task_locations")
    work.require_small(len(locations) if isinstance(locations, list) else 0)
    del document
    return gpusolve.read(work.body)


def validate(encoding: str, work: Work) -> Reply:
    """Read a request, and say that it is valid."""
    warnings = list(_read(work, encoding).warnings)
    return json_reply({"response": {"solver_response": VALID}} | ({"warnings": warnings} if warnings else {}))


def answer(encoding: str, work: Work) -> Reply:
    """Solve a request, within its own time limit and the server's."""
    config = work.config
    instance = _read(work, encoding)
    start = work.folder / START
    result = gpusolve.solve(
        instance,
        device=config.device,
        threads=config.threads,
        time_limit=config.limits.search_seconds(instance.time_limit, len(instance.customers)),
        start=start if start.exists() else None,
        progress=work.follow,
    )
    answered = json.loads(gpusolve.to_json(result, cuopt=instance))
    if start.exists():  # It takes the place of the request's own.
        solution = next(iter(answered["response"].values()))
        solution["initial_solutions"] = ["accepted", *["not evaluated"] * len(solution["initial_solutions"])]
    if (instance.time_limit or 0.0) > config.limits.seconds:
        answered.setdefault("warnings", []).append(f"time_limit is cut to this server's {config.limits.seconds:g} s")
    return json_reply(answered)


def upload(encoding: str, work: Work) -> Reply:
    """Take an answer that a later request may start from."""
    document = _document(work, encoding)
    if not (isinstance(document, dict) and isinstance(document.get("response"), dict)):
        raise RefusalError(Cause.INPUT, NO_ANSWER)
    return json_reply({"response": document["response"]})
