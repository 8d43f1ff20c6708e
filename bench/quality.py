"""gpusolve's default algorithm on a benchmark set, against best-known values and other solvers.

    python -m bench.quality gh1000 --peers pyvrp --race
    python -m bench.quality solomon

Every plan is re-checked and saved in bench/out. Where no value is best known, gaps are to gpusolve's.
"""

import argparse
import re
import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import gpusolve
from bench.common import OUT, best_known, gap, kept, parser, print_table, published
from bench.peers.running import PEERS, cost_by, snapshots

RACE_SECONDS = (0.5, 1, 2, 4, 6, 10, 20)
MATCH = 0.02


class Set(NamedTuple):
    files: str
    names: str
    seconds: float
    family: str = r"^"  # The part of a name that this matches is its family.


SETS = {
    "jd": Set("jd/input_node.csv", "", 30),
    "gh1000": Set("gh1000/*.vrp", "", 30, r"^[A-Z]+\d"),
    "x": Set("cvrp/X*.vrp", "", 30),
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


def run(path: Path, seconds: float, options: argparse.Namespace) -> gpusolve.Result:
    started = time.perf_counter()
    instance = gpusolve.read(path)
    result = gpusolve.solve(
        instance,
        time_limit=seconds,
        seed=options.seed,
        threads=options.threads,
        device=options.device,
        elapsed=time.perf_counter() - started,
    )
    return kept(result, instance, options.set, f"{path.stem}-{seconds:g}s.json")


def race(path: Path, target: float, options: argparse.Namespace) -> float:
    """The shortest time limit, of a few, with which gpusolve ends at or below `target`."""
    return next(
        (float(limit) for limit in RACE_SECONDS if run(path, limit, options).objective <= target + 1e-6), float("inf")
    )


def keep_record(path: Path, result: gpusolve.Result, reference: float) -> None:
    """A plan that beats the best known, with no more vehicles, goes to bench/records."""
    record = OUT.with_name("records") / f"{path.stem}.sol"
    if record.exists():
        reference = gpusolve.check(gpusolve.read(path), record).objective
    few_enough = len(result.routes) <= int(published(path).get("vehicles", len(result.routes)))
    if result.feasible and few_enough and result.objective < reference - MATCH:
        record.parent.mkdir(exist_ok=True)
        gpusolve.write(result, record)


def measure(path: Path, options: argparse.Namespace, curves: dict[str, list[Any]]) -> dict[str, Any]:
    instance = gpusolve.read(path)
    seconds = options.seconds
    result = run(path, seconds, options)
    cost = result.objective if result.feasible else float("inf")
    reference = best_known(path) or cost
    keep_record(path, result, reference)
    row: dict[str, Any] = {
        "instance": path.stem,
        "cost": cost,
        "vehicles": len(result.routes),
        "best known": reference,
        "gap %": gap(cost, reference),
    }
    if result.objective_name == "vehicles-then-distance":
        row["best vehicles"] = int(published(path)["vehicles"])
    marks = [seconds * share for share in (0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1.0)]
    so_far = [
        min(
            (point.objective for point in result.history if point.feasible and point.seconds <= mark),
            default=float("inf"),
        )
        for mark in marks
    ]
    curves.setdefault("gpusolve", []).append([(mark, gap(value, reference)) for mark, value in zip(marks, so_far)])
    for peer in options.peers:
        races = options.race and peer == "pyvrp"
        runs = snapshots(peer, instance, path, 2 * seconds if races else seconds, options.threads)
        curves.setdefault(peer, []).append([(mark, gap(cost_by(instance, runs, mark), reference)) for mark in marks])
        row[f"{peer} gap %"] = curves[peer][-1][-1][1]
        if races:
            row["seconds to match"] = race(path, cost_by(instance, runs, 2 * seconds), options)
    return row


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
            if key.endswith("%")
        }
        yield summary | {
            f"median {key}": statistics.median(row[key] for row in group)
            for key in group[0]
            if key.startswith("seconds")
        }


def plot(curves: dict[str, list[Any]], path: Path) -> None:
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
    arguments.add_argument("--seed", type=int, default=1)
    arguments.add_argument("--device", default="cpu")
    options = arguments.parse_args()
    options.seconds = options.seconds or SETS[options.set].seconds
    curves: dict[str, list[Any]] = {}
    rows = print_table(measure(path, options, curves) for path in files_of(options.set, options.data, options.only))
    if not rows:
        arguments.error(f"{options.data} holds no {SETS[options.set].files}")
    print_table(summaries(rows, SETS[options.set].family))
    plot(curves, OUT / f"{options.set}.png")


if __name__ == "__main__":
    main()
