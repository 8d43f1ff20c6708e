"""gpusolve's default algorithm on a benchmark set, against best-known values and other solvers.

    python -m bench.quality gh1000 --peers pyvrp --race
    python -m bench.quality solomon
    python -m bench.quality gh1000-vehicles --device 0 --seconds 600 --seeds 1

Each figure is a mean over the seeds. Every plan is re-checked and saved in bench/out, and a record in bench/records.
Where no value is best known, gaps are to gpusolve's.
"""

import argparse
import math
import re
import statistics
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import gpusolve
from bench import release
from bench.common import BEST, OUT, best_known, gap, kept, parser, print_table, published
from bench.peers.linear import linear_instance
from bench.peers.running import PEERS, cost_by, snapshots
from bench.refereed import require_refereed

RACE_SECONDS = (0.5, 1, 2, 4, 6, 10, 20)
PLOTTED_SHARES = (0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1.0)
MATCH = 0.02
RECORDS = OUT.with_name("records")
RATE = "thousand iterations a second"

Curves = defaultdict[str, list[list[tuple[float, float]]]]  # By solver: each run's gap against time.


class Set(NamedTuple):
    files: str
    names: str
    seconds: float
    family: str = r"^"  # The part of a name that this matches is its family.
    table: str = ""  # Of records with vehicles first, if the files' own convention is another.


SETS = {
    "jd": Set("jd/input_node.csv", "", 30),
    "gh1000": Set("gh1000/*.vrp", "", 30, r"^[A-Z]+\d"),
    "gh1000-vehicles": Set("gh1000/*.vrp", "", 60, r"^[A-Z]+\d", "vehicles-first.csv"),
    # One of each family, with the three kinds of windows in turn.
    "gh1000-six": Set("gh1000/*.vrp", r"^(C1_10_1|C2_10_4|R1_10_7|R2_10_1|RC1_10_4|RC2_10_7)$", 30),
    "x": Set("cvrp/X*.vrp", "", 30),
    "xl": Set("xl/*.vrp", "", 60),
    "large": Set("cvrp/*.vrp", "Ghent1|Flanders1", 120),
    "prp": Set("prp/*.txt", "UK[12]00", 10, r"(-[BC])?$"),
    "solomon": Set("solomon/*.txt", "", 30, r"^[a-z]+\d"),
    "ovrp": Set("ovrp/*.vrp", "", 10),
    "emh-small": Set("emh/*.txt", r"^(20c|S|AS)", 2),
    "emh-large": Set("emh/*.txt", r"^\d\d\dc", 60),
    "ab": Set("ab/*.dat", "", 10, r"^AB\d"),
}


def files_of(name: str, data: Path, only: str = "") -> list[Path]:
    return [
        path
        for path in sorted(data.glob(SETS[name].files))
        if re.search(SETS[name].names, path.stem) and re.search(only, path.stem)
    ]


def instance_of(path: Path, name: str) -> gpusolve.Instance:
    if SETS[name].table:
        return gpusolve.read(path, objective="vehicles-then-distance", rounding="none")
    return gpusolve.read(path)


def run(path: Path, seconds: float, seed: int, options: argparse.Namespace) -> gpusolve.Result:
    started = time.perf_counter()
    instance = instance_of(path, options.set)
    result = gpusolve.solve(
        instance,
        time_limit=seconds,
        seed=seed,
        threads=options.threads,
        device=options.device,
        elapsed=time.perf_counter() - started,
    )
    return kept(result, instance, options.set, f"{path.stem}-{seconds:g}s-{seed}.json")


def race(path: Path, target: float, seed: int, options: argparse.Namespace) -> float:
    """The shortest time limit, of a few, with which gpusolve ends at or below `target`."""
    matching = (limit for limit in RACE_SECONDS if run(path, limit, seed, options).objective <= target + 1e-6)
    return float(next(matching, math.inf))


def on_the_linear_model(instance: gpusolve.Instance, seed: int, options: argparse.Namespace) -> float:
    """gpusolve's routes for the peers' model, priced as theirs are."""
    linear = linear_instance(instance)
    found = gpusolve.solve(linear, time_limit=options.seconds, seed=seed, threads=options.threads, device="cpu")
    result = gpusolve.check(instance, [[stop.id for stop in route.stops] for route in found.routes])
    return result.objective if result.feasible else math.inf


def keep_record(path: Path, name: str, result: gpusolve.Result, reference: float) -> None:
    """A plan that beats the best known goes to bench/records, if the referee that lies beside the data agrees."""
    table = SETS[name].table
    record = RECORDS / Path(table).stem / f"{path.stem}.sol"
    vehicles = int(published(path, table or BEST).get("vehicles", len(result.routes)))
    if record.exists():
        held = gpusolve.check(instance_of(path, name), record)
        reference = held.objective
        vehicles = len(held.routes) if table else vehicles
    has_fewer = bool(table) and len(result.routes) < vehicles
    if result.feasible and (has_fewer or (len(result.routes) <= vehicles and result.objective < reference - MATCH)):
        require_refereed(path, result, "none" if table else None)
        record.parent.mkdir(exist_ok=True)
        gpusolve.write(result, record)


