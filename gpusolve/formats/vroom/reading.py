"""A VROOM request as an instance."""

import json
import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from gpusolve.formats.amounts import CAPACITY, as_fields, by_dimension
from gpusolve.formats.draft import Draft
from gpusolve.formats.io.documents import build
from gpusolve.formats.options.settings import Settings
from gpusolve.formats.roads.routing import is_streets
from gpusolve.formats.sense import legs
from gpusolve.formats.sense.points import Points, on_earth
from gpusolve.formats.vroom.faults import faults_of
from gpusolve.formats.vroom.names import TaskIds, task_ids, vehicle_names
from gpusolve.formats.vroom.request import NOWHERE, Job, Pause, Request, Spot, Task, Van
from gpusolve.formats.vroom.steps import route_of
from gpusolve.formats.vroom.tidying import Tidier
from gpusolve.model import limits
from gpusolve.model.errors import Fault, InputError
from gpusolve.model.fields import Unchecked
from gpusolve.model.orders import COLLECTED, DELIVERED
from gpusolve.model.places import Customer, Depot
from gpusolve.model.travel import DETOUR_FACTOR, MATRICES, Profile, Travel
from gpusolve.model.vehicles import VROOM_HOUR_COST, Break, Vehicle

HEADERS = {
    "demand": "delivery",
    "window": "time_windows",
    "windows": "time_windows",
    "lon": "location",
    "lat": "location",
    "shift": "time_window",
    "max_stops": "max_tasks",
    "max_driving": "max_travel_time",
    "cost_per_driving_hour": "costs.per_hour",
    "cost_per_service_hour": "costs.per_task_hour",
}
GIVEN_LOCATION = "location"  # The detail that keeps a location which is not used.


def _is_mapped(spots: Sequence[Spot], roads: Mapping[str, Profile], has_streets: bool) -> bool:
    """Whether the locations are longitudes and latitudes.

    Without streets, those that a matrix contradicts are only labels.
    Durations that would be right as minutes are refused.
    """
    if not spots or any(spot.point is None for spot in spots):
        return False
    if not roads:
        return True
    points = np.array([spot.point for spot in spots], float)
    rows = [spot.row or 0 for spot in spots]
    main = next(iter(roads.values()))
    given = {name: matrix for name in ("distances", "durations") if (matrix := getattr(main, name)) is not None}
    if not (abs(points) <= (180, 90)).all() or not all(
        0 <= min(rows) <= max(rows) < len(each) for each in given.values()
    ):
        return False
    if not given:
        return True
    try:
        matrices = {name: matrix[np.ix_(rows, rows)] for name, matrix in given.items()}
        ids = [f"location {row}" for row in rows]
        legs.examine(matrices, ids, Points(points, on_earth(points), are_degrees=True), unitless=["durations"])
    except InputError as error:
        if any(question.answers[0].settings == {"duration_unit": "min"} for question in error.questions):
            problem = error.faults[0].problem.partition(". What")[0]
            raise InputError([Fault(f"{problem}; check the units, as VROOM's are seconds", field="matrices")]) from None
        return has_streets
    return True


def _position(spot: Spot, is_mapped: bool, has_matrices: bool) -> Unchecked:
    location = {"location": str(spot.row)} if has_matrices else {}
    if spot.point is None:
        return location
    if is_mapped:
        return location | dict(zip(("lon", "lat"), spot.point))
    return location | {"details": {GIVEN_LOCATION: json.dumps(spot.point)}}


