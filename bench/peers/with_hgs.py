"""HGS-CVRP (Vidal, 2022), through hygese, on a linear model that has only a capacity."""

import hygese

from bench.peers.linear import LinearModel, Snapshot


def solve(model: LinearModel, seconds: float, seed: int) -> list[Snapshot]:
    """It tells only of its last plan. Its SWAP* needs the coordinates."""
    if model.leg_time.any():
        raise ValueError("HGS-CVRP knows no windows and no wage")
    x, y = (model.points - model.points.min(axis=0)).T
    data = {
        "distance_matrix": model.leg_cost,
        "x_coordinates": x.copy(),
        "y_coordinates": y.copy(),
        "demands": model.demand,
        "vehicle_capacity": model.capacity,
    }
    solver = hygese.Solver(hygese.AlgorithmParameters(timeLimit=seconds, seed=seed), verbose=False)
    return [Snapshot(seconds, [list(route) for route in solver.solve_cvrp(data).routes])]
