"""Balance on a firm's day, split deliveries, and the longest route.

python -m bench.fleet_rules balance
python -m bench.fleet_rules sdvrp
python -m bench.fleet_rules minmax --peer
"""

import argparse
import multiprocessing
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import gpusolve
from bench.common import gap, kept, parser, print_table, published

HOUR = 3600


def _solved(path: Path, options: argparse.Namespace, seed: int, **settings: Any) -> gpusolve.Result:
    started = time.perf_counter()
    instance = gpusolve.read(path, **settings)
    keywords = {"seed": seed, "threads": options.threads, "device": "cpu", "time_limit": options.seconds}
    result = gpusolve.solve(instance, elapsed=time.perf_counter() - started, **keywords)
    if not result.feasible:
        raise AssertionError(f"{path.name} has no feasible plan")
    return kept(result, instance, "fleet-rules", f"{path.stem}-{instance.balance}-{seed}.json")


def _idle_breaks(result: gpusolve.Result, instance: gpusolve.Instance) -> int:
    """How many breaks are taken though they are not due."""
    rules = {(vehicle.name, rule.name): rule for vehicle in instance.vehicles for rule in vehicle.breaks}
    return sum(
        not rules[route.vehicle or "", rest.name].is_due(route.departure or 0.0, route.stops[-1].end or 0.0)
        for route in result.routes
        for rest in route.breaks or ()
    )


def balance_rows(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    folder = options.data / "city-day"
    settings: dict[str, Any] = {"fleet": folder / "fleet.csv", "ignore": ["Parcels"]}
    for path in (folder / "monday.csv", folder / "tuesday.csv"):
        for seed in options.seeds:
            results = [_solved(path, options, seed, balance=each, **settings) for each in (None, "duration")]
            hours = [[route.totals.paid_time / HOUR for route in result.routes] for result in results]
            plain, balanced = (max(each) - min(each) for each in hours)
            yield {
                "day": path.stem,
                "seed": seed,
                "cost": results[0].totals.cost,
                "spread, hours": plain,
                "balanced": balanced,
                "share of the spread": balanced / plain,
                "dearer by %": gap(results[1].totals.cost, results[0].totals.cost),
                "idle breaks": sum(_idle_breaks(each, gpusolve.read(path, **settings)) for each in results),
            }


def _peers_longest(path: Path, options: argparse.Namespace) -> float:
    """The longest route of the better of OR-Tools' plans, one from each core, as gpusolve judges it."""
    from bench.peers.with_ortools import min_max_tours

    instance = gpusolve.read(path)
    points = [(place.x or 0.0, place.y or 0.0) for place in instance.places]
    with ProcessPoolExecutor(options.threads, multiprocessing.get_context("spawn")) as pool:
        tours = instance.vehicles[0].count or 1
        runs = [pool.submit(min_max_tours, points, tours, options.seconds, seed) for seed in range(options.threads)]
        plans = [[[instance.places[node].id for node in tour] for tour in run.result()] for run in runs]
    results = [gpusolve.check(instance, plan) for plan in plans]
    return min((result.objective for result in results if result.feasible), default=float("inf"))


def gap_rows(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    for path in sorted((options.data / options.set).iterdir()):
        if path.suffix not in (".sol", ".csv"):
            record = published(path)
            best = float(record.get("best") or record["best_longest_tour"])
            row: dict[str, Any] = {"instance": path.stem}
            if not options.peer_only:
                row["gap %"] = statistics.mean(
                    gap(_solved(path, options, seed).objective, best) for seed in options.seeds
                )
            if options.set == "minmax" and (options.peer or options.peer_only):
                row["OR-Tools' gap %"] = gap(_peers_longest(path, options), best)
            yield row


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("set", choices=["balance", "sdvrp", "minmax"])
    arguments.add_argument("--seconds", type=float, default=60.0)
    arguments.add_argument("--seeds", type=int, nargs="+", default=[1])
    arguments.add_argument("--peer", action="store_true")
    arguments.add_argument("--peer-only", action="store_true")
    options = arguments.parse_args()
    rows = print_table(balance_rows(options) if options.set == "balance" else gap_rows(options))
    figures = (key for key, value in rows[0].items() if isinstance(value, float))
    print_table([{f"mean {key}": statistics.mean(row[key] for row in rows) for key in figures}])


if __name__ == "__main__":
    main()
