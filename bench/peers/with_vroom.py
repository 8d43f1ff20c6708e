"""VROOM on a linear model, at its deepest exploration. It has no seed, and no cost for waiting."""

import datetime
import time

import numpy as np
import vroom

from bench.peers.linear import LinearModel, Snapshot

HORIZON = 10**8
LARGEST_COST = 10**5  # Its sums must fit 32 bits.


def solve(model: LinearModel, seconds: float, threads: int) -> list[Snapshot]:
    def window(node: int) -> vroom.TimeWindow:
        return vroom.TimeWindow(int(model.ready[node]), min(int(model.due[node]), HORIZON))

    started = time.perf_counter()
    problem = vroom.Input()
    cost = model.leg_cost + model.wage * model.leg_time
    problem.set_durations_matrix("car", model.leg_time.astype(np.uint32))
    problem.set_costs_matrix("car", np.rint(cost / max(cost.max() / LARGEST_COST, 1)).astype(np.uint32))
    for vehicle in range(min(model.vehicles, len(model.demand) // 4 + 5)):
        problem.add_vehicle(
            vroom.Vehicle(vehicle + 1, start=0, end=0, capacity=[model.capacity], time_window=window(0))
        )
    for node in range(1, len(model.demand)):
        details = {
            "delivery": [int(model.demand[node])],
            "default_service": int(model.service[node]),
            "time_windows": [window(node)],
        }
        problem.add_job(vroom.Job(node, location=node, **details))
    steps = problem.solve(exploration_level=5, nb_threads=threads, timeout=datetime.timedelta(seconds=seconds)).routes
    routes = [group["location_index"].tolist() for _, group in steps[steps["type"] == "job"].groupby("vehicle_id")]
    return [Snapshot(min(time.perf_counter() - started, seconds), routes)]