def _customer(task: Task, ids: TaskIds, has_priorities: bool, position: Unchecked) -> Customer:
    kind, visit, order, _ = task
    fields: Unchecked = {"windows": visit.time_windows} if len(visit.time_windows) > 1 else {}
    if isinstance(order, Job):
        fields |= as_fields(order.delivery or order.amount, DELIVERED)
        if any(order.pickup):
            fields |= as_fields(order.pickup, COLLECTED)
    elif kind == "delivery":
        fields |= as_fields(order.amount, DELIVERED)
        fields["picked_up_at"] = ids["pickup", order.pickup.id]
    return Customer(
        id=ids[kind, visit.id],
        name=visit.description,
        service=visit.service,
        setup=visit.setup,
        service_by_kind=visit.service_per_type or None,
        setup_by_kind=visit.setup_per_type or None,
        window=visit.time_windows[0] if len(visit.time_windows) == 1 else None,
        skills=order.skills,
        priority=order.priority if has_priorities else None,
        **fields,
        **position,
    )


def _break(pause: Pause) -> Break:
    most = by_dimension(pause.max_load or ()) or None
    return Break(
        name=pause.id, duration=pause.service, windows=pause.time_windows, max_loads=most, description=pause.description
    )


def _costs(van: Van, metric: bool) -> Unchecked:
    costs = van.costs
    per_hour = VROOM_HOUR_COST if costs.per_hour is None else costs.per_hour
    tariff = {
        "fixed_cost": costs.fixed,
        "cost_per_driving_hour": per_hour,
        "cost_per_service_hour": costs.per_task_hour,
    }
    if not metric:
        return tariff | {"cost_per_distance": per_hour / 3600}
    return tariff | {"cost_per_km": costs.per_km, "wage_per_s": None if costs.per_hour is None else per_hour / 3600}


def _vehicle(van: Van, name: str, depots: Mapping[Spot, str], profile: str | None, metric: bool) -> Vehicle:
    start, end = (depots.get(spot) for spot in van.ends)
    return Vehicle(
        name=name,
        description=van.description,
        count=1,
        depot=start or end,
        open=end is None,
        open_start=start is None,
        end=end if start not in (None, end) else None,
        shift=van.time_window,
        skills=van.skills,
        kind=van.type,
        breaks=tuple(map(_break, van.breaks_in_order)),
        profile=profile,
        speed_factor=100 / math.floor(100 / van.speed_factor + 0.5),  # VROOM keeps two decimals of its inverse.
        max_stops=van.max_tasks,
        max_driving=van.max_travel_time,
        max_distance=van.max_distance,
        **as_fields(van.capacity, CAPACITY),
        **_costs(van, metric),
    )


def _depots(request: Request, has_matrices: bool) -> tuple[list[Spot], dict[Spot, str]]:
    """The distinct starts and then ends, and the id for each way that one is written."""
    written = [spot for side in (0, 1) for van in request.vehicles if (spot := van.ends[side]) != NOWHERE]
    first: dict[object, Spot] = {}
    same = {spot: first.setdefault(spot.row if has_matrices else spot.point, spot) for spot in written}
    ids = {spot: "depot" if len(first) == 1 else f"depot-{number}" for number, spot in enumerate(first.values(), 1)}
    return list(ids), {spot: ids[one] for spot, one in same.items()}


def _for_places(roads: Profile, spots: Sequence[Spot], metric: bool) -> Unchecked:
    """A profile's matrices for the places. Without metric units, time is the distance."""
    rows = np.array([spot.row for spot in spots])
    given = {name: matrix[np.ix_(rows, rows)] for name in MATRICES if (matrix := getattr(roads, name)) is not None}
    if not metric:
        given["distances"] = given.pop("durations")
    return given


def _set_roads(draft: Draft, roads: Mapping[str, Profile], spots: Sequence[Spot], is_mapped: bool) -> None:
    """Give a draft its profiles. The first profile's are the instance's own."""
    limits.at_most(len(spots), limits.MATRIX_PLACES if roads else limits.PLACES, "places")
    layers = {name: _for_places(each, spots, draft.is_metric) for name, each in roads.items()}
    draft.own_roads = {name: dict(layer) for name, layer in layers.items()}
    first = next(iter(layers.values()), {})
    main = {name: first.pop(name) for name in ("distances", "durations") if name in first}
    if "distances" not in main and not is_mapped:
        main["distances"] = next(layer["distances"] for layer in layers.values() if "distances" in layer)
    draft.travel = Travel(**main, detour_factor=1.0 if "distances" in main else DETOUR_FACTOR)
    draft.others["profiles"] = {name: Profile(**layer) for name, layer in layers.items() if layer} or None


