"""An instance with its kernel problem, and the numbering that links the two."""

import functools
import math
import os
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from gpusolve.encoding import fleet, geometry
from gpusolve.encoding.breaks import with_variants
from gpusolve.encoding.habits import Habits, habit_fields
from gpusolve.encoding.legs import with_legs
from gpusolve.encoding.loads import encode_loads
from gpusolve.encoding.namesakes import Namesakes
from gpusolve.encoding.nodes import coordinates_of, encode_nodes
from gpusolve.encoding.orders import priorities_of
from gpusolve.encoding.parts import Parts, visits_of
from gpusolve.encoding.rules import needs_rules, with_rules
from gpusolve.encoding.shortcuts import has_shortcuts
from gpusolve.encoding.stations import has_close_stations, has_few_stations
from gpusolve.encoding.traffic import with_traffic
from gpusolve.model import demand
from gpusolve.model.bulk import Columns, uncollected
from gpusolve.model.instance import Instance
from gpusolve.model.places import Customer, Place
from gpusolve.model.result import Plan, Result
from gpusolve.model.travel import Rounding
from gpusolve.verify.index import InstanceIndex
from gpusolve.verify.results import as_result
from gpusolve_kernels.basis.problem import OPEN_END, VehicleType
from gpusolve_kernels.devices.bridges import bridges_of
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, Longs, Table, as_table, columns, table
from gpusolve_kernels.scoring.vectorised.legs import distances, legs_for
from gpusolve_kernels.segments.allocation import has_late_hours, may_wait


