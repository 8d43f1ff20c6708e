"""The charging stops for a given sequence of customers.

A sweep counts time and energy at the pace that spares the charging, or else at the top pace. If neither holds, it
counts the least of each that any speeds could give. The final plan's stops are looked for again, by sweeps that drop
no label.
"""

import math

from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.basis.stations import is_station
from gpusolve_kernels.jit import inlined, kernel_function, larger, noinline, smaller
from gpusolve_kernels.pricing.gaps import MOST_CHARGERS, has_time_to_charge
from gpusolve_kernels.pricing.stops import price_route
from gpusolve_kernels.pricing.sweeps import Scratch, choose, prepare_sweeps, sweep_exhaustively, sweep_route, widened
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers
from gpusolve_kernels.schedule.electric import sparing_pace

MOST_LABELS = 8192  # In a sweep that drops none.
MOST_EXTENSIONS = 100_000  # The same, for its labels times the stations.


@noinline
def sweep_at(
    problem: Problem, vehicle_type: int, customers: Integers, scratch: Scratch, fuel_pace: float, time_pace: float
) -> bool:
    """Sweep for chargers with ever longer detours.

    Among many or close stations, the first that hold will do. Returns whether to stop sweeping.
    """
    vehicle = problem.vehicles[vehicle_type]
    sweep = scratch.sweep
    legs = len(customers) + 1
    sweep.time_pace = time_pace
    lower_bound = prepare_sweeps(problem, vehicle, customers, scratch, fuel_pace)
    if sweep.prunes and not has_time_to_charge(problem, vehicle, scratch.gaps[:legs]):
        return False
    slowed_cost = sweep.cost
    ruled_out = lower_bound
    while ruled_out < sweep.cost:
        sweep.ruled_out = larger(sweep.ruled_out, ruled_out)
        if ruled_out >= sweep.upper_bound:
            return True
        sweep_route(problem, vehicle_type, legs, scratch)
        is_found = sweep.cost < slowed_cost
        if not sweep.cut or (is_found and sweep.is_hasty):
            break
        ruled_out = sweep.limit
        sweep.limit = sweep.cost if is_found else smaller(widened(sweep, lower_bound), sweep.cost)
    return sweep.cost < math.inf


@inlined
def drop_needless_stops(problem: Problem, vehicle_type: int, scratch: Scratch) -> None:
    """Leave out the chargers that do not pay.

    A vehicle may do better to slow down. And a charger that lies on the way may have nothing to charge.
    """
    sweep = scratch.sweep
    for position in range(sweep.chosen - 1, -1, -1):
        if is_station(problem, scratch.chosen[position]):
            fewer = scratch.trial[: sweep.chosen - 1]
            for index in range(len(fewer)):
                fewer[index] = scratch.chosen[index + (index >= position)]
            cost, excess = price_route(problem, vehicle_type, fewer, scratch.schedule)
            if excess == 0.0 and cost <= sweep.cost + SLACK:
                choose(scratch, fewer, cost)


@kernel_function
def find_chargers(problem: Problem, vehicle_type: int, customers: Integers, scratch: Scratch, final: bool) -> None:
    vehicle = problem.vehicles[vehicle_type]
    sweep = scratch.sweep
    unrefuelled = sweep.unrefuelled
    sweep.prunes = unrefuelled < math.inf
    sweep.unrefuelled = -math.inf  # So the limit bounds the detour, also where waits would hide its cost.
    sweep.is_hasty = problem.has_close_stations or problem.first_customer - problem.first_station > MOST_CHARGERS
    usual = sparing_pace(vehicle, vehicle.quickest_charging)
    is_over = sweep_at(problem, vehicle_type, customers, scratch, usual, usual)
    if not is_over and vehicle.top_pace < usual:
        is_over = sweep_at(problem, vehicle_type, customers, scratch, vehicle.top_pace, vehicle.top_pace)
    if not is_over and vehicle.top_pace < vehicle.slow_pace:
        sweep_at(problem, vehicle_type, customers, scratch, vehicle.slow_pace, vehicle.top_pace)
    if final and problem.triangular and not problem.has_traffic:
        sweep.unrefuelled = -math.inf if problem.has_surcharges else unrefuelled
        stations = problem.first_customer - problem.first_station
        sweep_exhaustively(
            problem, vehicle_type, customers, scratch, min(MOST_LABELS, MOST_EXTENSIONS // (stations + 1))
        )
    is_found = sweep.cost < math.inf and sweep.ruled_out < sweep.upper_bound
    if is_found and (final or vehicle.top_pace < vehicle.slow_pace):
        drop_needless_stops(problem, vehicle_type, scratch)
