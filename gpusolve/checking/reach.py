"""Customers whom no plan can serve, and why."""

import functools
from typing import Any

import numpy as np

from gpusolve.checking.timeline import Words, exceeds
from gpusolve.encoding.network import Network
from gpusolve.membranes.orders import route_prices
from gpusolve_kernels import rows
from gpusolve_kernels.problem import OPEN_END
from gpusolve_kernels.records import Floats, columns
from gpusolve_kernels.vectorised.legs import distances, road_times


class Reach:
    """What one vehicle type can do. Where a detour may beat the direct leg, the bounds follow shortest paths."""

    def __init__(self, network: Network, vehicle_type: int) -> None:
        self.network = network
        self.problem = network.problem
        self.words = Words(network)
        self.vehicle_type = vehicle_type
        self.vehicle = network.problem.vehicles[vehicle_type]
        self.everywhere = np.arange(len(network.places))
        self.direct = (
            self._seconds(self.vehicle.start, self.everywhere),
            self._seconds(self.everywhere, self.vehicle.end),
        )

    def _seconds(self, origins: Any, targets: Any) -> Floats:
        length = distances(self.problem, origins, targets)
        driving = np.where(np.isinf(length), 0, length) * self.vehicle.top_pace
        return np.where(np.isinf(length), np.inf, np.maximum(driving, road_times(self.problem, origins, targets)))

    @functools.cached_property
    def quickest(self) -> tuple[Floats, Floats]:
        """The least time from the depot to each node, and from each node to the route's end."""
        if self.problem.rules[0].triangular or not self.problem.has.matrix:
            return self.direct
        from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

        legs = self._seconds(self.everywhere[:, None], self.everywhere)
        service = columns(self.problem.nodes)["service"]
        legs[:, OPEN_END] = np.inf
        graph = csgraph_from_dense(legs + service[:, None], null_value=np.inf)
        back = self.direct[1] if self.vehicle.end == OPEN_END else dijkstra(graph.T, indices=self.vehicle.end) - service
        return dijkstra(graph, indices=self.vehicle.start), back

    def _too_slow(self, node: Any, out: float, back: float) -> str:
        vehicle = self.vehicle
        time = self.words.time
        duration = self.words.duration
        if np.isinf(out + back):
            return "no road leads to it from the depot" if np.isinf(out) else "no road leads from it back to the depot"
        start = max(vehicle.opens + out, node["ready"])
        if exceeds(start, node["due"]):
            return f"its window ends at {time(node['due'])}, and the earliest arrival is {time(start)}"
        end = start + node["service"] + back
        lasts = out + node["service"] + back
        if exceeds(end, vehicle.closes):
            return f"its route would end at {time(end)}, after the closing at {time(vehicle.closes)}"
        if exceeds(lasts, vehicle.max_duration):
            return f"its route would last {duration(lasts)}, over the limit of {duration(vehicle.max_duration)}"
        return ""

    def _out_of_range(self, customer: int) -> str:
        vehicle = self.vehicle
        fills = np.arange(self.problem.rules[0].first_station, self.network.first_customer)
        nearest = distances(self.problem, np.append(fills, vehicle.start), customer).min()
        tank = (
            f"a tank of {vehicle.tank:g} litres"
            if vehicle.tank_in_litres
            else f"a range of {self.words.distance(vehicle.tank)}"
        )
        return (
            f"no refuelling stops serve it in time with {tank}; the nearest fill is {self.words.distance(nearest)} away"
        )

    def reasons(self) -> dict[int, str]:
        customers = self.network.customers
        vehicle = self.vehicle
        weight = self.words.weight
        if vehicle.count == 0:
            return dict.fromkeys(customers.tolist(), "there are no vehicles")
        nodes = columns(self.problem.nodes)[customers]
        (out, back) = (seconds[customers] for seconds in self.direct)
        start = np.maximum(vehicle.opens + out, nodes["ready"])
        slow = np.isinf(out + back) | (start > nodes["due"]) | (start + nodes["service"] + back > vehicle.closes)
        slow |= out + nodes["service"] + back > vehicle.max_duration
        found = {}
        if self.problem.has.stations:
            alone = np.column_stack([np.full_like(customers, rows.marker(self.vehicle_type)), customers]).ravel()
            stranded = np.isinf(route_prices(self.problem, alone)[0]) & ~slow
            found = {customer: self._out_of_range(customer) for customer in customers[stranded].tolist()}
        for customer, node in zip(customers[slow].tolist(), nodes[slow]):
            found[customer] = self._too_slow(node, self.quickest[0][customer], self.quickest[1][customer])
        large = (nodes["demand"] > vehicle.load_limit) | (nodes["volume"] > vehicle.volume)
        for customer, node in zip(customers[large].tolist(), nodes[large]):
            if exceeds(node["demand"], vehicle.load_limit):
                found[customer] = (
                    f"its demand of {weight(node['demand'])} is over the capacity of {weight(vehicle.capacity)}"
                )
            elif exceeds(node["volume"], vehicle.volume):
                found[customer] = f"its volume of {node['volume']:.10g} is over the vehicle's {vehicle.volume:.10g}"
        return {customer: reason for customer, reason in found.items() if reason}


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
        return "; ".join(f"with {vehicle.name}, {reason}" for vehicle, reason in zip(vehicles[:4], reasons))

    return {network.places[node].id: explained(node) for node in sorted(set.intersection(*map(set, by_type)))}
