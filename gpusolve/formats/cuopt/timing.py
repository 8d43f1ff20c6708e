"""A route as cuOpt times it. There a break is a stop of its own, where gpusolve may take one along a leg.

A break along a leg can move to one of the leg's ends at no cost, unless its whole window falls within the drive.
"""

import math
from collections.abc import Iterator
from itertools import accumulate, islice, pairwise, product
from typing import NamedTuple

from gpusolve.formats.cuopt.request import Interval, StopType, depot_id
from gpusolve.formats.cuopt.roads import Source
from gpusolve.model.errors import InputError
from gpusolve.model.result import Route
from gpusolve.verify.drives import exceeds

ANY_TIME = (0.0, math.inf)
MOST_PLACEMENTS = 256  # Of one route's breaks, that are tried.


class Node(NamedTuple):
    type: StopType
    location: int
    task: int | None = None
    window: Interval = ANY_TIME
    service: float = 0.0


class Timed(NamedTuple):
    """A route with the start of each node. It is the shortest such day, and of those the earliest."""

    is_broken: bool  # Whether it misses a window or passes a limit.
    duration: float
    cost: float
    nodes: list[Node]
    starts: list[float]


class Timer:
    """Times the routes of a request's vehicles."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._fleet = source.request.fleet_data
        self._tasks = source.request.task_data
        self._pickups = {pickup for pickup, _ in self._tasks.pickup_and_delivery_pairs or ()}
        self.task_of = {name: task for task, name in enumerate(source.request.customer_ids())}
        self.vehicle_of = {name: vehicle for vehicle, name in enumerate(self._fleet.ids)}

    def _stops(self, vehicle: int, route: Route) -> list[Node]:
        """A route's tasks."""
        tasks = self._tasks
        end = self._fleet.ends_of(vehicle)[1]
        names = [stop.id for stop in route.stops]
        names = names[:-1] if end is not None and names[-1] == depot_id(end) else names
        if unknown := [name for name in names if name not in self.task_of]:
            raise InputError(f"the plan calls at {unknown[0]!r}, for which cuOpt's answer to this request has no form")
        services = tasks.service_by(vehicle)
        return [
            Node(
                "Pickup" if task in self._pickups else "Delivery",
                tasks.task_locations[task],
                task,
                tasks.task_time_windows[task] if tasks.task_time_windows else ANY_TIME,
                services[task],
            )
            for task in map(self.task_of.__getitem__, names)
        ]

    def _placements(self, vehicle: int, route: Route) -> Iterator[list[Node]]:
        """Yield the route's nodes, with its breaks at either end of their legs. The likeliest come first."""
        stops = self._stops(vehicle, route)
        first, last = ([] if each is None else [Node("Depot", each)] for each in self._fleet.ends_of(vehicle))
        rules = self._fleet.breaks_of(vehicle)
        taken = [(rules[rest.name], min(rest.after, len(stops))) for rest in route.breaks or () if rest.name in rules]
        left_at = [route.departure, *(stop.end for stop in route.stops)]
        around = [*(first or stops[:1]), *stops, *(last or stops[-1:])]  # Leg k runs from entry k to the next.
        sides = [(0, 1) if (left_at[leg] or 0.0) >= rule.earliest else (1, 0) for rule, leg in taken]
        for chosen in islice(product(*sides), MOST_PLACEMENTS):
            on_leg: list[list[Node]] = [[] for _ in range(len(stops) + 1)]
            for (rule, leg), side in zip(taken, chosen):
                location = around[leg + side].location
                on_leg[leg].append(Node("Break", location, None, (rule.earliest, rule.latest), rule.duration))
            calls = [node for breaks, stop in zip(on_leg, stops) for node in (*breaks, stop)]
            yield [*first, *calls, *on_leg[-1], *last]

    def _timed(self, vehicle: int, nodes: list[Node]) -> Timed:
        fleet = self._fleet
        opens, closes = fleet.vehicle_time_windows[vehicle] if fleet.vehicle_time_windows else ANY_TIME
        legs = [self._source.roads_of(vehicle).leg(a.location, b.location) for a, b in pairwise(nodes)]
        gaps = [node.service + seconds for node, (_, seconds) in zip(nodes, legs)]

        def starts_after(departure: float) -> list[float]:
            later = zip(gaps, nodes[1:])
            first = max(departure, nodes[0].window[0])
            return list(accumulate(later, lambda start, step: max(start + step[0], step[1].window[0]), initial=first))

        # Leaving later shortens the day for as long as there is waiting, and every window allows it.
        offsets = list(accumulate(gaps, initial=0.0))
        without_waiting = starts_after(opens)[-1] - offsets[-1]
        latest = min(node.window[1] - offset for node, offset in zip(nodes, offsets))
        starts = starts_after(max(opens, min(without_waiting, latest)))
        end = starts[-1] + nodes[-1].service
        cost = sum(cost for cost, _ in legs)
        bounded = [(end, closes), *((start, node.window[1]) for start, node in zip(starts, nodes))]
        for value, most in ((cost, fleet.vehicle_max_costs), (end - starts[0], fleet.vehicle_max_times)):
            bounded += [(value, most[vehicle])] if most else []
        return Timed(any(exceeds(*pair) for pair in bounded), end - starts[0], cost, nodes, starts)

    def time(self, route: Route) -> Timed:
        """Time a route, with its breaks where they keep its limits and its day is shortest."""
        if route.vehicle not in self.vehicle_of:
            raise InputError(f"the plan has the vehicle {route.vehicle!r}, and the cuOpt request has not")
        vehicle = self.vehicle_of[route.vehicle]
        return min(
            (self._timed(vehicle, nodes) for nodes in self._placements(vehicle, route)), key=lambda each: each[:3]
        )
