"""What makes a VROOM request wrong, in its own terms."""

import math
from collections import Counter
from collections.abc import Collection, Iterator

from gpusolve.formats.vroom.request import FASTEST_FACTOR, NOWHERE, Amounts, Request, Spot, Van
from gpusolve.model.checks import Problems
from gpusolve.model.errors import Fault
from gpusolve.model.travel import MATRICES


def _located(name: str, spot: Spot, size: int | None) -> Problems:
    if size is None and spot.point is None:
        yield name, "is missing, and there is no matrix"
    elif size is not None and (spot.row is None or not 0 <= spot.row < size):
        yield f"{name}_index", f"must be a row of the matrix, from 0 to {size - 1}"


def _sized(name: str, amounts: Amounts | None, sizes: set[int]) -> Problems:
    if amounts and sizes != {len(amounts)}:
        yield name, "must have as many amounts as each vehicle's capacity"


def _breaks(van: Van) -> Problems:
    """Yield the faults of a vehicle's breaks.

    Only a vehicle with `steps` may have breaks that it could not take even if it did nothing else.
    """
    for name, uses in Counter(pause.id for pause in van.breaks).items():
        if uses > 1:
            yield "breaks", f"the id {name} is used twice"
    clock, closes = van.time_window or (0.0, math.inf)
    for pause in () if van.steps else van.breaks_in_order:
        start = next((max(clock, ready) for ready, due in pause.windows if clock <= due), None)
        if start is None or start + pause.service > closes:
            yield f"break {pause.id}", "does not fit its vehicle's time_window, after the breaks before it"
            return
        clock = start + pause.service


def _van(request: Request, van: Van, size: int | None, is_mapped: bool, routed: Collection[str]) -> Problems:
    roads = request.roads().get(van.profile)
    if van.ends == (NOWHERE, NOWHERE):
        yield "start", "is missing, and so is the end"
    for name, spot in zip(("start", "end"), van.ends):
        if spot != NOWHERE:
            yield from _located(name, spot, size)
    if request.matrices and (roads is None or (roads.durations is None and roads.distances is None)):
        if van.profile not in routed or not is_mapped:
            yield "profile", f"{van.profile!r} has no durations in matrices; give those, or locations and --roads"
    elif roads is not None and roads.distances is None and not is_mapped:
        for name, is_used in (("max_distance", van.max_distance is not None), ("costs.per_km", van.costs.per_km)):
            if is_used:
                yield name, "needs distances, or longitudes and latitudes"
    if roads is not None and roads.costs is not None and van.costs.per_hour not in (None, 3600):
        yield "costs.per_hour", "cannot be given with a matrix of costs"
    if not 0 < van.speed_factor <= FASTEST_FACTOR:
        yield "speed_factor", f"must be above 0 and at most {FASTEST_FACTOR}, not {van.speed_factor:g}"
    yield from _breaks(van)
    for pause in van.breaks:
        yield from _sized(f"break {pause.id}, max_load", pause.max_load, {len(van.capacity)})


def _steps(van: Van, known: Collection[tuple[str, str]], planned: set[tuple[str, str | None]]) -> Problems:
    """Yield the faults of a vehicle's steps. `planned` holds the tasks in the steps so far."""
    breaks = {("break", pause.id) for pause in van.breaks}
    planned -= breaks
    for number, step in enumerate(van.steps):
        place = {"start": 0, "end": len(van.steps) - 1}.get(step.type)
        if place not in (None, number):
            yield f"steps[{number}]", f"the {step.type} must be the {'last' if place else 'first'} step"
        elif place is None and (step.type, step.id) not in (breaks if step.type == "break" else known):
            yield f"steps[{number}]", f"there is no {step.type} with the id {step.id}"
        elif place is None and (step.type, step.id) in planned:
            yield f"steps[{number}]", f"the {step.type} {step.id} is in the steps twice"
        for name in ("service_at", "service_after", "service_before"):
            if not 0 <= (getattr(step, name) or 0) < math.inf:
                yield f"steps[{number}].{name}", f"must be a time, zero or more, not {getattr(step, name)}"
        planned.add((step.type, step.id))


def faults_of(request: Request, is_mapped: bool, routed: Collection[str]) -> Iterator[Fault]:
    """Yield the faults of a request.

    `is_mapped` says whether distances can be had from the locations. The `routed` profiles have roads elsewhere.
    """
    roads = request.roads().values()
    size = min(
        (len(rows) for each in roads for name in MATRICES if (rows := getattr(each, name)) is not None), default=None
    )
    sizes = {len(van.capacity) for van in request.vehicles}
    ids = Counter((task.type, task.visit.id) for task in request.tasks())
    planned: set[tuple[str, str | None]] = set()
    for number, van in enumerate(request.vehicles):
        problems = [*_van(request, van, size, is_mapped, routed), *_steps(van, ids.keys(), planned)]
        yield from (Fault(problem, f"vehicles[{number}] (id {van.id})", name) for name, problem in problems)
    for kind, visit, order, where in request.tasks():
        problems = list(_located("location", visit.spot, size))
        for name in {"job": ("amount", "delivery", "pickup"), "pickup": ("amount",)}.get(kind, ()):
            problems += _sized(name, getattr(order, name), sizes)
        if ids[kind, visit.id] > 1:
            problems.append(("id", f"{visit.id!r} is used twice"))
        yield from (Fault(problem, f"{where} (id {visit.id})", name) for name, problem in problems)
    if len({each.durations is None for name, each in request.roads().items() if name not in routed}) > 1:
        yield Fault("either every profile has durations, or none", field="matrices")
