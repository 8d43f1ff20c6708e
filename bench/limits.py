"""Whether a time limit and a signal hold under every rule: python -m bench.limits [--customers 5000] [CASE]...

Each case is solved twice with two threads: with a limit of 2 s, and with Ctrl-C a second into a long search.
"""

import argparse
import os
import signal
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

import gpusolve
from bench.common import print_table
from bench.kinds import KINDS
from bench.mixes import RULES, mixed

LIMIT_S = 2.0
SIGNAL_AFTER_S = 1.0


def among_chargers(customers: int, seed: int, stations: int = 300) -> gpusolve.Instance:
    """A small battery in a wide region, so that a route charges often."""
    generator = np.random.default_rng(seed)
    points = generator.integers(-60_000, 60_000, (customers + stations, 2)).tolist()
    return gpusolve.Instance(
        depots=[gpusolve.Depot(id="depot", x=0, y=0, window=(28_800, 79_200))],
        customers=[
            gpusolve.Customer(id=f"c{n}", x=x, y=y, demand=20, service=300)
            for n, (x, y) in enumerate(points[stations:])
        ],
        stations=[
            gpusolve.Station(id=f"s{n}", x=x, y=y, charging_kw=(22, 50)[n % 2])
            for n, (x, y) in enumerate(points[:stations])
        ],
        vehicles=[gpusolve.Vehicle(preset="electric-van", battery_kwh=15)],
    )


def _with_few_vehicles(customers: int, seed: int) -> gpusolve.Instance:
    instance = mixed(customers, seed, ["windows", "breaks", "shipments", "traffic"])
    return replace(instance, vehicles=[replace(vehicle, count=10) for vehicle in instance.vehicles])


def _with_long_routes(customers: int, seed: int) -> gpusolve.Instance:
    instance = mixed(customers, seed, ["shipments"])
    depot = replace(instance.depots[0], window=None)
    return replace(instance, depots=[depot], vehicles=[gpusolve.Vehicle(capacity=1e9, count=2)])


CASES: dict[str, Callable[[int, int], gpusolve.Instance]] = {
    **{f"plain {kind}": make for kind, make in KINDS.items()},
    **{rule: partial(mixed, rules=[rule]) for rule in RULES},
    # Random groups, with shipments and precedences between them, would tie thousands of stops to one route.
    "all rules but together": partial(mixed, rules=[rule for rule in RULES if rule != "together"]),
    "missing roads": partial(mixed, rules=["range", "windows"], roads=["missing roads"]),
    "300 chargers": among_chargers,
    "few vehicles": _with_few_vehicles,
    "long routes": _with_long_routes,
}


PAPERS = {"miha": "green", "hybrid-tabu": "green", "phea": "green", "mimoa": "uncertain", "memetic": "range"}
CASES |= {algorithm: KINDS[kind] for algorithm, kind in PAPERS.items()}


def measured(name: str, customers: int) -> dict[str, object]:
    instance = CASES[name](customers, 1)
    solve = partial(gpusolve.solve, instance, algorithm=name if name in PAPERS else "membrane", threads=2, device="cpu")
    started = time.perf_counter()
    result = solve(time_limit=LIMIT_S)
    seconds = time.perf_counter() - started
    threading.Timer(SIGNAL_AFTER_S, os.kill, (os.getpid(), signal.SIGINT)).start()
    started = time.perf_counter()
    interrupted = solve(time_limit=600)
    answered = time.perf_counter() - started - SIGNAL_AFTER_S
    assert interrupted.interrupted
    served = len(instance.customers) - len(result.unserved)
    return {"case": name, "ends, s": seconds, "answers a signal, s": answered, "served": served}


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    arguments.add_argument("cases", nargs="*", default=CASES)
    arguments.add_argument("--customers", type=int, default=5000)
    options = arguments.parse_args()
    print_table(measured(name, options.customers) for name in options.cases)


if __name__ == "__main__":
    main()
