"""Batteries: the level is never below the reserve, and each vehicle stops only at its own kind of station.

As with a tank, the search keeps the stations out of its routes, and `pricing.refuelling` finds the best ones for each.
"""

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.basis.stations import is_station, serves
from gpusolve_kernels.constraints.unit import Unit
from gpusolve_kernels.jit import inlined
from gpusolve_kernels.records import Table
from gpusolve_kernels.route.electric import battery_excess
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.route.trip import Trip


@inlined
def day_excess(problem: BareProblem, vehicle_type: int, gates: Table[Gate], trip: Trip) -> float:
    if not problem.has_batteries:
        return 0.0
    vehicle = problem.vehicles[vehicle_type]
    wrong_stations = 0.0
    for index in range(1, trip.stops + 1):
        wrong_stations += is_station(problem, gates[index].node) and not serves(problem, vehicle, gates[index].node)
    return wrong_stations + (battery_excess(vehicle, gates, trip.stops + 1) if vehicle.is_electric else 0.0)


UNIT = Unit(day_excess=day_excess)
