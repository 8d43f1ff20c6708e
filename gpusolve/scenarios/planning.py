"""Planning one day under every scenario, so that the luck of a search does not decide between them.

Two searches of one day end further apart than most scenarios are. So after fresh searches, each scenario goes on from
the best of all scenarios' plans, as driven by its own fleet at its own prices. At the end they take each other's plans
until none gains. A difference that is left is one that holds for the same routes.
"""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product

from gpusolve.many.solving import solve_many
from gpusolve.model.instance import Instance
from gpusolve.model.result import Plan, Result, Route, Stop
from gpusolve.options import MOST_SEED
from gpusolve.verify.judge import count_faults

FRESH_SHARES = (0.2, 0.2, 0.2)  # Of the effort, for searches from nothing. Their best varies less than one long one.
LATER_SHARES = (0.2, 0.1, 0.1)  # For each search that follows an exchange.
SEED_STEP = 1_000_003  # Between fresh searches, so that no two seeds of a study share one.
MOST_EXCHANGES = 4  # At the end.
ROUNDING = 1e-9

Grid = list[list[Result]]  # [day][scenario]


def _rank(result: Result, instance: Instance) -> tuple[float, ...]:
    left_out = {each.id for each in result.unserved}
    priority = sum(each.priority or 0 for each in instance.customer_columns.having("priority") if each.id in left_out)
    vehicles = len(result.routes) if instance.objective == "vehicles-then-distance" else 0
    return *count_faults(result), priority, vehicles, result.objective


def _better(old: Result, new: Result, instance: Instance) -> Result:
    *faults, objective = _rank(old, instance)
    return new if _rank(new, instance) < (*faults, objective - ROUNDING * abs(objective)) else old


def _for_any_fleet(result: Result) -> Plan:
    """A plan's sequences of stops, without their vehicles, stations and times."""
    stops = (
        [Stop(id=stop.id, amount=stop.amount) for stop in route.stops if stop.kind != "station"]
        for route in result.routes
    )
    return Plan(routes=tuple(Route(depot=route.depot, stops=tuple(own)) for route, own in zip(result.routes, stops)))


@dataclass(frozen=True)
class Planner:
    """Plans `days[day][scenario]` with one seed. `iterations` is for each plan, and `seconds` for all searches."""

    days: Sequence[Sequence[Instance]]
    seed: int
    seconds: float | None
    iterations: int | None
    device: str | int
    threads: int | None
    cancel: threading.Event
    done: Callable[[float], None]  # Is told the share of the work.

    def _solved(self, instances: Sequence[Instance], starts: Sequence[Plan] = (), share: float = 0.0) -> list[Result]:
        """Search with a share of the effort. With none, the starts are only completed."""
        limit = share * self.seconds if share and self.seconds else None
        iterations = None if share and self.iterations is None else round(share * (self.iterations or 0))
        outcomes = solve_many(
            instances,
            starts=starts,
            device="cpu" if starts else self.device,
            time_limit=limit,
            iterations=iterations,
            seed=self.seed,
            threads=self.threads,
            cancel=self.cancel,
        )
        if self.cancel.is_set():
            raise InterruptedError
        for outcome in outcomes:
            if isinstance(outcome, Exception):
                raise outcome
        return [outcome for outcome in outcomes if isinstance(outcome, Result)]

    def _exchange(self, best: Grid) -> bool:
        """Offer each scenario the others' plans. Returns whether any has gained."""
        scenarios = range(len(best[0]))
        offers = [
            (day, taker, best[day][giver])
            for day, taker, giver in product(range(len(best)), scenarios, scenarios)
            if taker != giver and best[day][giver].routes
        ]
        instances = [self.days[day][taker] for day, taker, _ in offers]
        taken = self._solved(instances, [_for_any_fleet(plan) for *_, plan in offers])
        has_gained = False
        for (day, taker, _), result in zip(offers, taken):
            best[day][taker] = _better(best[day][taker], result, self.days[day][taker])
            has_gained |= best[day][taker] is result
        return has_gained

    def _searched(self, starts: Grid, share: float) -> Grid:
        """One search for each day and scenario. With no `starts`, it is a fresh one."""
        instances = [instance for day in self.days for instance in day]
        found = iter(self._solved(instances, [result for day in starts for result in day], share))
        return [[next(found) for _ in day] for day in self.days]

    def _best_of(self, old: Grid, new: Grid) -> Grid:
        return [list(map(_better, *day)) for day in zip(old, new, self.days)]

    def plans(self) -> Grid:
        """Raises `InterruptedError` if it is cancelled."""
        best: Grid = []
        for number, share in enumerate(FRESH_SHARES):
            found = replace(self, seed=(self.seed + number * SEED_STEP) % MOST_SEED)._searched([], share)
            best = self._best_of(best or found, found)
            self.done(sum(FRESH_SHARES[: number + 1]))
        for number, share in enumerate(LATER_SHARES):
            self._exchange(best)
            best = self._best_of(best, self._searched(best, share))
            self.done(sum(FRESH_SHARES + LATER_SHARES[: number + 1]))
        for _ in range(MOST_EXCHANGES):
            if not self._exchange(best):
                break
        return best
