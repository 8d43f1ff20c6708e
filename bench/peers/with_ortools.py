"""OR-Tools' guided local search on a linear model. It has no seed, and uses one core."""

import time

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from bench.peers.linear import LinearModel, Snapshot

HORIZON = 10**9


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
    search = pywrapcp.DefaultRoutingSearchParameters()
    strategies = routing_enums_pb2.FirstSolutionStrategy
    search.first_solution_strategy = (
        strategies.PARALLEL_CHEAPEST_INSERTION if seed % 2 else strategies.PATH_CHEAPEST_ARC
    )
    search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    search.time_limit.FromMilliseconds(int(1000 * seconds))
    found = routing.SolveWithParameters(search)
    if found is None:
        return []
    routes = []
    for vehicle in range(vehicles):
        index = found.Value(routing.NextVar(routing.Start(vehicle)))
        route = []
        while not routing.IsEnd(index):
            route.append(manager.IndexToNode(index))
            index = found.Value(routing.NextVar(index))
        routes.append(route)
    return [Snapshot(min(time.perf_counter() - started, seconds), [route for route in routes if route])]
