"""Routes in the kernels' numbers, with as much of their timetables as is given."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from gpusolve.model.fields import Window
from gpusolve.model.result import Rest
from gpusolve_kernels import rows
from gpusolve_kernels.records import Integers


@dataclass(frozen=True)
class Itinerary:
    """The departure is on the instance's own clock."""

    vehicle: int
    stops: Sequence[int]
    departure: float | None = None
    speeds_kmh: Sequence[float | None] = ()  # Into each stop and then into the depot, as far as they are given.
    breaks: Mapping[str, Rest] = field(default_factory=dict)  # By name.
    forced: Sequence[Window | None] = ()  # These two are like the speeds.
    charges_kwh: Sequence[float | None] = ()
    amounts: Sequence[float | None] = ()  # Of each stop. Without them, a part of an order has its node's.
    rest_legs: Sequence[int] = ()  # Of all its rests, or of none.


def row_of(itineraries: Iterable[Itinerary]) -> Integers:
    return rows.encode((each.vehicle, each.stops) for each in itineraries)
