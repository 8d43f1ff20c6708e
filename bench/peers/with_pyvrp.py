"""PyVRP on a linear model."""

import time

import pyvrp
from pyvrp.IteratedLocalSearch import IteratedLocalSearchCallbacks, IteratedLocalSearchParams

from bench.peers.linear import LinearModel, Snapshot

SNAPSHOT_GAP_S = 0.25


class Recorder(IteratedLocalSearchCallbacks):  # type: ignore[misc]
    """Keeps the last best plan of every quarter of a second."""

    def __init__(self, started: float) -> None:
        self.started = started
        self.kept: dict[int, tuple[float, pyvrp.Solution]] = {}

    def on_best(self, best: pyvrp.Solution) -> None:
        if best.is_feasible():
            seconds = time.perf_counter() - self.started
            self.kept[int(seconds / SNAPSHOT_GAP_S)] = (seconds, best)


def problem_data(model: LinearModel) -> pyvrp.ProblemData:
    nodes = range(len(model.demand))
    opening = int(model.ready[0])
    closing = int(model.due[0])
    clients = [
        pyvrp.Client(
            node,
            delivery=[int(model.demand[node])],
            service_duration=int(model.service[node]),
            tw_early=int(model.ready[node]),
            tw_late=int(model.due[node]),
        )
        for node in nodes[1:]
    ]
    vehicle = pyvrp.VehicleType(
        model.vehicles,
        [model.capacity],
        tw_early=opening,
        tw_late=closing,
        unit_duration_cost=model.wage,
        start_late=opening if model.paid_from_opening else None,
    )
    locations = [pyvrp.Location(0, 0) for _ in nodes]
    depot = pyvrp.Depot(0, tw_early=opening, tw_late=closing)
    return pyvrp.ProblemData(locations, clients, [depot], [vehicle], [model.leg_cost], [model.leg_time])


def solve(model: LinearModel, seconds: float, seed: int) -> list[Snapshot]:
    recorder = Recorder(time.perf_counter())
    params = pyvrp.SolveParams(ils=IteratedLocalSearchParams(callbacks=recorder))
    pyvrp.solve(problem_data(model), pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False, params=params)
    return [
        Snapshot(when, [[stop.idx + 1 for stop in route if stop.is_client()] for route in plan.routes()])
        for when, plan in recorder.kept.values()
    ]
