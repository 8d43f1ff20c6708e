"""Which stations serve a vehicle, how quickly, and at what price. A level is what a battery has above its reserve."""

import math

from gpusolve_kernels.basis.problem import BareProblem, VehicleType
from gpusolve_kernels.jit import inlined, kernel_function, larger, smaller

TOP, RATE = range(2)  # Of a step in a charging curve.
HAIR = 1e-9  # Levels or times that differ by less are the same.


@inlined
def is_station(problem: BareProblem, node: int) -> bool:
    return problem.first_station <= node < problem.first_customer


@inlined
def is_electric(problem: BareProblem, vehicle: VehicleType) -> bool:
    return problem.has_batteries and vehicle.is_electric


@inlined
def serves(problem: BareProblem, vehicle: VehicleType, station: int) -> bool:
    return not problem.has_batteries or vehicle.is_electric == (problem.charging_times[station] > 0.0)


@inlined
def charging_rate(problem: BareProblem, vehicle: VehicleType, node: int) -> float:
    """The time to charge a unit of energy, at the highest power. Zero where the vehicle cannot charge."""
    if not (is_electric(problem, vehicle) and problem.charging_times[node] > 0.0):
        return 0.0
    return larger(problem.charging_times[node], vehicle.charging_time) * vehicle.kwh_per_unit


@inlined
def surcharge_at(problem: BareProblem, station: int) -> float:
    return problem.surcharges[station] if problem.has_surcharges else 0.0


@inlined
def curve_step(problem: BareProblem, vehicle: VehicleType, charger: int, level: float) -> tuple[float, float]:
    """The step of a charging curve that goes on from a level: its top, and its rate."""
    if not problem.has_curves:
        return math.inf, charging_rate(problem, vehicle, charger)
    curve = vehicle.first_curve + problem.curve_kinds[charger]
    step = 0
    while problem.curves[curve, step, TOP] <= level + HAIR:
        step += 1
    return problem.curves[curve, step, TOP], problem.curves[curve, step, RATE]


@kernel_function
def time_on_curve(problem: BareProblem, curve: int, level: float, amount: float) -> float:
    seconds = 0.0
    step = 0
    while amount > 0.0:
        part = smaller(larger(problem.curves[curve, step, TOP] - level, 0.0), amount)
        seconds += part * problem.curves[curve, step, RATE]
        level += part
        amount -= part
        step += 1
    return seconds


@inlined
def charging_time(problem: BareProblem, vehicle: VehicleType, charger: int, level: float, amount: float) -> float:
    """The time to charge an amount, from a level."""
    if problem.has_curves:
        return time_on_curve(problem, vehicle.first_curve + problem.curve_kinds[charger], level, amount)
    return amount * charging_rate(problem, vehicle, charger)


@inlined
def charge_within(problem: BareProblem, vehicle: VehicleType, charger: int, level: float, seconds: float) -> float:
    """The amount that can be charged from a level in some time, if the battery had no end."""
    amount = 0.0
    while True:
        top, rate = curve_step(problem, vehicle, charger, level + amount)
        to_top = (top - level - amount) * rate
        if seconds <= to_top:
            return amount + seconds / rate
        seconds -= to_top
        amount = top - level
