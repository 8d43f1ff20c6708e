"""OR-Tools' guided local search on a linear model. It has no seed, and uses one core."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from bench.peers.linear import LinearModel, Snapshot

HORIZON = 10**9
SCALE = 100  # Its distances are whole numbers.
SPAN_COST = 100


def solve(model: LinearModel, seconds: float, seed: int) -> list[Snapshot]:
    started = time.perf_counter()
    vehicles = min(model.vehicles, len(model.demand) // 4 + 5)
    manager = pywrapcp.RoutingIndexManager(len(model.demand), vehicles, 0)
    routing = pywrapcp.RoutingModel(manager)
    routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(model.leg_cost.tolist()))
    routing.AddVectorDimension(model.demand.tolist(), model.capacity, True, "load")
    if model.leg_time.any():
        transit = routing.RegisterTransitMatrix((model.leg_time + model.service[:, None]).tolist())
        routing.AddDimension(transit, HORIZON, min(int(model.due[0]), HORIZON), model.paid_from_opening, "time")
        clock = routing.GetDimensionOrDie("time")
        clock.SetSpanCostCoefficientForAllVehicles(model.wage)
        for node in range(1, len(model.demand)):
            clock.CumulVar(manager.NodeToIndex(node)).SetRange(
                int(model.ready[node]), min(int(model.due[node]), HORIZON)
            )
    routes = _routes(manager, routing, seconds, seed)
    return [Snapshot(min(time.perf_counter() - started, seconds), routes)] if routes else []


def min_max_tours(points: Sequence[tuple[float, float]], tours: int, seconds: float, seed: int) -> list[list[int]]:
    """Tours from the first point, with a global span cost on their distance."""
    manager = pywrapcp.RoutingIndexManager(len(points), tours, 0)
    routing = pywrapcp.RoutingModel(manager)
    legs = np.linalg.norm(np.array(points)[:, None] - points, axis=2)
    transit = routing.RegisterTransitMatrix((SCALE * legs).round().astype(int).tolist())
    routing.SetArcCostEvaluatorOfAllVehicles(transit)
    routing.AddDimension(transit, 0, HORIZON, True, "distance")
    routing.GetDimensionOrDie("distance").SetGlobalSpanCostCoefficient(SPAN_COST)
    return _routes(manager, routing, seconds, seed)


def _routes(manager: Any, routing: Any, seconds: float, seed: int) -> list[list[int]]:
    search = pywrapcp.DefaultRoutingSearchParameters()
    strategies = routing_enums_pb2.FirstSolutionStrategy
    search.first_solution_strategy = (
        strategies.PARALLEL_CHEAPEST_INSERTION if seed % 2 else strategies.PATH_CHEAPEST_ARC
    )
    search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    search.time_limit.FromMilliseconds(int(1000 * seconds))
    found = routing.SolveWithParameters(search)
    routes = []
    for vehicle in range(routing.vehicles() if found else 0):
        index = found.Value(routing.NextVar(routing.Start(vehicle)))
        route = []
        while not routing.IsEnd(index):
            route.append(manager.IndexToNode(index))
            index = found.Value(routing.NextVar(index))
        routes.append(route)
    return [route for route in routes if route]
