"""Features that do not combine. docs/models.md has the same table."""

from collections.abc import Iterator

import numpy as np

from gpusolve.model.contents import Contents
from gpusolve.model.errors import Fault
from gpusolve.model.rules import RULES, TARIFF, rules_of

MOST_LOADS = 10_000


def _clashes_with_uncertainty(instance: Contents) -> dict[str, bool]:
    vehicle = instance.vehicles[0]
    travel = instance.travel
    matrices = [matrix for matrix in (travel.distances, travel.durations) if matrix is not None]
    return {
        "hard customer windows": any(customer.window for customer in instance.customers),
        "open routes": vehicle.open,
        "several vehicle types": len(instance.vehicles) > 1,
        "a limited range": instance.has_range,
        "stations' hours": any(station.window for station in instance.stations),
        "a volume limit": vehicle.volume is not None,
        "a longest route duration": vehicle.max_duration is not None,
        "a closing time for the depot or the shift": any(
            window is not None and window[1] is not None
            for window in (vehicle.shift, instance.depot_of(vehicle).window)
        ),
        "missing roads": any((np.isinf(matrix) & ~np.eye(len(matrix), dtype=bool)).any() for matrix in matrices),
        f"a demand of over {MOST_LOADS:,} loads": any(
            customer.demand + customer.deviation > MOST_LOADS * (vehicle.capacity or np.inf)
            for customer in instance.customers
        ),
        "the objective vehicles-then-distance": instance.objective == "vehicles-then-distance",
        "named capacities": bool(vehicle.capacities),
        "a capacity of zero": vehicle.capacity == 0,
    } | dict.fromkeys(rules_of(instance), True)


def unsupported(instance: Contents) -> Iterator[Fault]:
    if instance.objective in ("fuel", "wage", "co2") and instance.units != "metric":
        yield Fault(f"'{instance.objective}' needs metric units, and these are {instance.units}", field="objective")
    used = rules_of(instance)
    for name in used:
        for other in (other for other in RULES[name].excludes if other in used):
            remedy = "; give --objective cost, or duration" * (other == TARIFF)
            yield Fault(f"{name} {'do' if name.endswith('s') else 'does'} not combine with {other}{remedy}")
    if instance.is_uncertain:
        for feature, present in _clashes_with_uncertainty(instance).items():
            if present:
                yield Fault(f"uncertain demand and soft windows do not combine with {feature}")
