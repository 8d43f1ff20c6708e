"""A cuOpt routing request as it is written, with the fields of the schema of cuOpt 26.10.

Vehicles, tasks and locations are positions in its lists, from 0.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from gpusolve.model.fields import Id, Strict, Unchecked, Whole

Interval = tuple[float, float]
Numbers = tuple[float, ...]
Positions = tuple[Whole, ...]
StopType = Literal["Depot", "Pickup", "Delivery", "Break", "w"]  # The last is a waypoint.


@dataclass(frozen=True)
class Matrices(Strict):
    data: dict[int, list[list[float]]] | None = None  # By vehicle type.


@dataclass(frozen=True)
class Graph(Strict):
    """In compressed sparse rows: the edges from `offsets[v]` up to `offsets[v + 1]` leave the waypoint `v`."""

    edges: Positions
    offsets: Positions
    weights: Numbers | None = None


@dataclass(frozen=True)
class Graphs(Strict):
    waypoint_graph: dict[int, Graph] | None = None  # By vehicle type.


@dataclass(frozen=True)
class VehicleBreak(Strict):
    vehicle_id: Whole
    earliest: float
    latest: float
    duration: float
    locations: Positions | None = None


@dataclass(frozen=True)
class VehicleMatch(Strict):
    vehicle_id: Whole
    order_ids: Positions


@dataclass(frozen=True)
class OrderMatch(Strict):
    order_id: Whole
    vehicle_ids: Positions


@dataclass(frozen=True)
class Fleet(Strict):
    vehicle_locations: tuple[tuple[Whole, Whole], ...]
    vehicle_ids: tuple[Id, ...] | None = None
    capacities: tuple[Numbers, ...] | None = None  # [dimension, vehicle]
    vehicle_time_windows: tuple[Interval, ...] | None = None
    vehicle_break_time_windows: tuple[tuple[Interval, ...], ...] | None = None  # [break, vehicle]
    vehicle_break_durations: tuple[Numbers, ...] | None = None
    vehicle_break_locations: Positions | None = None
    vehicle_breaks: tuple[VehicleBreak, ...] | None = None
    vehicle_distance_breaks: tuple[object, ...] | None = None
    vehicle_types: Positions | None = None
    vehicle_order_match: tuple[VehicleMatch, ...] | None = None
    skip_first_trips: tuple[bool, ...] | None = None
    drop_return_trips: tuple[bool, ...] | None = None
    min_vehicles: Whole | None = None
    vehicle_max_costs: Numbers | None = None
    vehicle_max_times: Numbers | None = None
    vehicle_fixed_costs: Numbers | None = None

    def __len__(self) -> int:
        return len(self.vehicle_locations)

    @property
    def ids(self) -> list[str]:
        return list(self.vehicle_ids or map(str, range(len(self))))

    def ends_of(self, vehicle: int) -> tuple[int | None, int | None]:
        """The locations where a route starts and ends. None stands for its first or its last task."""
        start, end = self.vehicle_locations[vehicle]
        skips = bool(self.skip_first_trips and self.skip_first_trips[vehicle])
        drops = bool(self.drop_return_trips and self.drop_return_trips[vehicle])
        return None if skips else start, None if drops else end

    def breaks_of(self, vehicle: int) -> dict[str, VehicleBreak]:
        """A vehicle's breaks by their names in the instance, in the order of their windows."""
        own = [each for each in self.vehicle_breaks or () if each.vehicle_id == vehicle]
        for windows, durations in zip(self.vehicle_break_time_windows or (), self.vehicle_break_durations or ()):
            own.append(VehicleBreak(vehicle, *windows[vehicle], durations[vehicle]))
        own.sort(key=lambda each: (each.earliest, each.latest))
        return {f"break {number}": each for number, each in enumerate(own, 1)}


