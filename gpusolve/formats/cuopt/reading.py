"""A cuOpt request as an instance. Its costs are the instance's distances, in abstract units."""

from collections.abc import Iterator, Sequence

import numpy as np

from gpusolve.formats.amounts import CAPACITY, as_fields
from gpusolve.formats.cuopt.faults import faults_of
from gpusolve.formats.cuopt.request import Numbers, Request, depot_id
from gpusolve.formats.cuopt.roads import Roads, Source
from gpusolve.formats.cuopt.solutions import routes_of
from gpusolve.formats.draft import Draft
from gpusolve.formats.io.documents import build
from gpusolve.model import limits
from gpusolve.model.errors import InputError
from gpusolve.model.fields import Unchecked
from gpusolve.model.orders import DELIVERED
from gpusolve.model.places import Customer, Depot
from gpusolve.model.travel import Profile, Travel
from gpusolve.model.vehicles import Break, Vehicle

FEWEST_VEHICLES = "cuOpt request: the fewest vehicles, and then the least cost, which is shown as distance."
WEIGHTED_SUM = "cuOpt request: the weighted sum of its objectives. Its matrix of costs is shown as distance."


def _limit(values: Numbers | None, position: int) -> float | None:
    """An entry of a list of limits. A huge number stands for none."""
    return values[position] if values and values[position] < limits.LARGEST_NUMBER else None


class _Reader:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.fleet = request.fleet_data
        self.tasks = request.task_data
        self.weights = request.weights
        self.ids = request.customer_ids()
        self.has_loads = bool(self.tasks.demand and self.fleet.capacities)
        self.pickup_of = {delivery: pickup for pickup, delivery in self.tasks.pickup_and_delivery_pairs or ()}
        self.task_skills, self.vehicle_skills = self._skills()
        services = list(map(self.tasks.service_by, range(len(self.fleet))))
        self.kinds = {times: f"service {number}" for number, times in enumerate(dict.fromkeys(services), 1)}

    def _skills(self) -> tuple[list[list[str]], list[list[str]]]:
        """What each task needs, and each vehicle has. A skill stands for the set of vehicles that may serve a task."""
        allowed = np.ones((len(self.tasks), len(self.fleet)), bool)
        for match in self.fleet.vehicle_order_match or ():
            allowed[:, match.vehicle_id] &= np.isin(np.arange(len(self.tasks)), match.order_ids)
        for each in self.tasks.order_vehicle_match or ():
            allowed[each.order_id] &= np.isin(np.arange(len(self.fleet)), each.vehicle_ids)
        sets, set_of = np.unique(allowed, axis=0, return_inverse=True)
        names = [[] if vehicles.all() else [f"match {number + 1}"] for number, vehicles in enumerate(sets)]
        held = [[name for number in np.flatnonzero(column) for name in names[number]] for column in sets.T]
        return [names[number] for number in set_of.ravel()], held

    def customers(self) -> Iterator[Customer]:
        tasks = self.tasks
        for task, name in enumerate(self.ids):
            fields: Unchecked = {}
            if self.has_loads and (task in self.pickup_of or not self.pickup_of):
                fields |= as_fields([abs(row[task]) for row in tasks.demand or ()], DELIVERED)
            if len(self.kinds) > 1:
                fields["service_by_kind"] = {kind: times[task] for times, kind in self.kinds.items()}
            yield Customer(
                id=name,
                service=next(iter(self.kinds))[task],
                window=tasks.task_time_windows[task] if tasks.task_time_windows else None,
                picked_up_at=self.ids[self.pickup_of[task]] if task in self.pickup_of else None,
                prize=self.weights.prize * tasks.prizes[task] if tasks.prizes and self.weights.prize else None,
                skills=self.task_skills[task],
                **fields,
            )

    def vehicles(self, main_type: int) -> Iterator[Vehicle]:
        fleet = self.fleet
        for vehicle, name in enumerate(fleet.ids):
            start, end = fleet.ends_of(vehicle)
            base = next(each for each in (start, end, fleet.vehicle_locations[vehicle][0]) if each is not None)
            own_type = self.request.type_of(vehicle)
            capacities = [row[vehicle] for row in fleet.capacities or ()] * self.has_loads
            fixed_cost = fleet.vehicle_fixed_costs[vehicle] if fleet.vehicle_fixed_costs else 0.0
            yield Vehicle(
                name=name,
                count=1,
                depot=depot_id(base),
                open_start=start is None,
                open=end is None,
                end=None if end is None or end == base else depot_id(end),
                shift=fleet.vehicle_time_windows[vehicle] if fleet.vehicle_time_windows else None,
                breaks=[
                    Break(name=label, duration=rule.duration, windows=[(rule.earliest, rule.latest)])
                    for label, rule in fleet.breaks_of(vehicle).items()
                ],
                skills=self.vehicle_skills[vehicle],
                kind=self.kinds[self.tasks.service_by(vehicle)] if len(self.kinds) > 1 else "",
                profile=None if own_type == main_type else f"type {own_type}",
                max_distance=_limit(fleet.vehicle_max_costs, vehicle),
                max_duration=_limit(fleet.vehicle_max_times, vehicle),
                fixed_cost=self.weights.vehicle_fixed_cost * fixed_cost,
                cost_per_distance=self.weights.cost,
                cost_per_time=self.weights.travel_time,
                **as_fields(capacities, CAPACITY),
            )


