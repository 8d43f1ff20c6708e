"""Cost and excess of many plans."""

from typing import NamedTuple

import numpy as np

from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.lanes import Share
from gpusolve_kernels.pricing.stops import Price
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, Mask, table
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.scoring.batches import entries_per_worker, score_rows
from gpusolve_kernels.scoring.scores import Outcomes, Scores
from gpusolve_kernels.scoring.vectorised.legs import Routes, energy, node_values, unpack
from gpusolve_kernels.scoring.vectorised.schedule import Windows, optimal_schedule
from gpusolve_kernels.scoring.vectorised.simulation import simulate

ENTRIES_PER_BATCH = 1 << 16  # Keeps the temporaries in cache.


class Timetable(NamedTuple):
    departure: Floats  # [route]
    seconds: Floats  # [route, position]: driving
    finish: Floats  # [route]
    excess: Floats  # [route]: of windows and duration, at top speed


def _over(value: Floats, limit: Floats | float) -> Floats:
    return np.where(value > limit + SLACK, value - limit, 0.0)


def _starts(windows: Windows, departure: Floats, seconds: Floats) -> Floats:
    elapsed = np.cumsum(seconds, axis=1)
    return elapsed + np.maximum(np.maximum.accumulate(windows.ready - elapsed, axis=1), departure[:, None])


def timetable(problem: Problem, routes: Routes, wanted: Mask) -> Timetable:
    """Timetables that are optimal for the `wanted` routes that can be on time.

    The others go at top speed, and wait least.
    """
    vehicle = routes.vehicle
    service = np.cumsum(node_values(problem, "service", routes.path), axis=1)
    earlier = service - node_values(problem, "service", routes.path)
    ready = np.where(routes.is_stop, node_values(problem, "ready", routes.path) - earlier, -np.inf)
    due = np.where(routes.is_stop, node_values(problem, "due", routes.path), np.inf) - earlier
    ready[:, 0] = vehicle["opens"]
    seconds = np.maximum(routes.length * routes.of_vehicle("top_pace"), routes.least)
    elapsed = np.cumsum(seconds, axis=1)
    unhurried = (ready - elapsed).max(axis=1)
    departure = np.maximum(np.minimum((due - elapsed).min(axis=1), unhurried), vehicle["opens"])
    due[:, -1] = vehicle["closes"] - earlier[:, -1]
    windows = Windows(routes.length, routes.least, ready, due)
    starts = _starts(windows, departure, seconds)
    finish = starts[:, -1] + service[:, -1]
    excess = _over((starts - due).max(axis=1), 0.0) + _over(finish - departure, vehicle["max_duration"])

    free = np.flatnonzero(wanted & (excess == 0) & (vehicle["top_pace"] < vehicle["slow_pace"]))
    if len(free):
        part = Windows(*(field[free] for field in windows))
        longest = vehicle["max_duration"][free] - service[free, -1]
        departure[free], seconds[free] = optimal_schedule(part, vehicle[free], longest)
        finish[free] = _starts(part, departure[free], seconds[free])[:, -1] + service[free, -1]
    return Timetable(departure, seconds, finish, excess)


def _shortfall(problem: Problem, routes: Routes, burnt: Floats) -> Floats:
    total = np.cumsum(np.where(routes.of_vehicle("counts_energy"), burnt, routes.length), axis=1)
    last_fill = np.maximum.accumulate(np.where(routes.path < problem.first_customer, total, 0.0), axis=1)
    return _over((total[:, 1:] - last_fill[:, :-1]).max(axis=1), routes.vehicle["energy_capacity"])


def price_routes(problem: Problem, routes: Routes) -> Scores:
    impassable = np.isinf(routes.length).any(axis=1)
    passable = ~np.reshape(impassable, (-1, 1))
    routes = routes._replace(length=np.where(passable, routes.length, 0), least=np.where(passable, routes.least, 0))
    vehicle = routes.vehicle
    demand = node_values(problem, "demand", routes.path)
    load = demand.sum(axis=1)
    carried = problem.amounts[routes.path].sum(axis=1)
    excess = _over(carried, problem.limits[routes.vehicle_type]).sum(axis=1)
    cost = vehicle["fixed_cost"] + vehicle["per_distance"] * routes.length.sum(axis=1)
    burnt = routes.length
    if problem.has_times:
        times = timetable(problem, routes, (excess == 0) & bool(problem.has_fuel))
        excess += times.excess
        if problem.has_fuel:
            burnt = energy(routes, routes.length, times.seconds, load[:, None] - np.cumsum(demand, axis=1) + demand)
            paid = times.finish - np.where(vehicle["paid_from_opening"], vehicle["opens"], times.departure)
            cost += vehicle["per_energy"] * burnt.sum(axis=1) + vehicle["per_second"] * paid
    if problem.has_stations:
        cost += node_values(problem, "fee", routes.path).sum(axis=1)
        excess += _shortfall(problem, routes, burnt)
    return Scores(np.where(impassable, np.inf, cost), np.where(impassable, np.inf, excess))


def _interpreted(problem: Problem, rows: Integers) -> Scores:
    """Score rows that need a schedule. A schedule has no vector form, so the kernel itself runs as plain Python."""
    schedule = table(ScheduleEntry, entries_per_worker(problem, rows.shape[1]))
    totals = np.empty((len(Price._fields), len(rows)))
    with np.errstate(invalid="ignore"):
        score_rows(Share(0, 0, len(rows)), problem, rows, schedule, totals, np.empty((len(rows), 0)))
    return Scores(totals[0], totals[1])


class NumpyScorer:
    name = "numpy"

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def score(self, rows: Integers) -> Scores:
        if self.problem.needs_schedule:
            return _interpreted(self.problem, rows)
        scores = Scores(np.empty(len(rows)), np.empty(len(rows)))
        step = max(ENTRIES_PER_BATCH // rows.shape[1], 1)
        for first in range(0, len(rows), step):
            batch = rows[first : first + step]
            routes = unpack(self.problem, batch)
            for totals, values in zip(scores, price_routes(self.problem, routes)):
                totals[first : first + step] = np.bincount(routes.plan, values, minlength=len(batch))
        return scores

    def simulate(self, rows: Integers, departures: Floats, demands: Floats) -> Outcomes:
        routes = unpack(self.problem, rows)
        days = simulate(self.problem, routes, np.maximum(departures[routes.plan], routes.vehicle["opens"]), demands)
        totals = np.zeros((len(Outcomes._fields), len(rows), demands.shape[1]))
        for total, values in zip(totals, (days.cost, days.dissatisfaction, days.refills > 0)):
            np.add.at(total, routes.plan, values)
        return Outcomes(*totals)