@dataclass(frozen=True)
class Tasks(Strict):
    task_locations: Positions
    task_ids: tuple[Id, ...] | None = None
    demand: tuple[Numbers, ...] | None = None  # [dimension, task]
    pickup_and_delivery_pairs: tuple[tuple[Whole, Whole], ...] | None = None
    task_time_windows: tuple[Interval, ...] | None = None
    service_times: Numbers | dict[int, Numbers] | None = None  # The second is by vehicle.
    prizes: Numbers | None = None
    order_vehicle_match: tuple[OrderMatch, ...] | None = None

    def __len__(self) -> int:
        return len(self.task_locations)

    @property
    def ids(self) -> list[str]:
        return list(self.task_ids or map(str, range(len(self))))

    def service_by(self, vehicle: int) -> Numbers:
        """How long each task takes this vehicle."""
        times = self.service_times
        return (times.get(vehicle) if isinstance(times, dict) else times) or (0.0,) * len(self)


@dataclass(frozen=True)
class Objectives(Strict):
    cost: float | None = None
    travel_time: float | None = None
    variance_route_size: float | None = None
    variance_route_service_time: float | None = None
    prize: float | None = None
    vehicle_fixed_cost: float | None = None
    distance_break_cost: float | None = None


@dataclass(frozen=True)
class SolverConfig(Strict):
    time_limit: float | None = None
    objectives: Objectives | None = None
    config_file: str | None = None
    verbose_mode: bool | None = None
    error_logging: bool | None = None


@dataclass(frozen=True)
class Tour:
    """One vehicle's part of a solution. An answer has further keys, which say nothing new."""

    task_id: tuple[Id, ...]
    type: tuple[StopType, ...] = ()


class Weights(NamedTuple):
    """Of the objective's terms, by their names in an answer."""

    cost: float
    travel_time: float
    prize: float
    vehicle_fixed_cost: float


@dataclass(frozen=True)
class Request(Strict):
    fleet_data: Fleet
    task_data: Tasks
    cost_matrix_data: Matrices | None = None
    travel_time_matrix_data: Matrices | None = None
    cost_waypoint_graph_data: Graphs | None = None
    travel_time_waypoint_graph_data: Graphs | None = None
    initial_solution: tuple[dict[str, Tour], ...] | None = None
    solver_config: SolverConfig | None = field(default_factory=SolverConfig)

    @property
    def config(self) -> SolverConfig:
        return self.solver_config or SolverConfig()

    @property
    def weights(self) -> Weights:
        """The objective's weights. One that is not given is 1 if the request has its data, but time's is 0."""
        given = self.config.objectives or Objectives()

        def weight(value: float | None, has_data: bool) -> float:
            return has_data * (1.0 if value is None else value)

        return Weights(
            cost=weight(given.cost, True),
            travel_time=given.travel_time or 0.0,
            prize=weight(given.prize, bool(self.task_data.prizes)),
            vehicle_fixed_cost=weight(given.vehicle_fixed_cost, bool(self.fleet_data.vehicle_fixed_costs)),
        )

    @property
    def locations(self) -> list[int]:
        """The distinct locations of its vehicles and tasks."""
        return sorted({*self.task_data.task_locations}.union(*self.fleet_data.vehicle_locations))

    def travel(self, measure: Literal["cost", "travel_time"]) -> dict[int, list[list[float]]] | dict[int, Graph]:
        """The matrices of a measure, or else its graphs, by vehicle type."""
        matrices: Matrices = getattr(self, f"{measure}_matrix_data") or Matrices()
        graphs: Graphs = getattr(self, f"{measure}_waypoint_graph_data") or Graphs()
        return matrices.data or graphs.waypoint_graph or dict[int, Graph]()

    def type_of(self, vehicle: int) -> int:
        types = self.fleet_data.vehicle_types
        return types[vehicle] if types else next(iter(self.travel("cost")))

    def customer_ids(self) -> list[str]:
        """Each task's id in the instance. One that is empty or not the only one of its kind gets its position too."""
        ids = self.task_data.ids
        uses = Counter([*ids, *map(depot_id, self.locations), ""])
        return [name if uses[name] == 1 else f"{name} (task {task})".strip() for task, name in enumerate(ids)]


def depot_id(location: int) -> str:
    """The id in the instance of a vehicle's start or end."""
    return f"location {location}"


def recognises(document: Unchecked) -> bool:
    """Whether JSON is a cuOpt request. A VROOM request may have any further keys, and stays one."""
    keys = document.keys()
    return keys.isdisjoint(("format", "jobs", "shipments")) and not keys.isdisjoint(("fleet_data", "task_data"))
