"""An instance with its kernel problem, and the numbering that links the two."""

import functools
import math
from collections.abc import Collection
from typing import Any, get_args

import numpy as np

from gpusolve.encoding import fleet, geometry
from gpusolve.model.fields import DAY_S
from gpusolve.model.instance import Instance
from gpusolve.model.places import Customer, Place
from gpusolve.model.travel import Rounding
from gpusolve_kernels.problem import OPEN_END, SLACK, Features, Node, Problem, Rules, VehicleType, flag
from gpusolve_kernels.records import Floats, Integers, columns, table
from gpusolve_kernels.search.cells import LARGEST_MATRIX
from gpusolve_kernels.vectorised.legs import distances, rounded

STEP = 1e30  # The slope of a soft window's side of no width.
LARGEST_POISSON_TABLE = 1_000_000


class Network:
    """Customers who are excluded or `left_out` come last, past the nodes that the search sees."""

    def __init__(self, instance: Instance, left_out: Collection[str] = ()) -> None:
        self.instance = instance
        active = [customer for customer in instance.customers if not customer.excluded and customer.id not in left_out]
        idle = [customer for customer in instance.customers if customer.excluded or customer.id in left_out]
        self.places: list[Place] = [Place(id=""), *instance.depots, *instance.stations, *active, *idle]
        self.node_of = {place.id: node for node, place in enumerate(self.places) if node != OPEN_END}
        self.first_customer = 1 + len(instance.depots) + len(instance.stations)
        self.customers: Integers = np.arange(self.first_customer, self.first_customer + len(active), dtype=np.int32)

        starts = [(c.window or c.soft_window or (math.inf,))[0] for c in instance.customers]
        first = min(starts, default=math.inf)
        earliest = first - DAY_S if instance.units == "metric" and 365 * DAY_S < first < math.inf else 0.0
        hours = [fleet.working_hours(instance, vehicle, earliest) for vehicle in instance.vehicles]
        self.origin = min(opens for opens, _ in hours)  # The instance's time at the kernels' zero.

        nodes = self._nodes()
        vehicles = self._vehicles(hours)
        has = self._features(nodes, vehicles)
        no_legs = np.zeros((1, 1))
        no_neighbours = np.zeros((1, 1), np.uint32)
        bare = Problem(has, self._rules(has), nodes, vehicles, no_legs, no_legs, no_legs, no_neighbours, np.zeros(1))
        self.problem = self._with_legs(bare)
        if instance.objective == "vehicles-then-distance":
            vehicles["fixed_cost"] = self.longest_plan

    def _nodes(self) -> Any:
        places = self.places
        origin = self.origin
        nodes = table(Node, len(places))
        nodes["due"] = np.inf
        nodes["key"] = np.random.default_rng(0).integers(1 << 61, 1 << 62, len(places))
        if places[1].lon is not None:
            lon, lat = np.radians(self.positions.T)
            nodes["x"] = np.cos(lat) * np.cos(lon)
            nodes["y"] = np.cos(lat) * np.sin(lon)
            nodes["z"] = np.sin(lat)
        elif places[1].x is not None:
            nodes["x"], nodes["y"] = self.positions.T

        stations = nodes[self.first_customer - len(self.instance.stations) : self.first_customer]
        stations["service"] = [station.refuel_time for station in self.instance.stations]
        stations["fee"] = [station.price * (self.instance.objective == "cost") for station in self.instance.stations]

        customers = [place for place in places if isinstance(place, Customer)]
        served = nodes[self.first_customer :]
        for name in ("demand", "volume", "service"):
            served[name] = [getattr(customer, name) for customer in customers]
        windows = [customer.window or (origin, None) for customer in customers]
        served["ready"] = [max(start - origin, 0.0) for start, _ in windows]
        served["due"] = [math.inf if end is None else end - origin for _, end in windows]
        for index, customer in enumerate(customers):
            if customer.distribution or customer.soft_window:
                _set_uncertainty(served[index], customer, origin)
        return nodes

    def _vehicles(self, hours: list[tuple[float, float]]) -> Any:
        instance = self.instance
        records = table(VehicleType, len(hours))
        for record, vehicle, (opens, closes) in zip(records, instance.vehicles, hours):
            record.start = self.node_of[instance.depot_of(vehicle).id]
            record.end = OPEN_END if vehicle.open else record.start
            record.opens = opens - self.origin
            record.closes = closes - self.origin
            record.paid_from_opening = instance.prices.paid_from == "opening"
            fleet.set_limits(record, instance, vehicle)
            fleet.set_paces(record, instance, vehicle)
            fleet.set_costs(record, instance, vehicle)
        return records

    def _features(self, nodes: Any, vehicles: Any) -> Features:
        instance = self.instance
        limited = np.isfinite(vehicles["max_duration"]).any()
        roads = instance.travel.durations is not None
        # Whether a duration limit holds depends on waiting, which only exact pricing follows.
        self._verify = instance.is_uncertain or instance.has_range or bool(limited and nodes["ready"].any())
        priced = any(vehicles[name].any() for name in ("per_litre", "per_second", "tank_in_litres"))
        fuel = priced or instance.is_uncertain or (self._verify and not instance.has_range)
        timed = limited or np.isfinite(nodes["due"]).any() or np.isfinite(vehicles["closes"]).any()
        return Features(
            matrix=flag(False),
            times=flag(timed or fuel or roads or instance.has_range),
            roads=flag(roads),
            fuel=flag(fuel),
            stations=flag(instance.has_range),
            uncertainty=flag(instance.is_uncertain),
        )

    def _rules(self, has: Features) -> Any:
        instance = self.instance
        travel = self.instance.travel
        rules = table(Rules, 1)
        record = rules[0]
        record.first_station = 1 + len(instance.depots)
        record.first_customer = self.first_customer
        record.nodes = self.first_customer + len(self.customers)
        record.spherical = instance.depots[0].lon is not None
        record.scale = travel.detour_factor * (travel.earth_radius if record.spherical else 1.0)
        record.rounding = get_args(Rounding).index(travel.rounding)
        record.triangular = travel.distances is None and not has.roads and travel.rounding == "none"
        record.quickest_refuel = (
            min((station.refuel_time for station in instance.stations), default=0.0) * record.triangular
        )
        record.verify = self._verify
        record.drives_on_empty = instance.recourse == "classical"
        return rules

    def _with_legs(self, problem: Problem) -> Problem:
        travel = self.instance.travel
        if travel.distances is None and travel.durations is None and len(self.places) > LARGEST_MATRIX:
            return problem
        row_of = {place.id: row for row, place in enumerate(self.instance.places)}
        order = [row_of[place.id] for place in self.places[1:]]
        if travel.distances is None:
            distance = geometry.measured(problem)
        else:
            distance = rounded(geometry.permuted(travel.distances, order), problem.rules[0].rounding)
        if travel.durations is not None:
            duration = geometry.permuted(travel.durations, order)
            closed = np.isinf(duration) | np.isinf(distance)
            distance[closed] = duration[closed] = np.inf
            problem = problem._replace(duration=duration)
        inbound = distance if np.array_equal(distance, distance.T) else np.ascontiguousarray(distance.T)
        return problem._replace(has=problem.has._replace(matrix=flag(True)), distance=distance, inbound=inbound)

    @functools.cached_property
    def searchable(self) -> Problem:
        """The problem with what only a search needs."""
        return self.problem._replace(neighbours=geometry.nearest_neighbours(self.problem), refills=self.poisson_refills)

    @functools.cached_property
    def poisson_refills(self) -> Floats:
        """The expected returns to the depot for each whole mean load, under the classical Poisson model."""
        capacity = self.problem.vehicles[0].capacity
        classical = self.instance.recourse == "classical" and capacity < LARGEST_POISSON_TABLE
        if not (classical and all(customer.distribution == "poisson" for customer in self.instance.customers)):
            return np.zeros(1)
        return expected_returns(np.arange(int(capacity) + 2.0), capacity)

    @functools.cached_property
    def positions(self) -> Floats:
        """[node, 2]: the coordinates as given, or else a sketch made from the distances."""
        places = self.places[1:]
        if places[0].lon is not None:
            points = np.array([(place.lon, place.lat) for place in places], float)
        elif places[0].x is not None:
            points = np.array([(place.x, place.y) for place in places], float)
        else:
            points = geometry.sketch(self.problem.distance[1:, 1:])
        return np.concatenate([points[:1], points])

    @functools.cached_property
    def plane(self) -> Floats:
        """The positions in a plane that keeps proportions, around the first depot."""
        points = self.positions - self.positions[0]
        if self.problem.rules[0].spherical:
            points[:, 0] = ((points[:, 0] + 180) % 360 - 180) * math.cos(math.radians(self.positions[0, 1]))
        return points

    @functools.cached_property
    def longest_plan(self) -> float:
        """A round number above the distance of any plan without stations."""
        if self.problem.has.matrix:
            longest = self.problem.distance[np.isfinite(self.problem.distance)].max()
        else:
            longest = 2 * distances(self.problem, 1, np.arange(len(self.places))).max()
        return 10.0 ** math.ceil(math.log10(2 * longest * len(self.places) + 1))

    @property
    def fleet(self) -> Any:
        """How many vehicles there are of each type."""
        return columns(self.problem.vehicles)["count"].copy()


def expected_returns(means: Floats, capacity: float) -> Floats:
    """How often, on average, Poisson demand with each mean passes another full load."""
    from scipy.special import pdtrc

    largest = means.max(initial=0.0)
    loads = np.arange(1, 2 + (largest + 12 * math.sqrt(largest) + 12) // capacity) * capacity
    return pdtrc(np.floor(loads + SLACK), means[:, None]).sum(axis=1)


def _set_uncertainty(node: Node, customer: Customer, origin: float) -> None:
    node.variance = customer.demand if customer.distribution == "poisson" else customer.deviation**2
    if customer.soft_window:
        earliest, ideal_from, ideal_to, latest = (time - origin for time in customer.soft_window)
        node.ideal_from, node.early_rate = (
            (ideal_from, 1 / (ideal_from - earliest)) if earliest < ideal_from else (ideal_from - SLACK, STEP)
        )
        node.ideal_to, node.late_rate = (
            (ideal_to, 1 / (latest - ideal_to)) if ideal_to < latest else (ideal_to + SLACK, STEP)
        )