def _counts_vehicles_first(request: Request) -> bool:
    """cuOpt does, unless vehicles or tasks have prices. gpusolve can only if the cost is all that comes second."""
    weights = request.weights
    return not (request.fleet_data.vehicle_fixed_costs or weights.prize or weights.travel_time)


def _warnings(request: Request) -> Iterator[str]:
    if bool(request.task_data.demand) != bool(request.fleet_data.capacities):
        yield "demand and capacities count only together, and the request has just one of them"
    if request.task_data.prizes and not request.weights.prize:
        yield "the objective's weight for prizes is 0, so every task must be served"


def _set_roads(draft: Draft, roads: dict[int, Roads], locations: Sequence[int]) -> None:
    """The first vehicle type's matrices are the instance's own, and each other type has a profile."""
    matrices: dict[str, Unchecked] = {f"type {key}": each.matrices(locations) for key, each in roads.items()}
    draft.travel = Travel(**matrices.pop(next(iter(matrices))))
    draft.others["profiles"] = {name: Profile(**each) for name, each in matrices.items()} or None


def parse(document: Unchecked) -> Draft:
    """Read a request. Raises `InputError` with each field that is wrong, or that gpusolve cannot model."""
    request = build(Request, document)
    fleet, tasks = request.fleet_data, request.task_data
    depots = sorted(set().union(*fleet.vehicle_locations))
    limits.at_most(len(depots) + len(tasks), limits.MATRIX_PLACES, "places")
    limits.at_most(len(fleet), limits.VEHICLE_TYPES, "vehicles")
    if faults := list(faults_of(request)):
        raise InputError(faults)
    roads = {key: Roads(request, key) for key in dict.fromkeys(map(request.type_of, range(len(fleet))))}
    is_fewest = _counts_vehicles_first(request)
    draft = Draft(notes=[FEWEST_VEHICLES if is_fewest else WEIGHTED_SUM], warnings=list(_warnings(request)))
    draft.others = {
        "units": "abstract",
        "objective": "vehicles-then-distance" if is_fewest else "cost",
        "time_limit": request.config.time_limit,
        "request": Source(request, roads),
    }
    reader = _Reader(request)
    for location in depots:
        draft.add(Depot(id=depot_id(location)), "fleet_data")
    for task, customer in enumerate(reader.customers()):
        draft.add(customer, f"task {task}")
    draft.vehicles = list(reader.vehicles(next(iter(roads))))
    _set_roads(draft, roads, [*depots, *tasks.task_locations])
    if request.initial_solution:
        draft.others["routes"] = routes_of(request, request.initial_solution[0], "initial_solution[0]")
    return draft
