"""Timing a route as VROOM's plan mode does: forced times are hard, and windows are soft.

An integer program chooses when each step starts. First it misses the windows by the least in all, then it makes the
route as short as it can be, and then it starts everything as early as it can.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusolve.model.errors import InputError
from gpusolve.model.fields import Window, end_of, in_order
from gpusolve.model.places import Customer, Depot
from gpusolve.model.result import Route, Stop
from gpusolve.verify.drives import Drive
from gpusolve.verify.index import InstanceIndex
from gpusolve.verify.structure import outline
from gpusolve.verify.timeline import drive_route
from gpusolve_kernels.records import Floats

NOISE_S = 1e-5  # The solver's.


class Step(NamedTuple):
    """The start, a task, a break or the end."""

    work: float
    driving: float | None  # Since the last step that is no break. A break has none.
    windows: Sequence[Window]
    forced: Window | None


def is_for_plan_mode(index: InstanceIndex, route: Route) -> bool:
    """Whether it is from a request's steps, in an instance that VROOM could have."""
    instance = index.instance
    is_vrooms = instance.objective == "vroom" and instance.traffic is None and not instance.has_range
    if not (is_vrooms and route.forced_start is not None and route.vehicle in index.terms):
        return False
    body = outline(index, route).body
    return bool(body) and all(isinstance(index.places[stop.id], Customer) for stop in body)


def _steps(drive: Drive, route: Route) -> Iterator[Step]:
    terms = drive.terms
    yield Step(0.0, 0.0, [(terms.opens, None)], route.forced_start)
    for leg in range(len(drive.visits) + (terms.end is None)):
        for pause in drive.pauses:
            if pause.leg == leg:
                yield Step(pause.rule.duration, None, in_order(pause.rule.windows), pause.forced)
        visit = drive.visits[leg] if leg < len(drive.visits) else None
        if visit is None or isinstance(visit.place, Depot):
            closing = [(0.0, terms.closes)] if math.isfinite(terms.closes) else []
            yield Step(0.0, visit.planned.seconds if visit else 0.0, closing, route.forced_end)
        else:
            assert isinstance(visit.place, Customer)
            yield Step(visit.end - visit.start, visit.planned.seconds, visit.place.all_windows, visit.forced)


