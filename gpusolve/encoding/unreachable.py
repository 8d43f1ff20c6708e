"""Customers whom no plan can serve, and why."""

from collections import defaultdict
from collections.abc import Sequence

from gpusolve.encoding.network import Network
from gpusolve.encoding.reach import Reach, room_taken
from gpusolve.model.places import Customer
from gpusolve.model.rules import RULES, SPLITS
from gpusolve.model.splitting import indivisible
from gpusolve.model.ties import Ties

SPLIT_REMEDY = "; to share it among vehicles, give --split"
NAMED_TYPES = 4  # In one reason.


def _with_dependants(reasons: dict[str, str], ties: Ties) -> dict[str, str]:
    """Add the customers who cannot be served without one of those."""
    dependants = defaultdict(list)
    for name, needed in ties.needs():
        dependants[needed].append(name)
    causes = [(name, name) for name in reasons]
    for name, cause in causes:
        for other in dependants[name]:
            if other not in reasons:
                reasons[other] = f"'after' or 'together' ties it to {cause}, which cannot be served: {reasons[cause]}"
                causes.append((other, cause))
    return reasons


def _larger_than_any_vehicle(network: Network, nodes: Sequence[int]) -> set[int]:
    """Those of the nodes that no vehicle has room for, and that could be split."""
    instance = network.instance
    if not nodes or instance.is_uncertain or any(rule in network.index.rules for rule in RULES[SPLITS].excludes):
        return set()
    sizes, limits = room_taken(network), network.loads.limits[network.fleet > 0]
    whole = indivisible(instance.customers)
    large = (node for node in nodes if (sizes[node] > limits).any(axis=1).all())
    return {
        node
        for node in large
        if network.places[node].id not in whole and ((sizes[node] == 0) | (limits > 0)).all(axis=1).any()
    }


def unreachable(network: Network) -> dict[str, str]:
    """The reason, by id, for each customer whom no vehicle type can serve."""
    vehicles = network.instance.vehicles
    if not len(network.customers):
        return {}
    by_type = [Reach(network, vehicle_type).reasons() for vehicle_type in range(len(vehicles))]

    def explained(customer: int) -> str:
        reasons = [reasons[customer] for reasons in by_type]
        if len(set(reasons)) == 1:
            return reasons[0]
        place = network.places[customer]
        lock = place.vehicle if isinstance(place, Customer) else None
        named = [
            f"with {each.name}, {why}" for each, why in zip(vehicles, reasons) if each.answers_to(lock or each.name)
        ]
        return f"it is locked to {lock}; " * (lock is not None) + "; ".join(named[:NAMED_TYPES])

    nodes = sorted(set.intersection(*map(set, by_type)))
    too_large = _larger_than_any_vehicle(network, nodes)
    return _with_dependants(
        {network.places[node].id: explained(node) + SPLIT_REMEDY * (node in too_large) for node in nodes},
        network.index.ties,
    )
