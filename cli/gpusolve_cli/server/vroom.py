"""VROOM's `POST /`, in a worker."""

import json
import math
import os
import time
from dataclasses import replace
from typing import Any

import gpusolve
from gpusolve_cli.server.replies import Cause, RefusalError, Reply, json_reply
from gpusolve_cli.server.working import Work

NO_REQUEST = "Invalid JSON object in request: it needs vehicles, and jobs or shipments"
NO_STREETS = "geometry needs locations, and a server that was started with --roads"
GUESSED_ROADS = "The request has no matrices and the server has no streets, so roads are 1.5 times the straight line."


def _document(work: Work) -> dict[str, Any]:
    try:
        document = json.loads(work.body.read_bytes())
    except (ValueError, RecursionError) as error:
        raise RefusalError(Cause.INPUT, f"{NO_REQUEST} ({error})") from None
    if not isinstance(document, dict) or str(document.get("format")).startswith("gpusolve"):
        raise RefusalError(Cause.INPUT, NO_REQUEST)
    if "vehicles" not in document or document.keys().isdisjoint(("jobs", "shipments")):
        raise RefusalError(Cause.INPUT, NO_REQUEST)
    return document


def _listed(entries: object) -> list[object]:
    return entries if isinstance(entries, list) else []


def _positive(options: dict[str, object], name: str) -> float | None:
    value = options.get(name)
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < math.inf:
        raise RefusalError(Cause.INPUT, f"options.{name} must be a number above zero")
    return value


def _member(entry: object, key: object) -> Any:
    """A member of a request that is still unchecked. None if it has no such member."""
    return entry.get(key) if isinstance(entry, dict) and isinstance(key, str) else None


def _lacks_roads(document: dict[str, Any], vehicle: object) -> bool:
    """Whether VROOM would ask its router for this vehicle's durations or distances."""
    own = _member(document.get("matrices"), _member(vehicle, "profile") or "car")
    has_durations = bool(_member(own, "durations") or (document.get("matrix") and not document.get("matrices")))
    needs_distances = _member(vehicle, "max_distance") is not None or _member(_member(vehicle, "costs"), "per_km")
    return not _member(own, "distances") and (not has_durations or bool(needs_distances))


def _is_located(document: dict[str, Any]) -> bool:
    return any(_member(vehicle, "start") or _member(vehicle, "end") for vehicle in _listed(document["vehicles"]))


def _read(work: Work, document: dict[str, Any]) -> "gpusolve.Instance":
    """Read a request.

    A request's own matrices rule. The server's streets give what they lack, and the routes' lines.
    """
    wants_geometry = bool(_member(document.get("options"), "g"))
    lacks_roads = any(_lacks_roads(document, vehicle) for vehicle in _listed(document["vehicles"]))
    streets = work.config.street_settings if (wants_geometry or lacks_roads) and _is_located(document) else {}
    instance = gpusolve.read(work.body, None, progress=work.follow, **streets)
    if wants_geometry and (not instance.streets or instance.depots[0].lon is None):
        raise RefusalError(Cause.ROUTING, NO_STREETS)
    return instance if wants_geometry else replace(instance, streets=None)


def _solved(work: Work, instance: "gpusolve.Instance", options: dict[str, object]) -> "gpusolve.Result":
    config = work.config
    seconds = config.limits.search_seconds(_positive(options, "l"), len(instance.customers))
    asked = _positive(options, "t")
    threads = config.threads if asked is None else math.ceil(min(asked, config.threads or os.cpu_count() or 1))
    return gpusolve.solve(instance, device=config.device, threads=threads, time_limit=seconds, progress=work.follow)


def answer(work: Work) -> Reply:
    began = time.perf_counter()
    document = _document(work)
    work.require_small(len(_listed(document.get("jobs"))) + 2 * len(_listed(document.get("shipments"))))
    has_matrices = bool(document.get("matrices") or document.get("matrix"))
    instance = _read(work, document)
    options = document.get("options") or {}
    loading = time.perf_counter() - began

    if options.get("c"):  # With no steps, every task is unassigned.
        result = gpusolve.check(instance, None if instance.routes else gpusolve.Plan(routes=()))
    else:
        result = _solved(work, instance, options)
    if instance.streets and not all(route.geometry for route in result.routes):
        raise RefusalError(Cause.ROUTING, (result.warnings or ("no geometry",))[-1])
    answered = json.loads(gpusolve.to_json(result, vroom=instance))
    answered["summary"]["computing_times"]["loading"] = round(1000 * loading)
    warnings = [*(result.warnings or ()), *[GUESSED_ROADS] * (not has_matrices and work.config.roads is None)]
    return json_reply(answered | ({"warnings": warnings} if warnings else {}))


def warm_up(work: Work) -> Reply:
    """Compile the kernels for sheets and for VROOM's requests, so that the first request need not."""
    instance = gpusolve.generate(5)
    for objective in ("cost", "vroom"):
        gpusolve.solve(instance, objective=objective, device="cpu", iterations=1, progress=work.follow)
    return json_reply({})