class _Program:
    """Its variables are each step's start, then each step's miss, and then a choice for each window."""

    def __init__(self, steps: Sequence[Step]) -> None:
        self.count = count = len(steps)
        times = [time for step in steps for each in (*step.windows, step.forced or ()) for time in each if time]
        busy = sum(step.work + (step.driving or 0.0) for step in steps)
        self.origin = max(min(times, default=0.0) - busy, 0.0)  # Unix times are too large for the solver.
        horizon = max(times, default=0.0) + busy
        self.size = 2 * count + sum(len(step.windows) for step in steps)
        self.lower = np.zeros(self.size)
        self.upper = np.concatenate([np.full(2 * count, np.inf), np.ones(self.size - 2 * count)])
        self.rows: list[tuple[dict[int, float], float, float]] = []
        last = 0  # The last step that is no break.
        choice = 2 * count
        for number, step in enumerate(steps):
            self.lower[number] = max(step.forced[0] if step.forced else 0.0, self.origin) - self.origin
            self.upper[number] = min(end_of(step.forced), horizon) - self.origin
            if number > 0:
                self.rows.append(({number: 1, number - 1: -1}, steps[number - 1].work, np.inf))
            if number > 0 and step.driving is not None:
                work = sum(each.work for each in steps[last:number])
                self.rows.append(({number: 1, last: -1}, work + step.driving, np.inf))
                last = number
            if step.windows:
                spans = np.clip([(each[0], end_of(each)) for each in step.windows], self.origin, horizon) - self.origin
                choices = range(choice, choice := choice + len(spans))
                self.rows.append((dict.fromkeys(choices, 1), 1, 1))
                self.rows.append(({number: 1, count + number: 1, **dict(zip(choices, -spans[:, 0]))}, 0, np.inf))
                self.rows.append(({number: 1, count + number: -1, **dict(zip(choices, -spans[:, 1]))}, -np.inf, 0))

    def _solve(self, goal: dict[int, float], slack: float, whole: bool) -> Floats | None:
        """Minimise the goal, and keep later goals from making it worse by more than the slack."""
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import coo_array

        entries = [(row, *entry) for row, (terms, _, _) in enumerate(self.rows) for entry in terms.items()]
        rows, columns, values = zip(*entries)
        _, lowest, highest = zip(*self.rows)
        cells = np.array([rows, columns], np.int32)  # An older SciPy takes no wider index.
        limits = LinearConstraint(coo_array((values, tuple(cells)), (len(self.rows), self.size)), lowest, highest)
        costs = np.zeros(self.size)
        costs[list(goal)] = list(goal.values())
        is_choice = (np.arange(self.size) >= 2 * self.count) & whole
        bounds = Bounds(self.lower, self.upper)
        found = milp(costs, constraints=limits, integrality=is_choice, bounds=bounds, options={"mip_rel_gap": 0})
        if found.x is not None:
            self.rows.append((goal, -np.inf, found.fun + slack))
        return found.x

    def _solve_in_turn(self, slack: float, whole: bool) -> Floats | None:
        count = self.count
        misses = dict.fromkeys(range(count, 2 * count), 1.0)
        own_rows = len(self.rows)
        values = None
        for goal in (misses, {count - 1: 1.0, 0: -1.0}, dict.fromkeys(range(count), 1.0)):
            found = self._solve(goal, slack, whole)
            if found is None:
                break
            values = found
        del self.rows[own_rows:]
        return values

    def starts(self) -> Floats | None:
        """The best start of each task.

        None if no timing keeps the forced times. The windows are chosen first, and then the times without slack.
        """
        choices = slice(2 * self.count, None)
        if (self.lower > self.upper).any():
            return None
        if self.size - 2 * self.count > sum(lowest == highest for _, lowest, highest in self.rows):
            if (rough := self._solve_in_turn(slack=0.01, whole=True)) is None:
                return None
            self.lower[choices] = self.upper[choices] = rough[choices].round()
        exact = self._solve_in_turn(slack=0.0, whole=False)
        return None if exact is None else self.origin + exact[: self.count].round(7)


def _starts_of(drive: Drive) -> list[float]:
    return [visit.start for visit in drive.visits] + [pause.start for pause in drive.pauses]


def _pinned(route: Route, steps: Sequence[Step], starts: Sequence[float]) -> Route:
    """A route with each task and break forced to its start."""
    at_stops = iter((start, start) for step, start in zip(steps[1:], starts[1:]) if step.driving is not None)
    at_breaks = iter((start, start) for step, start in zip(steps, starts) if step.driving is None)
    breaks = tuple(replace(rest, forced=next(at_breaks)) for rest in route.breaks or ())
    stops = tuple(replace(stop, forced=next(at_stops)) for stop in route.stops)
    return replace(route, breaks=breaks or None, stops=stops)


def timed_in_plan_mode(index: InstanceIndex, route: Route) -> Route:
    """The route, complete for the judge. Raises `InputError` if no timing keeps its forced times."""
    terms = index.terms[route.vehicle or ""]
    ends = outline(index, route)
    home = [ends.end or Stop(id=terms.end.id)] if terms.end else []
    route = replace(route, depot=terms.start.id if terms.start else None, departure=0.0, stops=(*ends.body, *home))
    drive = drive_route(index, route)
    if not all(visit.planned.has_road for visit in drive.visits):
        return replace(route, departure=terms.opens)
    steps = list(_steps(drive, route))
    starts = _Program(steps).starts()
    if starts is None:
        raise InputError(f"Infeasible route for vehicle {route.vehicle}: no timing keeps the forced times of its steps")
    route = replace(route, departure=float(starts[0]))
    pinned = _pinned(route, steps, starts.tolist())
    natural, chosen = (_starts_of(drive_route(index, each)) for each in (route, pinned))
    return route if np.allclose(natural, chosen, rtol=0, atol=NOISE_S) else pinned
