"""A VROOM request as it is written, with the defaults of its documentation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from gpusolve.model.fields import Id, Matrix, Strict, Unchecked
from gpusolve.model.travel import Profile

Point = tuple[float, float]
Windows = tuple[tuple[float, float], ...]
Amounts = tuple[float, ...]
TaskType = Literal["job", "pickup", "delivery"]

FASTEST_FACTOR = 5
DEFAULT_PROFILE = "car"


class Spot(NamedTuple):
    point: Point | None
    row: int | None  # Of the matrices.


NOWHERE = Spot(None, None)


@dataclass(frozen=True)
class Costs(Strict):
    fixed: float = 0.0
    per_hour: float | None = None
    per_task_hour: float = 0.0
    per_km: float = 0.0


@dataclass(frozen=True)
class Pause(Strict):
    id: Id
    time_windows: Windows = ()
    service: float = 0.0
    description: str = ""
    max_load: Amounts | None = None

    @property
    def windows(self) -> list[tuple[float, float]]:
        return sorted(self.time_windows) or [(0.0, math.inf)]


@dataclass(frozen=True)
class Step(Strict):
    type: Literal["start", "job", "pickup", "delivery", "break", "end"]
    id: Id | None = None
    service_at: float | None = None
    service_after: float | None = None
    service_before: float | None = None


@dataclass(frozen=True)
class Van(Strict):
    id: Id
    description: str = ""
    profile: str = DEFAULT_PROFILE
    start: Point | None = None
    start_index: int | None = None
    end: Point | None = None
    end_index: int | None = None
    capacity: Amounts = ()
    costs: Costs = field(default_factory=Costs)
    skills: tuple[Id, ...] = ()
    type: str = ""
    time_window: tuple[float, float] | None = None
    breaks: tuple[Pause, ...] = ()
    speed_factor: float = 1.0
    max_tasks: int | None = None
    max_travel_time: float | None = None
    max_distance: float | None = None
    steps: tuple[Step, ...] = ()

    @property
    def ends(self) -> tuple[Spot, Spot]:
        return Spot(self.start, self.start_index), Spot(self.end, self.end_index)

    @property
    def breaks_in_order(self) -> list[Pause]:
        """Its breaks, in order. VROOM takes them by their first windows, however they are listed."""
        return sorted(self.breaks, key=lambda pause: pause.windows[0])


@dataclass(frozen=True)
class Visit(Strict):
    id: Id
    description: str = ""
    location: Point | None = None
    location_index: int | None = None
    setup: float = 0.0
    service: float = 0.0
    setup_per_type: dict[str, float] | None = None
    service_per_type: dict[str, float] | None = None
    time_windows: Windows = ()

    @property
    def spot(self) -> Spot:
        return Spot(self.location, self.location_index)


@dataclass(frozen=True)
class Job(Visit):
    amount: Amounts = ()
    delivery: Amounts = ()
    pickup: Amounts = ()
    skills: tuple[Id, ...] = ()
    priority: int = 0


@dataclass(frozen=True)
class Shipment(Strict):
    pickup: Visit
    delivery: Visit
    amount: Amounts = ()
    skills: tuple[Id, ...] = ()
    priority: int = 0


class Task(NamedTuple):
    type: TaskType
    visit: Visit
    order: Job | Shipment
    where: str


@dataclass(frozen=True)
class Request(Strict):
    vehicles: tuple[Van, ...]
    jobs: tuple[Job, ...] = ()
    shipments: tuple[Shipment, ...] = ()
    matrices: dict[str, Profile] = field(default_factory=dict)
    matrix: Matrix | None = None
    options: dict[str, object] = field(default_factory=dict)  # For VROOM's own search and server.

    def tasks(self) -> Iterator[Task]:
        for number, job in enumerate(self.jobs):
            yield Task("job", job, job, f"jobs[{number}]")
        for number, shipment in enumerate(self.shipments):
            yield Task("pickup", shipment.pickup, shipment, f"shipments[{number}].pickup")
            yield Task("delivery", shipment.delivery, shipment, f"shipments[{number}].delivery")

    def roads(self) -> dict[str, Profile]:
        """The matrices of the profiles in use, the first vehicle's foremost. Empty if there are no matrices."""
        names = dict.fromkeys(van.profile for van in self.vehicles)
        if self.matrix is not None:
            return dict.fromkeys(names, Profile(durations=self.matrix))
        return {name: self.matrices[name] for name in names if name in self.matrices}


def recognises(document: Unchecked) -> bool:
    is_ours = str(document.get("format")).startswith("gpusolve")
    return not is_ours and ("jobs" in document or "shipments" in document)
