"""What the benchmark scripts share: the data, best-known values, and Markdown tables."""

import argparse
import csv
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import gpusolve

OUT = Path(__file__).parent / "out"
BEST = "best.csv"


def parser(doc: str | None) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=doc, formatter_class=argparse.RawDescriptionHelpFormatter)
    data = os.environ.get("GPUSOLVE_DATA")
    arguments.add_argument(
        "--data", type=Path, default=data, required=data is None, help="the benchmark files (default: GPUSOLVE_DATA)"
    )
    arguments.add_argument("--threads", type=int, default=2)
    return arguments


def seeds_by_outcome(outcome_of: Callable[[int], str], doc: str | None, count: int) -> dict[str, list[int]]:
    """Try the seeds that the command line names, in several processes."""
    arguments = argparse.ArgumentParser(description=doc, formatter_class=argparse.RawDescriptionHelpFormatter)
    arguments.add_argument("--count", type=int, default=count)
    arguments.add_argument("--first", type=int, default=0)
    arguments.add_argument("--processes", type=int, default=2)
    options = arguments.parse_args()
    seeds = range(options.first, options.first + options.count)
    grouped: dict[str, list[int]] = {}
    with ProcessPoolExecutor(options.processes) as pool:
        for seed, outcome in zip(seeds, pool.map(outcome_of, seeds, chunksize=10)):
            grouped.setdefault(outcome, []).append(seed)
    return grouped


def published(path: Path, name: str = BEST) -> dict[str, str]:
    """An instance's row in its folder's table of records, if there is one."""
    table = path.with_name(name)
    rows = csv.DictReader(table.read_text().splitlines()) if table.exists() else ()
    return next((row for row in rows if row["instance"] == path.stem), {})


def best_known(path: Path) -> float | None:
    if path.with_suffix(".sol").exists():
        return float(path.with_suffix(".sol").read_text().split()[-1])
    row = published(path)
    return float(row.get("distance") or row.get("best_miles") or row["best"]) if row else None


def gap(value: float, reference: float) -> float:
    """In per cent."""
    return 100 * (value / reference - 1)


def kept(result: gpusolve.Result, instance: gpusolve.Instance, *parts: str) -> gpusolve.Result:
    """Re-check a result, and save it under `OUT`."""
    checked = gpusolve.check(instance, result)
    if checked.feasible != result.feasible or abs(checked.objective - result.objective) > 1e-6 * result.objective:
        raise AssertionError(f"{instance.name}: solved as {result}, and checked as {checked}")
    path = OUT.joinpath(*parts)
    path.parent.mkdir(parents=True, exist_ok=True)
    gpusolve.write(result, path)
    return result


def print_table(rows: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Print each row as it comes, and return them all. A row with other keys starts a new table."""
    printed: list[dict[str, Any]] = []
    for row in rows:
        if not printed or list(row) != list(printed[-1]):
            print("\n|", " | ".join(row), "|\n|" + "---|" * len(row))
        printed.append(dict(row))
        print(
            "|",
            " | ".join(f"{value:,.2f}" if isinstance(value, float) else str(value) for value in row.values()),
            "|",
            flush=True,
        )
    return printed
