"""A card's checks, its races against the host, and its figures, in about ten minutes: python -m bench.card

The first runs have the machine to themselves. Then the host's own runs start, on all cores, while the card does what
needs few of them: the checks, and the long runs, with two threads. A file that is at its best-known value gets no
long run. Each run is made as a user makes it, so compiling the search counts against its time.
The CPU's kernels should be compiled beforehand. The exit status is 1 if a check fails.
"""

import argparse
import contextlib
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import gpusolve
from bench import release
from bench.common import best_known, gap, kept, parser, print_table
from bench.emulator import emulated
from bench.green_days import RULES, green_day
from bench.kinds import KINDS
from bench.quality import MATCH, files_of
from gpusolve.algorithms.default.population import PopulationCooling
from gpusolve.runtime.hardware import usable_cores
from gpusolve_kernels.compiler import cache
from gpusolve_kernels.devices.cuda.population import Look, Population

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "examples" / "jd1000.json"
TESTS = ("tests/kernels/cuda", "tests/gpusolve/algorithms/test_population.py")
SANITIZER_TOOLS = ("memcheck", "racecheck", "synccheck")

CARD_S = {"jd": 5, "x": 10, "gh1000-six": 10}
HOST_S = CARD_S | {"jd": 60}
LONG_S = {"x": 30}
REPEATED_ITERATIONS = 200_000
Rows = Iterator[dict[str, object]]


class OnCard(NamedTuple):
    cost: float
    began_s: float  # When the card took over, on the run's clock.
    iterations_per_second: float  # The card's own, from then on.
    busy: float  # The share of that time.


def on_card(path: Path, seconds: float, threads: int, parameters: Mapping[str, float]) -> OnCard:
    looks: list[Look] = []
    times: list[float] = []
    advance, search = Population.advance, PopulationCooling.search

    def advanced(*arguments: Any) -> Look | None:
        if look := advance(*arguments):
            looks.append(look)
        return look

    def searched(cooling: PopulationCooling) -> None:
        times.append(cooling.run.clock.seconds)
        search(cooling)
        times.append(cooling.run.clock.seconds)

    started = time.perf_counter()
    instance = gpusolve.read(path)
    options: dict[str, Any] = {"threads": threads, "parameters": parameters, "elapsed": time.perf_counter() - started}
    with mock.patch.object(Population, "advance", advanced), mock.patch.object(PopulationCooling, "search", searched):
        result = gpusolve.solve(instance, time_limit=seconds, device=0, **options)
    kept(result, instance, "card", f"{path.stem}-{seconds:g}s.json")
    cost = result.objective if result.feasible else float("inf")
    if not looks:
        return OnCard(cost, float("inf"), 0.0, 0.0)
    began, ended = times
    iterations, busy_s = sum(look.iterations for look in looks), sum(look.seconds for look in looks)
    return OnCard(cost, began, iterations / (ended - began), busy_s / (ended - began))


def first_look() -> None:
    """Run the example from the command line, and end the process once the card has answered."""
    from gpusolve_cli.main import app

    advance = Population.advance
    with mock.patch.object(Population, "advance", lambda *arguments: advance(*arguments) and os._exit(0)):
        app(["run", str(EXAMPLE), "--device", "0", "--quiet"], standalone_mode=False)
    sys.exit("the card never searched")


def small_solves() -> None:
    """For compute-sanitizer: every rule, short routes in several subproblems, and routes wider than a warp."""
    short_routes = KINDS["capacity"](130, 1)
    long_routes = replace(short_routes, vehicles=[gpusolve.Vehicle(capacity=200)])
    for instance in (green_day(30, 1, RULES, "cost"), short_routes, long_routes):
        gpusolve.solve(instance, iterations=200, device=0, require_gpu=True, threads=1, parameters={"device_plans": 3})


def _own(function: str, options: argparse.Namespace) -> list[str]:
    """The command that calls a function of this module in a new process."""
    context = "card.emulated()" if options.emulated else "card.contextlib.nullcontext()"
    return [sys.executable, "-c", f"from bench import card\nwith {context}: card.{function}()"]


