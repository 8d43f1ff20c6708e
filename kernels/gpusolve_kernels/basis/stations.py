"""Which stations serve a vehicle, and how quickly."""

from gpusolve_kernels.basis.problem import BareProblem, VehicleType
from gpusolve_kernels.jit import inlined, larger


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
    """The time to charge a unit of energy. Zero where the vehicle cannot charge."""
    if not (is_electric(problem, vehicle) and problem.charging_times[node] > 0.0):
        return 0.0
    return larger(problem.charging_times[node], vehicle.charging_time) * vehicle.kwh_per_unit
