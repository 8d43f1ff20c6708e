"""Customers whom one type of vehicle cannot serve, and why."""

import contextlib
import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import HaltedError, prices_alone
from gpusolve.model.places import Customer
from gpusolve.model.rules import BATTERIES, LOCKS, OPTIONAL, SKILLS, TRAFFIC, TRAVEL_TIME
from gpusolve.verify.drives import exceeds
from gpusolve_kernels.basis.halting import HURRY, is_halted
from gpusolve_kernels.basis.problem import OPEN_END
from gpusolve_kernels.records import Floats, Integers, Mask, columns
from gpusolve_kernels.rows import PAD
from gpusolve_kernels.scoring.vectorised.legs import Nodes, distances, legs_for

MOST_FOR_DETOURS = 1500  # Places. Among more, nobody is proved out of range where a detour may help.


def _shortest_paths(legs: Floats, sources: Nodes) -> Floats:
    """The shortest paths, as [source, node]. An open end leads nowhere."""
    from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

    legs = legs.copy()
    legs[:, OPEN_END] = legs[OPEN_END] = np.inf
    return dijkstra(csgraph_from_dense(legs, null_value=np.inf), indices=sources)


def room_taken(network: Network) -> Floats:
    """[node, dimension]: the room that each order takes on some leg."""
    loaded = network.loads.amounts
    gains = network.problem.gains
    return np.maximum(np.maximum(loaded, loaded + gains), -gains) if network.problem.has_cargo else loaded