def _notes(request: Request, metric: bool, has_unused_points: bool) -> list[str]:
    roads = request.roads()
    conventions = {
        "VROOM input: amounts are kilograms, then cubic metres.": metric,
        "VROOM input with durations alone: travel time is shown as distance.": not metric,
        "It has no matrices, so a profile that is given no streets or roads drives as the others do.": not roads,
        "Its locations do not fit its matrices as longitudes and latitudes, and are not used.": has_unused_points,
        "Its options are for VROOM's own search and server, and are not used.": bool(request.options),
    }
    unused = [f"No vehicle has the profile {name!r}." for name in request.matrices if name not in roads]
    described = [f"Vehicle {van.id} is {van.description}." for van in request.vehicles if van.description]
    return [*described, *(note for note, holds in conventions.items() if holds), *unused]


def _guessed_distances(request: Request, routed: Collection[str]) -> list[str]:
    """A warning, if a limit or a cost rests on distances that neither the request nor a router gives."""
    roads = request.roads()
    guessed = {name for name, each in roads.items() if each.distances is None and name not in routed}
    vans = [van for van in request.vehicles if van.profile in guessed and (van.max_distance or van.costs.per_km)]
    if not vans:
        return []
    return [
        f"vehicle {vans[0].id} has a limit or a cost by distance, and its matrices have none; give them, or --roads"
    ]


def parse(document: Unchecked, settings: Settings) -> Draft:
    tidier = Tidier()
    request = build(Request, tidier.entry(document, Request))
    has_streets = settings.roads is not None and is_streets(settings.roads)
    routed = {van.profile for van in request.vehicles if has_streets or van.profile in settings.profiles}
    if not request.vehicles:
        raise InputError([Fault("is empty", field="vehicles")])
    roads = request.roads()
    tasks = list(request.tasks())
    ends, depots = _depots(request, bool(roads))
    spots = [*ends, *(task.visit.spot for task in tasks)]
    is_mapped = _is_mapped(spots, roads, has_streets)
    if faults := list(faults_of(request, is_mapped, routed)):
        raise InputError(faults)
    metric = is_mapped or any(each.distances is not None for each in roads.values())

    draft = Draft(headers=HEADERS, others={"objective": "vroom", "units": "metric" if metric else "abstract"})
    draft.is_request = True
    draft.trusts_matrices = bool(roads)
    ids = task_ids(request)
    has_priorities = any(task.order.priority for task in tasks)
    for spot in ends:
        draft.add(Depot(id=depots[spot], **_position(spot, is_mapped, bool(roads))), "a vehicle's start or end")
    for task in tasks:
        draft.add(_customer(task, ids, has_priorities, _position(task.visit.spot, is_mapped, bool(roads))), task.where)
    _set_roads(draft, roads, spots, is_mapped)
    profiles = draft.others["profiles"] or {}
    draft.vehicles = [
        _vehicle(van, name, depots, van.profile if van.profile in profiles else None, metric)
        for van, name in zip(request.vehicles, vehicle_names(request))
    ]
    draft.wanted_profiles = {
        vehicle.name: van.profile for van, vehicle in zip(request.vehicles, draft.vehicles) if van.profile not in roads
    }
    draft.warnings += [*tidier.warnings(), *_guessed_distances(request, routed)]
    draft.others["routes"] = [route_of(*pair, ids) for pair in zip(request.vehicles, draft.vehicles) if pair[0].steps]
    draft.notes += _notes(request, metric, not is_mapped and any(spot.point for spot in spots))
    return draft
