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

# Of the search, if the request sets no limit.
SECONDS_PER_TASK = 0.1
LEAST_SECONDS = 0.2
MOST_SECONDS = 30.0


def _document(work: Work) -> dict[str, Any]:
    try:
        document = json.loads(work.body.read_bytes())
    except (ValueError, RecursionError) as error:
        raise RefusalError(Cause.INPUT, f"{NO_REQUEST} ({error})") from None
    if not isinstance(document, dict) or "format" in document:
        raise RefusalError(Cause.INPUT, NO_REQUEST)
    if "vehicles" not in document or document.keys().isdisjoint(("jobs", "shipments")):
        raise RefusalError(Cause.INPUT, NO_REQUEST)
    return document


def _count(entries: object) -> int:
    return len(entries) if isinstance(entries, list) else 0


def _positive(options: dict[str, object], name: str) -> float | None:
    value = options.get(name)
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < math.inf:
        raise RefusalError(Cause.INPUT, f"options.{name} must be a number above zero")
    return value


def _drawn(work: Work, instance: "gpusolve.Instance", wants_geometry: bool) -> "gpusolve.Instance":
    """A request's own matrices rule, and its routes may still be drawn along the server's streets."""
    config = work.config
    if not wants_geometry:
        return replace(instance, streets=None)
    if instance.streets:
        return instance
    if config.roads is None or instance.depots[0].lon is None:
        raise RefusalError(Cause.ROUTING, NO_STREETS)
    return replace(instance, streets={name: config.streets_of(name) for name in (None, *(instance.profiles or ()))})


def _solved(work: Work, instance: "gpusolve.Instance", options: dict[str, object]) -> "gpusolve.Result":
    config = work.config
    usual = min(max(SECONDS_PER_TASK * len(instance.customers), LEAST_SECONDS), MOST_SECONDS)
    seconds = min(_positive(options, "l") or usual, config.limits.seconds)
    asked = _positive(options, "t")
    threads = config.threads if asked is None else math.ceil(min(asked, config.threads or os.cpu_count() or 1))
    return gpusolve.solve(instance, device=config.device, threads=threads, time_limit=seconds, progress=work.follow)


def answer(work: Work) -> Reply:
    began = time.perf_counter()
    document = _document(work)
    work.require_small(_count(document.get("jobs")) + 2 * _count(document.get("shipments")))
    has_matrices = bool(document.get("matrices") or document.get("matrix"))
    streets = {} if has_matrices else work.config.street_settings
    instance = gpusolve.read(work.body, None, progress=work.follow, **streets)
    options = document.get("options", {})
    instance = _drawn(work, instance, bool(options.get("g")))
    loading = time.perf_counter() - began

    result = gpusolve.check(instance) if options.get("c") else _solved(work, instance, options)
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
