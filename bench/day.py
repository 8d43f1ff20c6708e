"""Run a city's day: improve the plan, keep its territories the day after, place urgent orders, and break vans down.

python -m bench.day [--seconds 10] [--seeds 3]
"""

import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import gpusolve
from bench.common import parser
from gpusolve import Instance, Result

NOW = 11 * 3600
REPLAN_S = 2.0
FAR_S = 1800


def day_of(folder: Path, name: str) -> Instance:
    with warnings.catch_warnings(action="ignore"):
        return gpusolve.read(folder / f"{name}.csv", fleet=str(folder / "fleet.csv"), remember=False)


def drivers_of(day: Instance, plan: Result, header: str | None = None) -> dict[str, str | None]:
    """By order, or by the text under a header."""
    keys = {each.id: (each.details or {})[header] if header else each.id for each in day.customers}
    return {keys[stop.id]: route.driver for route in plan.routes for stop in route.stops if stop.kind == "customer"}


def share_kept(before: dict[str, str | None], after: dict[str, str | None]) -> float:
    return float(np.mean([after[name] == before[name] for name in before.keys() & after.keys()]))


def improving(monday: Instance, plan: Result, seconds: float, seed: int) -> str:
    better = gpusolve.solve(monday, start=plan, time_limit=seconds, seed=seed + 100)
    share = share_kept(drivers_of(monday, plan), drivers_of(monday, better))
    return f"{share:.1%} stay on their van, for {better.objective / plan.objective - 1:+.2%} money"


def territories(monday: Instance, tuesday: Instance, plan: Result, seconds: float, seed: int) -> str:
    free, kept = (gpusolve.solve(tuesday, keep=each, time_limit=seconds, seed=seed) for each in (None, plan))
    before = drivers_of(monday, plan, "Customer no")
    shares = [share_kept(before, drivers_of(tuesday, each, "Customer no")) for each in (kept, free)]
    extra = kept.objective / free.objective - 1
    return f"{shares[0]:.1%} keep their driver (without: {shares[1]:.1%}), for {extra:+.2%} money, {kept.status}"


def urgent(monday: Instance, plan: Result, seed: int) -> str:
    near = monday.customers[int(np.random.default_rng(seed).integers(len(monday.customers)))]
    order = gpusolve.Customer(id="urgent", lon=near.lon, lat=near.lat, demand=40, service=300, window=(NOW, NOW + 7200))
    began = time.perf_counter()
    rest = gpusolve.replan(replace(monday, customers=[*monday.customers, order]), plan, NOW)
    new = gpusolve.solve(rest, time_limit=REPLAN_S, seed=seed)
    seconds = time.perf_counter() - began
    changes = new.changes or ()
    far, moved = sum(abs(each.delay) > FAR_S for each in changes), sum(each.is_moved for each in changes)
    return f"{new.status} in {seconds:.1f} s; {len(changes)} changes: {far} by over 30 minutes, {moved} to another van"


def breakdown(monday: Instance, plan: Result, seconds: float, seed: int) -> str:
    """One of the vans with the most still to do. An order that is left out is tried in every route, and a new one."""
    under_way = [each for each in plan.routes if (each.stops[0].start or 0) < NOW < (each.stops[-2].start or 0)]
    under_way.sort(key=lambda route: -sum((stop.start or 0) > NOW for stop in route.stops))
    route = under_way[(seed - 1) % len(under_way)]
    rest = gpusolve.replan(monday, plan, NOW, broken=route.driver or "")
    new = gpusolve.solve(rest, time_limit=seconds, seed=seed)
    fetched = sum(each.picked_up_at is not None for each in rest.customers)
    out = {each.id for each in new.unserved if each.required} & {each.id for each in monday.customers}
    fitting = sum(
        not gpusolve.move(rest, new, name, number).violations
        for name in out
        for number in range(1, len(new.routes) + 2)
    )
    slots = sum(each.breaks_slot for each in new.changes or ())
    return f"{fetched} orders stranded, {len(out)} left out, {fitting} places for those, {slots} slots broken"


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--seconds", type=float, default=10)
    options.add_argument("--seeds", type=int, default=3)
    arguments = options.parse_args()
    seconds = arguments.seconds
    monday, tuesday = (day_of(arguments.data / "city-day", name) for name in ("monday", "tuesday"))
    for seed in range(1, arguments.seeds + 1):
        plan = gpusolve.solve(monday, time_limit=seconds, seed=seed)
        print(f"seed {seed}: {plan.status}, {plan.objective:,.2f} with {len(plan.routes)} vans", flush=True)
        print("  improving:", improving(monday, plan, seconds, seed), flush=True)
        print("  urgent:", urgent(monday, plan, seed), flush=True)
        print("  breakdown:", breakdown(monday, plan, seconds, seed), flush=True)
        print("  territories:", territories(monday, tuesday, plan, seconds, seed), flush=True)


if __name__ == "__main__":
    main()