def _outcome(command: list[str], env: Mapping[str, str] | None = None) -> dict[str, object]:
    started = time.perf_counter()
    done = subprocess.run(command, cwd=ROOT, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode:
        print(done.stdout[-3000:], file=sys.stderr)
    return {"outcome": "FAILED" if done.returncode else "passed", "seconds": time.perf_counter() - started}


def cold_start(options: argparse.Namespace) -> dict[str, object]:
    """The cache holds only what a wheel ships: the CPU's general builds."""
    with tempfile.TemporaryDirectory() as empty:
        Path(empty, "gpusolve").mkdir()
        for folder in cache.folders():
            for entry in folder.glob(f"*{cache.SUFFIX}"):
                if entry.name.partition(".")[0].endswith(("-general", "-bitcode")):
                    shutil.copy(entry, Path(empty, "gpusolve"))
        outcome = _outcome(_own("first_look", options), os.environ | {"NUMBA_CACHE_DIR": empty})
    return {"check": "the card searches the example, from an empty cache"} | outcome


def checks(options: argparse.Namespace) -> Rows:
    started = time.perf_counter()
    day = gpusolve.read(EXAMPLE)
    iterations = round(REPEATED_ITERATIONS * options.scale**2)
    first, again = (gpusolve.solve(day, iterations=iterations, device=0, require_gpu=True, threads=2) for _ in range(2))
    outcome = "passed" if first.routes == again.routes else "FAILED"
    yield {"check": "--iterations is repeatable", "outcome": outcome, "seconds": time.perf_counter() - started}
    marks = "not gpu" if options.emulated else "gpu"
    yield {"check": "the search's tests"} | _outcome([sys.executable, "-m", "pytest", "-q", "-m", marks, *TESTS])
    sanitizer = shutil.which("compute-sanitizer", path=f"{os.environ['PATH']}{os.pathsep}/usr/local/cuda/bin")
    for tool in SANITIZER_TOOLS:
        found: dict[str, object] = {"outcome": "not run: it needs compute-sanitizer and a card", "seconds": 0.0}
        if sanitizer and not options.emulated:
            command = [sanitizer, "--tool", tool, "--error-exitcode", "1", "--target-processes", "application-only"]
            found = _outcome([*command, *_own("small_solves", options)])
        yield {"check": f"compute-sanitizer, {tool}"} | found


def _gap(path: Path, cost: float, host_cost: float) -> float:
    """Where no value is best known, the gap is to the host's cost."""
    return gap(cost, best_known(path) or host_cost)


def race(options: argparse.Namespace) -> bool:
    """Print all figures as they come. Returns whether every check has passed."""
    files = {path: name for name in CARD_S for path in files_of(name, options.data, options.only)}
    cores = usable_cores()
    parameters = {name: float(value) for name, value in (each.split("=") for each in options.set)}
    checked = print_table([cold_start(options)])
    short: dict[Path, OnCard] = {}

    def short_runs() -> Rows:
        for path, name in files.items():
            short[path] = run = on_card(path, CARD_S[name] * options.scale, cores, parameters)
            yield {
                "instance": path.stem,
                "cost": run.cost,
                "card starts, s": run.began_s,
                "million iterations a second": run.iterations_per_second / 1e6,
                "busy, %": 100 * run.busy,
            }

    def on_host(path: Path) -> float:
        return release.run(options.other, path, "--time-limit", HOST_S[files[path]] * options.scale).objective

    def long_cost(path: Path) -> float:
        if short[path].cost <= (best_known(path) or 0) + MATCH:
            return short[path].cost
        return on_card(path, LONG_S[files[path]] * options.scale, 2, parameters).cost

    print_table(short_runs())
    with ThreadPoolExecutor(1) as host:
        host_costs = host.map(on_host, files)
        checked += print_table(checks(options))
        long = {path: long_cost(path) for path, name in files.items() if name in LONG_S}
        hosts = dict(zip(files, host_costs))
    for name in dict.fromkeys(files.values()):
        columns = {f"host, {HOST_S[name]} s": hosts, f"card, {CARD_S[name]} s": {p: r.cost for p, r in short.items()}}
        columns |= {f"card, {LONG_S[name]} s": long} if name in LONG_S else {}
        gaps = {
            path.stem: {column: _gap(path, costs[path], hosts[path]) for column, costs in columns.items()}
            for path in files
            if files[path] == name
        }
        gaps["mean"] = {column: statistics.fmean(row[column] for row in gaps.values()) for column in columns}
        print_table({f"{name}, gap %": stem} | {key: f"{row[key]:.3f}" for key in row} for stem, row in gaps.items())
    worse = [path.stem for path in files if short[path].cost > hosts[path] + MATCH]
    print(f"\nWorse than on the host alone: {', '.join(worse) or 'none'}.")
    return all(row["outcome"] != "FAILED" for row in checked)


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--only", default="", metavar="REGEX", help="a sample of the instances, by name")
    arguments.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="for the card's runs")
    arguments.add_argument("--other", default=sys.executable, metavar="PYTHON", help="its gpusolve runs on the host")
    arguments.add_argument("--scale", type=float, default=1.0, help="of all time limits")
    arguments.add_argument("--emulated", action="store_true", help="try this script with no card")
    options = arguments.parse_args()
    options.data = options.data.resolve()
    with emulated() if options.emulated else contextlib.nullcontext():
        card = gpusolve.devices()[2]
        if not card.available:
            sys.exit(card.detail)
        print(f"{card.detail}, beside {usable_cores()} cores. Time limits are times {options.scale:g}.")
        sys.exit(0 if race(options) else 1)


if __name__ == "__main__":
    main()
