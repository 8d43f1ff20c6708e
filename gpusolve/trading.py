"""`co2_front`: the plans between the cheapest and the cleanest.

Each is the cheapest at some further price of carbon, which is not paid. After the two ends, the next price is the
one at which the two neighbours that lie furthest apart cost the same (Aneja and Nair, 1979).
"""

import itertools
import threading
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from gpusolve import options
from gpusolve.algorithms import catalogue
from gpusolve.checking import check
from gpusolve.formats.plans.reading import GivenPlan
from gpusolve.membranes.reporting import knee, undominated
from gpusolve.model.errors import InputError
from gpusolve.model.instance import Instance
from gpusolve.model.progress import Progress
from gpusolve.model.result import Plan, Result, Route, Stop
from gpusolve.runtime.display import Display, to_all
from gpusolve.runtime.signals import interruptible
from gpusolve.solving import solve
from gpusolve.streets.tracing import traced, without_streets
from gpusolve.verify.expectation import FRESH_SAMPLES

PLANS = 7
MOST_PLANS = 100
FIRST_SHARE = 3  # The first search starts from nothing, and so gets this many times the budget of each other one.

Pair = tuple[Plan, Plan]


def _require_possible(instance: Instance, plans: int, chosen: dict[str, Any]) -> None:
    options.require_whole("plans", plans, 2, MOST_PLANS)
    if instance.units != "metric" or instance.has_soft_windows:
        raise InputError("a front of cost against CO2 needs metric units, and no soft windows")
    if chosen.get("checkpoint") is not None or chosen.get("objective") is not None:
        raise InputError("a front of cost against CO2 has its own objectives, and takes no checkpoint")
    if chosen.get("stop"):
        raise InputError(
            "a front of cost against CO2 shares a limit among several searches, and takes no stopping rule"
        )
    if chosen.get("algorithm", catalogue.DEFAULT) != catalogue.DEFAULT:
        raise InputError(f"a front of cost against CO2 needs {catalogue.DEFAULT}, which can start from a plan")


def _even_price(pair: Pair) -> float:
    cheaper, cleaner = pair
    return (cleaner.objective - cheaper.objective) / (cheaper.totals.co2_kg - cleaner.totals.co2_kg)


def _widest(front: Sequence[Plan], tried: set[float]) -> Pair | None:
    """The widest gap on a front, by the rectangle between two neighbours, in which a further plan could lie."""
    pairs = [pair for pair in itertools.pairwise(front) if _even_price(pair) not in tried]
    return max(pairs, key=lambda pair: _even_price(pair) * (pair[0].rival - pair[1].rival) ** 2, default=None)


def _untimed(plan: Plan) -> Plan:
    """A plan without its speeds and times. At another price, other speeds and times are best."""
    routes = (
        Route(vehicle=each.vehicle, stops=tuple(Stop(id=stop.id, amount=stop.amount) for stop in each.stops))
        for each in plan.routes
    )
    return Plan(routes=tuple(routes))


class _Searches:
    """They share one budget, and are shown as one."""

    def __init__(self, instance: Instance, plans: int, chosen: dict[str, Any], shown: Display) -> None:
        self.instance = instance
        self.results: list[Result] = []
        self._shares = FIRST_SHARE + plans - 1
        self._chosen = chosen
        self._tell = to_all(chosen.pop("progress", None), shown)
        self._elapsed: float = chosen.pop("elapsed", 0.0)
        self._seconds: float | None = chosen.pop("time_limit", None)
        self._iterations: int | None = chosen.pop("iterations", None)
        options.require_valid(self._seconds, self._iterations, 1, None)

    @property
    def seconds(self) -> float:
        return self._elapsed + sum(result.seconds for result in self.results)

    @property
    def iterations(self) -> int:
        return sum(result.iterations for result in self.results)

    def search(self, priced: Instance, start: GivenPlan | None) -> Result:
        """The plan that is best for `priced`, judged at the true prices."""
        shares = 1 if self.results else FIRST_SHARE
        shares_done = len(self.results) + FIRST_SHARE - 1 if self.results else 0
        seconds_done = self.seconds
        iterations_done = self.iterations

        def tell(now: Progress) -> None:
            share = (shares_done + shares * now.share) / self._shares
            self._tell(
                replace(
                    now, seconds=seconds_done + now.seconds, share=share, iterations=iterations_done + now.iterations
                )
            )

        time_limit = None
        if self._seconds is not None:
            left = max(self._seconds - seconds_done, self._seconds / self._shares / 2)
            time_limit = left * shares / (self._shares - shares_done)
        iterations = None if self._iterations is None else self._iterations * shares // self._shares
        found = solve(priced, start=start, time_limit=time_limit, iterations=iterations, progress=tell, **self._chosen)
        self.results.append(found)
        samples = self._chosen.get("samples", FRESH_SAMPLES)
        judged = check(self.instance, Plan(routes=found.routes), seed=found.seed, samples=samples)
        return replace(judged, unserved=found.unserved)  # The search knows why.


def _as_plan(result: Result) -> Plan:
    return Plan(**{entry.name: getattr(result, entry.name) for entry in fields(Plan)})


def co2_front(instance: Instance, *, plans: int = PLANS, start: GivenPlan | None = None, **chosen: Any) -> Result:
    """Return a result whose `front` runs from the cheapest plan to the cleanest, and whose own plan is the knee.

    There are at most `plans` searches. They take `solve`'s options, and share its `time_limit` or its `iterations`.
    """
    _require_possible(instance, plans, chosen)
    if any(chosen.get(name) for name in ("keep", "lock", "lock_routes")) or chosen.get("change_price") not in (
        None,
        "off",
    ):
        raise InputError("a front of cost against CO2 cannot hold a plan still")
    costed = replace(without_streets(instance), objective="cost")
    cancel = chosen["cancel"] = chosen.get("cancel") or threading.Event()
    chosen["change_price"] = "off"
    shown = Display(quiet=not chosen.pop("display", False))
    searches = _Searches(costed, plans, chosen, shown)
    tried: set[float] = set()
    with interruptible(cancel), shown:
        cheapest = searches.search(costed, start)
        found = [_as_plan(cheapest)]
        if not cancel.is_set():
            found.append(_as_plan(searches.search(replace(costed, objective="co2"), _untimed(cheapest))))
        while len(found) < plans and not cancel.is_set() and (pair := _widest(undominated(found), tried)):
            tried.add(price := _even_price(pair))
            prices = replace(costed.prices, carbon_per_kg=costed.prices.carbon_per_kg + price)
            found.append(_as_plan(searches.search(replace(costed, prices=prices), _untimed(pair[0]))))
    front = undominated(found)
    result = replace(
        searches.results[0].with_plan(knee(front)),
        front=tuple(front),
        seconds=searches.seconds,
        iterations=searches.iterations,
        interrupted=cancel.is_set(),
    )
    return traced(result, instance)