def best_by(result: gpusolve.Result, seconds: float) -> float:
    feasible = (point.objective for point in result.history if point.feasible and point.seconds <= seconds)
    return min(feasible, default=math.inf)


def measure_once(path: Path, seed: int, options: argparse.Namespace, curves: Curves) -> dict[str, float]:
    instance = instance_of(path, options.set)
    table = SETS[options.set].table
    record = published(path, table or BEST)
    seconds = options.seconds
    result = run(path, seconds, seed, options)
    cost = result.objective if result.feasible else math.inf
    reference = float(record["distance"]) if table else best_known(path) or cost
    keep_record(path, options.set, result, reference)
    row = {
        "cost": cost,
        "vehicles": len(result.routes),
        "best known": reference,
        "gap %": gap(cost, reference),
        RATE: result.iterations / (result.seconds - result.history[0].seconds) / 1000,
    }
    if result.objective_name == "vehicles-then-distance":
        row["best vehicles"] = int(record["vehicles"])
    if options.other:
        other = release.saved_run(options.other, path, seconds, options.threads, seed)
        row["the other's gap %"] = gap(other.objective, reference)
        row[f"the other's {RATE}"] = other.iterations_per_second / 1000
    if options.linear:
        row["on the linear model, gap %"] = gap(on_the_linear_model(instance, seed, options), reference)
    marks = [seconds * share for share in PLOTTED_SHARES]
    curves["gpusolve"].append([(mark, gap(best_by(result, mark), reference)) for mark in marks])
    for peer in options.peers:
        races = options.race and peer == "pyvrp"
        runs = snapshots(peer, instance, path, 2 * seconds if races else seconds, options.threads, seed)
        curves[peer].append([(mark, gap(cost_by(instance, runs, mark), reference)) for mark in marks])
        row[f"{peer} gap %"] = gap(cost_by(instance, runs, seconds), reference)
        if races:
            row["seconds to match"] = race(path, cost_by(instance, runs, 2 * seconds), seed, options)
    return row


def measure(path: Path, options: argparse.Namespace, curves: Curves) -> dict[str, Any]:
    """Means over the seeds."""
    runs = [measure_once(path, seed, options, curves) for seed in options.seeds]
    return {"instance": path.stem} | {key: statistics.fmean(each[key] for each in runs) for key in runs[0]}


def summaries(rows: list[dict[str, Any]], family: str) -> Iterator[dict[str, Any]]:
    """Where vehicles come first, gaps are of the instances whose count matches."""
    groups: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        groups.setdefault((re.search(family, row["instance"]) or [""])[0] or "plain", []).append(row)
    for name, group in [*(groups.items() if len(groups) > 1 else ()), ("all", rows)]:
        alike = [row for row in group if row.get("best vehicles", row["vehicles"]) == row["vehicles"]]
        summary = {
            "family": name,
            "instances": len(group),
            "at best known": sum(row["cost"] <= row["best known"] + MATCH for row in alike),
        }
        summary |= {key: sum(row[key] for row in group) for key in group[0] if key.endswith("vehicles")}
        summary |= {
            f"mean {key}": statistics.fmean([row[key] for row in alike] or [float("nan")])
            for key in group[0]
            if key.endswith(("%", RATE))
        }
        yield summary | {
            f"median {key}": statistics.median(row[key] for row in group)
            for key in group[0]
            if key.startswith("seconds")
        }


def plot(curves: Curves, path: Path) -> None:
    import numpy as np
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for solver, lines in curves.items():
        axes.plot(*np.mean(lines, axis=0).T, marker="o", markersize=3, label=solver)
    axes.set(xlabel="seconds into one run", ylabel="mean gap, %", title=path.stem)
    axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("set", choices=SETS)
    arguments.add_argument("--seconds", type=float, help="for each instance (default: the set's own)")
    arguments.add_argument("--only", default="", metavar="REGEX", help="a sample of the instances, by name")
    arguments.add_argument("--peers", nargs="*", choices=PEERS, default=[])
    arguments.add_argument(
        "--race", action="store_true", help="also find how soon gpusolve matches PyVRP at twice the time"
    )
    arguments.add_argument("--linear", action="store_true", help="also solve the peers' model of a green instance")
    arguments.add_argument("--other", metavar="PYTHON", help="also run the commit that this interpreter has installed")
    arguments.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    arguments.add_argument("--device", default="cpu")
    options = arguments.parse_args()
    options.data = options.data.resolve()
    if SETS[options.set].table and (options.peers or options.other):
        arguments.error(f"{options.set} has no peers: they would solve the files by their own convention")
    options.seconds = options.seconds or SETS[options.set].seconds
    curves: Curves = defaultdict(list)
    rows = print_table(measure(path, options, curves) for path in files_of(options.set, options.data, options.only))
    if not rows:
        arguments.error(f"{options.data} holds no {SETS[options.set].files}")
    print_table(summaries(rows, SETS[options.set].family))
    plot(curves, OUT / f"{options.set}.png")


if __name__ == "__main__":
    main()
