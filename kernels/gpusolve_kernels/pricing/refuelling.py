"""The best refuelling stops for a given sequence of customers, by labelling.

The limit of the sweeps grows until nothing beyond it can be cheaper than what was found.
"""

import math

from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.basis.stations import is_electric
from gpusolve_kernels.jit import inlined, kernel_function
from gpusolve_kernels.pricing.charging import find_chargers
from gpusolve_kernels.pricing.stops import price_in_full
from gpusolve_kernels.pricing.sweeps import Scratch, choose, prepare_sweeps, sweep_exhaustively, sweep_route, widened
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers
from gpusolve_kernels.rows import marker

# A route with at most this many legs times stations is called infeasible only after a second look.
FEW_CHOICES = 24
LAST_RESORT_LABELS = 256
ALL_STATIONS_LABELS = 2048


@inlined
def find_fills(problem: Problem, vehicle_type: int, customers: Integers, scratch: Scratch, final: bool) -> None:
    """Sweep for a route's cheapest refuelling stops. Dominance is exact at a fixed speed.

    With free speeds it can drop a slower label that would have needed less speed. So `final` ends with a sweep that
    drops none.
    """
    vehicle = problem.vehicles[vehicle_type]
    sweep = scratch.sweep
    free_speed = vehicle.top_pace < vehicle.slow_pace
    sweep.prunes = problem.triangular
    sweep.time_pace = vehicle.top_pace
    lower_bound = prepare_sweeps(problem, vehicle, customers, scratch, vehicle.cruise_pace)
    while True:
        arrives = sweep_route(problem, vehicle_type, len(customers) + 1, scratch)
        found = sweep.cost < math.inf
        if sweep.cut and sweep.limit < sweep.cost:
            sweep.limit = sweep.cost if found else widened(sweep, lower_bound)
        elif arrives and not found and vehicle.counts_energy and sweep.fuel_pace > vehicle.top_pace:
            # The speed-up that the windows ask for may have emptied the tank.
            lower_bound = prepare_sweeps(problem, vehicle, customers, scratch, vehicle.top_pace)
        elif found and final and free_speed and problem.triangular and not sweep.exhaustive:
            sweep.exhaustive = True
            prepare_sweeps(problem, vehicle, customers, scratch, vehicle.slow_pace)
            sweep.limit = sweep.cost
        else:
            return


@inlined
def look_again(problem: Problem, vehicle_type: int, customers: Integers, scratch: Scratch) -> None:
    """Look for stops that the usual sweeps can miss.

    A battery's labels are pruned as if a shorter way were always as good. And a label can lose to one that exact
    pricing then rejects, for a rule that labels do not know.
    """
    vehicle = problem.vehicles[vehicle_type]
    sweep = scratch.sweep
    if sweep.prunes and is_electric(problem, vehicle):
        sweep.prunes = sweep.exhaustive = False
        sweep.most_labels = min(len(scratch.labels) - 1, LAST_RESORT_LABELS)
        sweep.time_pace = vehicle.top_pace
        prepare_sweeps(problem, vehicle, customers, scratch, vehicle.slow_pace)
        sweep_route(problem, vehicle_type, len(customers) + 1, scratch)
    if sweep.has_arrived and sweep.cost == math.inf:
        sweep_exhaustively(problem, vehicle_type, customers, scratch, LAST_RESORT_LABELS)


@kernel_function
def best_stops(
    problem: Problem, vehicle_type: int, customers: Integers, scratch: Scratch, upper_bound: float, final: bool
) -> float:
    """The cost of `customers` with their best stops, or infinity. The route is left in `scratch.chosen`.

    If `scratch.sweep.ruled_out` reaches the `upper_bound`, the stops were not looked for to the end.
    """
    vehicle = problem.vehicles[vehicle_type]
    sweep = scratch.sweep
    tries_all = problem.tries_all_stations and vehicle.energy_capacity < math.inf
    sweep.upper_bound = math.inf if tries_all else upper_bound
    sweep.ruled_out = -math.inf
    cost, excess, lateness, load_excess = price_in_full(problem, vehicle_type, customers, scratch.schedule)
    choose(scratch, customers, cost if excess == 0.0 else math.inf)
    slowing_cost = scratch.schedule[0].slowing_cost if problem.has_batteries else 0.0
    needs_no_stop = excess == 0.0 and slowing_cost <= 0.0
    if needs_no_stop and not tries_all:
        return cost
    if load_excess > 0.0 or (problem.triangular and vehicle.energy_capacity == math.inf):  # No station can help.
        return sweep.cost
    sweep.unrefuelled = cost - slowing_cost
    sweep.fill_cost = problem.least_fee + vehicle.per_second * problem.quickest_refuel
    sweep.exhaustive = sweep.has_arrived = sweep.is_hasty = False
    sweep.most_labels = sweep.most_stations = len(scratch.labels) - 1
    if is_electric(problem, vehicle) and not needs_no_stop:
        find_chargers(problem, vehicle_type, customers, scratch, final)
    elif not needs_no_stop:
        find_fills(problem, vehicle_type, customers, scratch, final)
    if lateness > SLACK and cost < math.inf:  # It is late even with no stop.
        return sweep.cost
    if tries_all:
        sweep.prunes = False
        sweep.ruled_out = -math.inf
        labels = LAST_RESORT_LABELS if problem.has_traffic else ALL_STATIONS_LABELS  # There, each is dear to price.
        sweep_exhaustively(problem, vehicle_type, customers, scratch, labels)
    elif problem.needs_schedule and sweep.cost == math.inf and sweep.ruled_out < upper_bound:
        choices = (len(customers) + 1) * (problem.first_customer - problem.first_station)
        if choices <= FEW_CHOICES:
            look_again(problem, vehicle_type, customers, scratch)
    return sweep.cost


@kernel_function
def add_stations(problem: Problem, route: Integers, scratch: Scratch, final: bool) -> int:
    """Leave a route's stops in `scratch.chosen`, with its best stations if any help, and count them."""
    best_stops(problem, marker(route[0]), route[1:], scratch, math.inf, final)
    return scratch.sweep.chosen
