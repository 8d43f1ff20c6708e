"""What makes a VROOM request wrong, in its own terms."""

from collections import Counter
from collections.abc import Iterator

from gpusolve.formats.vroom.request import FASTEST_FACTOR, NOWHERE, Amounts, Job, Request, Spot, Van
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


def _van(request: Request, van: Van, size: int | None, is_mapped: bool) -> Problems:
    roads = request.roads().get(van.profile)
    if van.ends == (NOWHERE, NOWHERE):
        yield "start", "is missing, and so is the end"
    for name, spot in zip(("start", "end"), van.ends):
        if spot != NOWHERE:
            yield from _located(name, spot, size)
    if request.matrices and (roads is None or (roads.durations is None and roads.distances is None)):
        yield "profile", f"{van.profile!r} has no durations in matrices"
    elif roads is not None and roads.distances is None and not is_mapped:
        for name, is_used in (("max_distance", van.max_distance is not None), ("costs.per_km", van.costs.per_km)):
            if is_used:
                yield name, "needs distances, or longitudes and latitudes"
    if roads is not None and roads.costs is not None and van.costs.per_hour not in (None, 3600):
        yield "costs.per_hour", "cannot be given with a matrix of costs"
    if not 0 < van.speed_factor <= FASTEST_FACTOR:
        yield "speed_factor", f"must be above 0 and at most {FASTEST_FACTOR}, not {van.speed_factor:g}"
    for pause in van.breaks:
        yield from _sized(f"break {pause.id}, max_load", pause.max_load, {len(van.capacity)})


def _steps(van: Van, known: set[tuple[str, str]]) -> Problems:
    known = known | {("break", pause.id) for pause in van.breaks}
    for number, step in enumerate(van.steps):
        place = {"start": 0, "end": len(van.steps) - 1}.get(step.type)
        if place not in (None, number):
            yield f"steps[{number}]", f"the {step.type} must be the {'last' if place else 'first'} step"
        elif place is None and (step.type, step.id) not in known:
            yield f"steps[{number}]", f"there is no {step.type} with the id {step.id}"


def faults_of(request: Request, is_mapped: bool) -> Iterator[Fault]:
    """`is_mapped` says whether distances can be had from the locations."""
    roads = request.roads().values()
    size = min(
        (len(rows) for each in roads for name in MATRICES if (rows := getattr(each, name)) is not None), default=None
    )
    sizes = {len(van.capacity) for van in request.vehicles}
    ids = Counter((task.type, task.visit.id) for task in request.tasks())
    for number, van in enumerate(request.vehicles):
        problems = [*_van(request, van, size, is_mapped), *(_steps(van, set(ids)) if van.steps else ())]
        yield from (Fault(problem, f"vehicles[{number}] (id {van.id})", name) for name, problem in problems)
    for kind, visit, order, where in request.tasks():
        problems = list(_located("location", visit.spot, size))
        for name in {"job": ("amount", "delivery", "pickup"), "pickup": ("amount",)}.get(kind, ()):
            problems += _sized(name, getattr(order, name), sizes)
        if isinstance(order, Job) and order.amount and order.delivery:
            problems.append(("delivery", "give this or amount, not both"))
        if ids[kind, visit.id] > 1:
            problems.append(("id", f"{visit.id!r} is used twice"))
        yield from (Fault(problem, f"{where} (id {visit.id})", name) for name, problem in problems)
    if request.matrices and request.matrix is not None:
        yield Fault("give this or matrices, not both", field="matrix")
    if len({each.durations is None for each in roads}) > 1:
        yield Fault("either every profile has durations, or none", field="matrices")
