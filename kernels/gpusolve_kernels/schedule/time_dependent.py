"""A leg in traffic, with any breaks. Each starts as soon as it may, and till then the vehicle drives on."""

from typing import NamedTuple

from gpusolve_kernels.basis.problem import BareProblem, VehicleType
from gpusolve_kernels.basis.traffic import arrival_from, class_of, effort, period_at
from gpusolve_kernels.basis.visits import open_window
from gpusolve_kernels.jit import inlined, larger, signed, smaller
from gpusolve_kernels.records import Table
from gpusolve_kernels.schedule.entries import GIVEN
from gpusolve_kernels.schedule.speeds import ScheduleEntry


class Way(NamedTuple):
    """A leg that is begun at `leave`, with the vehicle's breaks from `first` up to `end`."""

    road: int
    leave: float
    first: int
    end: int


@inlined
def way_into(problem: BareProblem, schedule: Table[ScheduleEntry], index: int, leave: float) -> Way:
    before = schedule[index - 1]
    entry = schedule[index]
    return Way(class_of(problem, before.node, entry.node), leave, signed(before.taken), signed(entry.taken))


@inlined
def break_from(problem: BareProblem, vehicle: VehicleType, number: int, time: float) -> tuple[float, float]:
    """Its start and its end, if it is taken as soon as it may be."""
    ready, _ = open_window(problem.break_windows, vehicle.first_break + number, time)
    start = larger(time, ready)
    return start, start + problem.break_lengths[vehicle.first_break + number]


@inlined
def least_driving(problem: BareProblem, vehicle: VehicleType, entry: ScheduleEntry, way: Way) -> float:
    if entry.free == GIVEN:
        return entry.least
    clock = way.leave
    free = entry.free
    driving = 0.0
    if problem.has_breaks:
        for number in range(way.first, way.end):
            start, end = break_from(problem, vehicle, number, clock)
            covered, _ = effort(problem, way.road, clock, start)
            if covered >= free:
                break
            free -= covered
            driving += start - clock
            clock = end
    arrival, _ = arrival_from(problem, way.road, period_at(problem, clock), clock, free)
    return driving + (arrival - clock)


@inlined
def drag_factor(problem: BareProblem, vehicle: VehicleType, way: Way, driving: float) -> float:
    """The air drag of a leg that is driven for this long, over that at its mean speed."""
    clock = way.leave
    left = driving
    covered = cubes = 0.0
    for number in range(way.first, way.end + 1):
        start = end = clock + left
        if problem.has_breaks and number < way.end:
            start, end = break_from(problem, vehicle, number, clock)
        seconds = smaller(start - clock, left)
        more_covered, more_cubes = effort(problem, way.road, clock, clock + seconds)
        covered += more_covered
        cubes += more_cubes
        left -= seconds
        clock = end
    return cubes * driving * driving / (covered * covered * covered) if covered > 0.0 else 1.0