class Network:
    """Customers who are excluded or `left_out` come last, past the nodes that the search sees.

    A splittable order has a node for each of its parts. They suit the `plan`, if one is to be checked or improved.
    The price of `habits` is in the kernels' costs, and never in a judged plan's.
    """

    @uncollected()
    def __init__(
        self,
        instance: Instance,
        left_out: Collection[str] = (),
        *,
        plan: Plan | None = None,
        is_for_search: bool = True,
        habits: Habits | None = None,
    ) -> None:
        self.instance = instance
        self.habits = habits if habits and habits.price > 0 else None
        self.index = InstanceIndex(instance)
        self.terms = list(self.index.terms.values())
        self.origin = min(terms.opens for terms in self.terms)  # The instance's time at the kernels' zero.

        active: Sequence[Customer] = instance.customer_columns
        idle: list[Customer] = []
        if left_out or "excluded" in instance.customer_columns.used:
            idle = [customer for customer in active if customer.excluded or customer.id in left_out]
            active = [customer for customer in active if not customer.excluded and customer.id not in left_out]
        self.parts = Parts(self.index, visits_of(self.index, plan) if plan else {}, is_for_search)
        if self.parts:
            active = [part for customer in active for part in self.parts.of(customer)]
        self.places: list[Place] = [Place(id=""), *instance.depots, *instance.stations, *active, *idle]
        self._customers = Columns.of([*active, *idle] if idle else active)
        self.type_of = {vehicle.name: index for index, vehicle in enumerate(instance.vehicles)}
        self.first_customer = 1 + len(instance.depots) + len(instance.stations)
        self.customers: Integers = np.arange(self.first_customer, self.first_customer + len(active), dtype=np.int32)

        self.objective_offset = sum(self.index.orders.lost_prizes(idle))  # What the kernels' costs lack.
        if instance.objective == "travel-time":
            self.objective_offset -= sum(customer.service for customer in active)
        self.loads = encode_loads(self.index, self._customers, self.first_customer)
        problem = self._without_legs()
        if needs_rules(self.index) or self.habits:
            problem = with_rules(problem, self.index, self.places, self.node_of, self.loads, self.origin)
        if self.habits:
            problem = replace(problem, **habit_fields(self.habits, self.ids, instance.vehicles))
        self.problem = with_legs(problem, instance, self.places)
        if instance.traffic is not None:
            self.problem = with_traffic(self.problem, instance, self.places, self.origin)
        if has_close_stations(self.problem):
            self.problem = replace(self.problem, has_close_stations=True)
        if instance.objective == "vehicles-then-distance":
            columns(self.problem.vehicles)["fixed_cost"] = self.longest_plan
        self.problem = with_variants(self.problem, instance.vehicles, self.origin)

    @functools.cached_property
    def node_of(self) -> dict[str, int]:
        """By id. For an order that is cut into parts, the first of those."""
        return dict(zip(self.ids[:OPEN_END:-1], range(len(self.places) - 1, OPEN_END, -1)))

    @functools.cached_property
    def ids(self) -> list[str]:
        """[node]"""
        return [*(place.id for place in self.places[: self.first_customer]), *self._customers.values("id")]

    def _vehicles(self) -> Table[VehicleType]:
        records = table(VehicleType, len(self.terms))
        node_of = {depot.id: node for node, depot in enumerate(self.instance.depots, 1)}
        for index, terms in enumerate(self.terms):
            record = records[index]
            record.start = node_of[terms.start.id] if terms.start else OPEN_END
            record.end = node_of[terms.end.id] if terms.end else OPEN_END
            fleet.set_limits(record, self.instance, terms, self.origin, len(self.places) - self.first_customer)
            fleet.set_reloads(record, terms)
            fleet.set_progress(record, terms, node_of)
            fleet.set_paces(record, self.instance, terms)
            fleet.set_costs(record, self.instance, terms)
        return records

    def _without_legs(self) -> Problem:
        instance = self.instance
        travel = instance.travel
        nodes = encode_nodes(
            self.places[: self.first_customer],
            self._customers,
            self.origin,
            counts_fees=instance.objective == "cost",
            has_batteries=instance.has_batteries,
        )
        is_uncertain = self.index.is_uncertain
        has_roads = travel.durations is not None
        has_max_duration = any(math.isfinite(terms.max_duration) for terms in self.terms)
        has_closing = any(math.isfinite(terms.closes) for terms in self.terms)
        has_deadline = has_closing or bool(np.isfinite(columns(nodes)["due"]).any())
        # Whether a duration limit holds depends on waiting. The summaries follow that only at one fixed speed.
        waiting_counts = has_max_duration and bool(columns(nodes)["ready"].any())
        is_steady = all(each.paid_from is None and len(set(each.paces)) == 1 for each in self.terms)
        is_green = any(each.counted.per_energy or each.counted.per_second or each.tank_in_litres for each in self.terms)
        has_fuel = is_green or is_uncertain or (waiting_counts and not instance.has_range)
        has_fuel |= instance.balance == "duration"  # The segments of the wage follow a route's duration.
        spherical = instance.depots[0].lon is not None
        triangular = travel.distances is None and not (has_roads or instance.profiles) and travel.rounding == "none"
        triangular &= instance.traffic is None or instance.traffic.classes is None
        quickest_refuel = min((station.refuel_time for station in instance.stations), default=0.0)
        no_legs = np.zeros((1, 1))
        return Problem(
            has_matrix=False,
            has_times=has_deadline or has_max_duration or has_fuel or has_roads or instance.has_range,
            has_roads=has_roads,
            has_fuel=has_fuel,
            has_stations=instance.has_range,
            has_uncertainty=is_uncertain,
            has_max_duration=has_max_duration,
            is_checked=os.environ.get("GPUSOLVE_CHECKED", "0") != "0",
            prices_insertions=is_uncertain or instance.has_range or (waiting_counts and not is_steady),
            first_station=1 + len(instance.depots),
            first_customer=self.first_customer,
            node_count=self.first_customer + len(self.customers),
            rounding=get_args(Rounding).index(travel.rounding),
            scale=travel.detour_factor * (travel.earth_radius if spherical else 1.0),
            spherical=spherical,
            triangular=triangular,
            drives_on_empty=instance.recourse == "classical",
            tries_all_stations=not (triangular and instance.traffic is None) and has_few_stations(instance),
            quickest_refuel=quickest_refuel if triangular else 0.0,
            least_fee=min(columns(nodes)["fee"][1 + len(instance.depots) : self.first_customer].tolist(), default=0.0),
            nodes=nodes,
            vehicles=self._vehicles(),
            distance=no_legs,
            inbound=no_legs,
            duration=no_legs,
            neighbours=np.zeros((1, 1), np.uint32),
            refills=np.zeros(1),
            dimensions=len(self.loads.dimensions),
            amounts=self.loads.amounts,
            limits=self.loads.limits,
            **fleet.depot_fields(instance, self.origin),
        )

    def _is_planar(self) -> bool:
        problem = self.problem
        travel = self.instance.travel
        is_straight = travel.distances is None and not problem.spherical and travel.rounding in ("none", "nearest")
        return is_straight and not (problem.has_times or problem.needs_schedule)

    @functools.cached_property
    def searchable(self) -> Problem:
        """The problem with what only a search needs."""
        capacity = self.problem.vehicles[0].capacity
        refills = self.problem.refills
        if demand.is_classical_poisson(self.instance, capacity):
            refills = demand.expected_returns(np.arange(int(capacity) + 2.0), capacity)
        neighbours = geometry.nearest_neighbours(self.problem)
        vehicles = columns(self.problem.vehicles).copy()
        vehicles["count"] = self.namesakes.merged_fleet
        return replace(
            self.problem,
            vehicles=as_table(vehicles, VehicleType),
            neighbours=neighbours,
            refills=refills,
            bridges=bridges_of(self.problem),
            has_shortcuts=has_shortcuts(self.problem),
            is_planar=self._is_planar(),
            may_wait=not self.problem.has_max_duration or may_wait(self.problem),
            has_late_hours=has_late_hours(self.problem),
        )

    @functools.cached_property
    def positions(self) -> Floats:
        """[node, 2]: the coordinates as given, or else a sketch made from the distances."""
        given = coordinates_of(self.places[: self.first_customer], self._customers)
        if given is not None:
            return given
        points = geometry.sketch(self.problem.distance[1 : len(self.places), 1:])
        return np.concatenate([points[:1], points])

    @functools.cached_property
    def plane(self) -> Floats:
        """The positions in a plane that keeps proportions, around the first depot."""
        points = self.positions - self.positions[0]
        if self.problem.spherical:
            points[:, 0] = ((points[:, 0] + 180) % 360 - 180) * math.cos(math.radians(self.positions[0, 1]))
        return points

    @functools.cached_property
    def longest_plan(self) -> float:
        """A round number above the distance of any plan without stations."""
        if self.problem.has_matrix:
            longest = self.problem.distance[np.isfinite(self.problem.distance)].max()
        else:
            longest = 2 * distances(self.problem, 1, np.arange(len(self.places))).max()
        prizes = sum(customer.prize or 0.0 for customer in self.instance.customer_columns.having("prize"))
        return 10.0 ** math.ceil(math.log10(2 * longest * len(self.places) + prizes + 1))

    @functools.cached_property
    def longest_round_trip(self) -> float:
        """The distance to the farthest customer and on to a route's end, with the vehicle that makes it least."""
        trips = np.full(len(self.customers), np.inf)
        for vehicle in columns(self.problem.vehicles)[self.namesakes.merged_fleet > 0]:
            out, _ = legs_for(self.problem, vehicle, vehicle["start"], self.customers, "top_pace")
            back, _ = legs_for(self.problem, vehicle, self.customers, vehicle["end"], "top_pace")
            trips = np.minimum(trips, out + back)
        return float(trips[np.isfinite(trips)].max(initial=0.0))

    @property
    def vehicle_surcharge(self) -> float:
        """What the search adds to each route's cost, to put vehicles first."""
        return self.longest_plan if self.instance.objective == "vehicles-then-distance" else 0.0

    @property
    def fleet(self) -> Longs:
        """How many vehicles there are of each type."""
        return columns(self.problem.vehicles)["count"].copy()

    @functools.cached_property
    def namesakes(self) -> Namesakes:
        return Namesakes(self.instance, self.fleet, self.habits.kept_apart if self.habits else ())

    @functools.cached_property
    def cohorts(self) -> Longs | None:
        """[node]: a label above zero for the customers who must share a subproblem. None if there are none."""
        problem = self.problem
        if not (problem.has_ties or problem.has_alternatives):
            return None
        groups = columns(problem.members)["group"].astype(np.int64)
        orders = columns(problem.orders)
        return np.where(orders["next_option"] > 0, problem.tied_groups + orders["leader"].astype(np.int64), groups)

    @functools.cached_property
    def required_priority(self) -> int:
        """The priority of a required order. A plan whose unassigned priority is lower serves them all."""
        return priorities_of(self.index, self.instance.customers)[1] if self.index.rules else 1

    @functools.cached_property
    def has_required(self) -> bool:
        """Whether any order ranks before cost, by being required or by its priority."""
        return not self.problem.has_optional or bool(columns(self.problem.orders)["priority"].any())

    def draw_demands(self, generator: np.random.Generator, samples: int) -> Floats:
        """[node, sample]. Drawn on the host, so every device sees the same values."""
        customers = [place for place in self.places if isinstance(place, Customer)]
        return np.concatenate([np.zeros((self.first_customer, samples)), demand.draw(customers, generator, samples)])

    def result_of(self, plan: Plan) -> Result:
        """A judged plan, with all the places."""
        depot = self.instance.depots[0]
        sketched = self.positions.tolist() if depot.lon is None and depot.x is None else []
        return as_result(self.instance, plan, {place.id: (x, y) for place, (x, y) in zip(self.places, sketched)})