class Reach:
    """What one vehicle type can do. Where a detour may beat the direct leg, the bounds follow shortest paths."""

    def __init__(self, network: Network, vehicle_type: int) -> None:
        self.network = network
        self.problem = network.problem
        self.words = network.index.words
        self.vehicle_type = vehicle_type
        self.vehicle = network.problem.vehicles[vehicle_type]
        self.everywhere = np.arange(len(network.places))
        stations = enumerate(network.instance.stations, self.problem.first_station)
        own = [node for node, station in stations if station.is_charger == self.vehicle.is_electric]
        self.fills = np.array([*own, self.vehicle.start])
        self.direct_out = self._seconds(self.vehicle.start, self.everywhere)
        self.direct_back = self._seconds(self.everywhere, self.vehicle.end)
        self.leaves = np.full(len(network.places), self.vehicle.opens)  # [node]: when its trip may, at the soonest
        if self.problem.has_releases:
            self.leaves = np.maximum(self.leaves, columns(self.problem.orders)["release"])
        self.sizes = room_taken(network)
        self.detours_may_help = self.problem.has_matrix and not self.problem.triangular

    def _seconds(self, origins: Nodes, targets: Nodes) -> Floats:
        vehicle = columns(self.problem.vehicles)[self.vehicle_type]
        return legs_for(self.problem, vehicle, origins, targets, "top_pace")[1]

    def _least_times(self, source: int, seconds_from: Callable[[int], Floats]) -> Floats:
        """The least times, by Dijkstra's method, with the service on the way.

        It never holds more than one row of the matrix.
        """
        service = columns(self.problem.nodes)["service"]
        times = np.full(len(service), np.inf)
        open_times = times.copy()
        open_times[source] = 0.0
        is_open = self.everywhere != OPEN_END
        while open_times[node := int(open_times.argmin())] < np.inf:
            if is_halted(self.problem, HURRY):
                raise HaltedError
            times[node] = open_times[node]
            open_times[node] = np.inf
            is_open[node] = False
            np.minimum(open_times, times[node] + service[node] + seconds_from(node), out=open_times, where=is_open)
        return times

    @functools.cached_property
    def quickest(self) -> tuple[Floats, Floats]:
        """The least time from the depot to each node, and from each node to the route's end."""
        if not self.detours_may_help:
            return self.direct_out, self.direct_back
        out, back = self.direct_out, self.direct_back
        if self.vehicle.start != OPEN_END:
            out = self._least_times(self.vehicle.start, lambda node: self._seconds(node, self.everywhere))
        if self.vehicle.end != OPEN_END:
            back = self._least_times(self.vehicle.end, lambda node: self._seconds(self.everywhere, node))
        return out, back

    def _time(self, value: float) -> str:
        return self.words.time(value + self.network.origin)

    def _too_slow(self, customer: int) -> str:
        vehicle = self.vehicle
        node = self.problem.nodes[customer]
        out, back = (seconds[customer] for seconds in self.quickest)
        if np.isinf(out):
            return "no road leads to it from the depot"
        if np.isinf(back):
            return "no road leads from it back to the depot"
        start = max(vehicle.opens + out, self.leaves[customer], node.ready)
        if vehicle.reloads == 0 or set(self.problem.reload_depots[self.vehicle_type]) <= {vehicle.start, PAD}:
            start = max(start, self.leaves[customer] + out)
        if exceeds(start, node.due):
            return f"its window ends at {self._time(node.due)}, and the earliest arrival is {self._time(start)}"
        end = start + node.service + back
        if exceeds(end, vehicle.closes):
            return f"its route would end at {self._time(end)}, after the closing at {self._time(vehicle.closes)}"
        lasts = out + node.service + back
        if exceeds(lasts, vehicle.max_duration):
            said = self.words.duration
            return f"its route would last {said(lasts)}, over the limit of {said(vehicle.max_duration)}"
        return ""

    def _is_slow_alone(self) -> Mask:
        """For each customer, whether a route of its own takes too long."""
        customers = self.network.customers
        nodes = columns(self.problem.nodes)[customers]
        out = self.direct_out[customers]
        rest = nodes["service"] + self.direct_back[customers]
        start = np.maximum(self.leaves[customers] + out, nodes["ready"])
        is_late = (start > nodes["due"]) | (start + rest > self.vehicle.closes)
        return is_late | np.isinf(out + rest) | (out + rest > self.vehicle.max_duration)

    def _out_of_range(self, customer: int) -> str:
        vehicle = self.vehicle
        distance = self.words.distance
        battery = self.network.terms[self.vehicle_type].battery
        if self.problem.has_traffic and self._is_late_in_traffic(customer):
            return "in the traffic, even a route of its own would be too late or too long"
        nearest = distance(distances(self.problem, self.fills, customer).min())
        if battery is not None:
            tank = f"a battery of {battery.kwh:.4g} kWh"
            return f"no charging stops serve it in time with {tank}; the nearest charge is {nearest} away"
        tank = (
            f"a tank of {vehicle.energy_capacity:g} litres"
            if vehicle.counts_energy
            else f"a range of {distance(vehicle.energy_capacity)}"
        )
        return f"no refuelling stops serve it in time with {tank}; the nearest fill is {nearest} away"

    def _is_late_in_traffic(self, customer: int) -> bool:
        """Whether traffic makes each customer late, even with no need to refuel."""
        unlimited = replace(self.problem, has_stations=False, has_batteries=False)
        return bool(np.isinf(prices_alone(unlimited, self.vehicle_type, np.array([customer], np.int32))[0]))

    def _shortened(self, legs: Floats) -> Floats:
        """The problem with the legs from and to each fill as short as any way past other places."""
        out = legs.copy()
        out[self.fills, 1:] = _shortest_paths(legs, self.fills)[:, 1:]
        out[1:, self.fills] = _shortest_paths(legs.T, self.fills).T[1:]
        return out

    def _stranded(self, customers: Integers) -> Integers:
        """Those whom the vehicle's range or the traffic rules out, alone and with others."""
        problem = self.problem
        if self.detours_may_help and len(problem.nodes) > MOST_FOR_DETOURS:
            return customers[:0]
        stranded = customers[np.isinf(prices_alone(problem, self.vehicle_type, customers))]
        if not (len(stranded) and self.detours_may_help):
            return stranded
        duration = self._shortened(problem.duration) if problem.has_roads else problem.duration
        hopeful = replace(problem, distance=self._shortened(problem.distance), duration=duration)
        return stranded[np.isinf(prices_alone(hopeful, self.vehicle_type, stranded))]

    def _not_allowed(self, customer: int) -> str:
        orders = self.network.index.orders
        place = self.network.places[customer]
        assert isinstance(place, Customer)
        vehicle = self.network.instance.vehicles[self.vehicle_type]
        stops = orders.stops(place)
        if lacking := dict.fromkeys(skill for stop in stops for skill in stop.skills if skill not in vehicle.skills):
            return f"it needs the skill {' and '.join(lacking)}"
        locks = [stop.vehicle for stop in stops if stop.vehicle is not None and not vehicle.answers_to(stop.vehicle)]
        return f"it is locked to {locks[0]}" if locks else "it is promised to another vehicle"

    def _too_large(self, customer: int) -> str:
        loads = self.network.loads
        for dimension, amount, limit in zip(loads.dimensions, self.sizes[customer], loads.limits[self.vehicle_type]):
            if exceeds(amount, limit):
                said = self.words.amount
                return dimension.too_large.format(amount=said(amount, dimension), limit=said(limit, dimension))
        return ""

    def _may_be_stranded(self) -> bool:
        """Whether a customer who cannot go alone is surely unreachable.

        Under many rules, such as backhauls, a customer who cannot go alone may well go with others.
        """
        rules = set(self.network.index.rules)
        if rules and not (
            rules <= {BATTERIES, TRAFFIC, OPTIONAL, SKILLS, LOCKS, TRAVEL_TIME} and self.problem.triangular
        ):
            return False
        return self.problem.has_stations or self.problem.has_traffic

    def _out_of_reach(self, slow: Integers, others: Integers) -> dict[int, str]:
        """The customers who cannot be reached. Fewer, if it is halted. The search then finds no place for the rest."""
        reasons: dict[int, str] = {}
        with contextlib.suppress(HaltedError):
            reasons |= {node: reason for node in slow.tolist() if (reason := self._too_slow(node))}
            if self._may_be_stranded():
                reasons |= {node: self._out_of_range(node) for node in self._stranded(others).tolist()}
        return reasons

    def reasons(self) -> dict[int, str]:
        """Why each customer cannot be served, by node.

        Skills and size are the plainest reasons, and so win over the others.
        """
        customers = self.network.customers
        if self.vehicle.count == 0:
            return dict.fromkeys(customers.tolist(), "there are no vehicles")
        slow = self._is_slow_alone()
        large = (self.sizes[customers] > self.network.loads.limits[self.vehicle_type]).any(axis=1)
        barred = (
            customers[self.problem.allowed[customers, self.vehicle_type] == 0]
            if self.problem.has_skills
            else customers[:0]
        )
        causes = (
            (customers[large], self._too_large),
            (barred, self._not_allowed),
        )
        own = self._out_of_reach(customers[slow], customers[~slow & ~large])
        own |= {node: reason for nodes, explain in causes for node in nodes.tolist() if (reason := explain(node))}
        return self._of_mates(own) | own

    def _of_mates(self, reasons: dict[int, str]) -> dict[int, str]:
        if not self.problem.has_shipments:
            return {}
        mates = {node: int(self.problem.orders[node].mate) for node in reasons}
        places = self.network.places
        return {mate: f"at {places[node].id}, {reasons[node]}" for node, mate in mates.items() if mate}
