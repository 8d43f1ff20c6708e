"""VROOM's JSON input, as far as gpusolve models it."""

from dataclasses import dataclass, field

import numpy as np

from gpusolve.formats.documents import build
from gpusolve.formats.draft import Draft
from gpusolve.model.errors import Fault, InputError
from gpusolve.model.fields import Id, Matrix, Strict, Unchecked
from gpusolve.model.places import Customer, Depot
from gpusolve.model.travel import DETOUR_FACTOR, Travel
from gpusolve.model.vehicles import Vehicle

Point = tuple[float, float]


@dataclass(frozen=True)
class Costs(Strict):
    fixed: float = 0.0
    per_hour: float | None = None
    per_km: float = 0.0


@dataclass(frozen=True)
class Van(Strict):
    id: Id
    description: str = ""
    profile: str = "car"
    start: Point | None = None
    start_index: int | None = None
    end: Point | None = None
    end_index: int | None = None
    capacity: tuple[float, ...] = ()
    time_window: tuple[float, float] | None = None
    max_distance: float | None = None
    costs: Costs = field(default_factory=Costs)


@dataclass(frozen=True)
class Job(Strict):
    id: Id
    description: str = ""
    location: Point | None = None
    location_index: int | None = None
    service: float = 0.0
    delivery: tuple[float, ...] = ()
    amount: tuple[float, ...] = ()
    time_windows: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Matrices(Strict):
    durations: Matrix | None = None
    distances: Matrix | None = None


@dataclass(frozen=True)
class Request(Strict):
    vehicles: tuple[Van, ...]
    jobs: tuple[Job, ...] = ()
    matrices: dict[str, Matrices] = field(default_factory=dict)
    matrix: Matrix | None = None


def recognises(document: Unchecked) -> bool:
    return "format" not in document and ("jobs" in document or "shipments" in document)


def _faults(request: Request, size: int | None) -> list[Fault]:
    faults = []
    profile = request.vehicles[0].profile

    def located(where: str, name: str, point: Point | None, index: int | None) -> None:
        if size is None and point is None:
            faults.append(Fault("is missing, and there is no matrix", where, name))
        elif size is not None and (index is None or not 0 <= index < size):
            faults.append(Fault(f"must be a row of the matrix, from 0 to {size - 1}", where, f"{name}_index"))

    for number, van in enumerate(request.vehicles):
        where = f"vehicles[{number}] (id {van.id})"
        located(where, "start", van.start, van.start_index)
        start, end = (van.start, van.end) if size is None else (van.start_index, van.end_index)
        if end != start and (van.end, van.end_index) != (None, None):
            faults.append(Fault("gpusolve models only an end that is the start, or none", where, "end"))
        if len(van.capacity) > 2:
            faults.append(Fault("gpusolve models two amounts, weight and volume", where, "capacity"))
        if van.profile != profile:
            faults.append(Fault("gpusolve models one profile for all vehicles", where, "profile"))
    for number, job in enumerate(request.jobs):
        where = f"jobs[{number}] (id {job.id})"
        amounts = job.delivery or job.amount
        located(where, "location", job.location, job.location_index)
        if len(job.time_windows) > 1:
            faults.append(Fault("gpusolve models one window for each job", where, "time_windows"))
        if (job.delivery and job.amount) or (
            amounts and any(len(van.capacity) != len(amounts) for van in request.vehicles)
        ):
            faults.append(
                Fault("must be given once, with as many amounts as each vehicle's capacity", where, "delivery")
            )
    faults += [Fault("no vehicle has this profile", "matrices", name) for name in request.matrices if name != profile]
    if request.matrices and request.matrix is not None:
        faults.append(Fault("give this or matrices, not both", field="matrix"))
    return faults


def _vehicle(van: Van, depot: str, metric: bool) -> Vehicle:
    weight, volume = (*van.capacity, None, None)[:2]
    is_default = van.costs.per_hour is None or (not metric and van.costs.per_hour == 3600)
    return Vehicle(
        name=van.id,
        count=1,
        depot=depot,
        open=van.end is None and van.end_index is None,
        capacity=weight,
        volume=volume,
        shift=van.time_window,
        range=van.max_distance,
        fixed_cost=van.costs.fixed,
        cost_per_km=van.costs.per_km,
        wage_per_s=None if is_default else (van.costs.per_hour or 0.0) / 3600,
    )


def parse(document: Unchecked) -> Draft:
    request = build(Request, document)
    if not request.vehicles:
        raise InputError([Fault("is empty", field="vehicles")])
    given = next(iter(request.matrices.values()), Matrices(durations=request.matrix))
    whole = Travel(distances=given.distances, durations=given.durations)
    matrices = {name: rows for name in ("distances", "durations") if (rows := getattr(whole, name)) is not None}
    if faults := _faults(request, min(map(len, matrices.values()), default=None)):
        raise InputError(faults)
    starts = list(dict.fromkeys((van.start, van.start_index) for van in request.vehicles))
    spots = starts + [(job.location, job.location_index) for job in request.jobs]
    mapped = all(point is not None for point, _ in spots)
    positions: list[Unchecked] = [dict(zip(("lon", "lat"), point or ())) if mapped else {} for point, _ in spots]

    draft = Draft(headers={"demand": "delivery", "window": "time_windows", "lon": "location", "lat": "location"})
    for number, position in enumerate(positions[: len(starts)], 1):
        draft.add(Depot(id="depot" if len(starts) == 1 else f"depot-{number}", **position), "a vehicle's start")
    for number, (job, position) in enumerate(zip(request.jobs, positions[len(starts) :])):
        weight, volume = (*(job.delivery or job.amount), 0.0, 0.0)[:2]
        window = job.time_windows[0] if job.time_windows else None
        details: Unchecked = {"demand": weight, "volume": volume, "service": job.service, "window": window}
        draft.add(Customer(id=job.id, name=job.description, **details, **position), f"jobs[{number}]")
    indices = np.array([index or 0 for _, index in spots])
    matrices = {name: rows[np.ix_(indices, indices)] for name, rows in matrices.items()}
    metric = mapped or "distances" in matrices
    draft.vehicles = [
        _vehicle(van, draft.depots[starts.index((van.start, van.start_index))].id, metric) for van in request.vehicles
    ]
    draft.notes += [f"Vehicle {van.id} is {van.description}." for van in request.vehicles if van.description]
    if metric:
        draft.travel = Travel(**matrices, detour_factor=1.0 if "distances" in matrices else DETOUR_FACTOR)
        draft.notes.append(
            "VROOM input: amounts are kilograms, then cubic metres. "
            "Fuel is added to its costs, and per_hour pays for waiting and service too."
        )
    else:
        if any(van.max_distance is not None for van in request.vehicles):
            raise InputError([Fault("needs distances or locations", "vehicles", "max_distance")])
        draft.travel = Travel(distances=matrices["durations"])
        draft.others = {"units": "abstract"}
        draft.notes.append(
            "VROOM input with durations alone: the cost is travel time, shown as distance, plus fixed costs."
        )
    return draft
