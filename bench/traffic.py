"""The instances with traffic, against best-known values and KAYROS.

    python -m bench.traffic --peer

The referee that lies beside the data prices every plan. KAYROS runs once on each core, and its best run is saved.
"""

import argparse
import json
import multiprocessing
import re
import statistics
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path
from typing import Any

from bench.common import OUT, gap, parser, print_table, published
from bench.refereed import solved


def by_kayros(path: Path, seconds: float, cores: int) -> float:
    saved = OUT / "kayros" / f"{path.name.partition('.')[0]}-{seconds:g}s-{cores}.json"
    if not saved.exists():
        from bench.peers import with_kayros

        with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn")) as pool:
            durations = list(pool.map(with_kayros.solve, repeat(path), repeat(seconds), range(1, cores + 1)))
        saved.parent.mkdir(parents=True, exist_ok=True)
        saved.write_text(json.dumps(durations))
    return float(min(json.loads(saved.read_text())))


def row_for(path: Path, options: argparse.Namespace) -> dict[str, Any]:
    best = float(published(path.with_suffix(""))["best"])
    row = {"instance": path.name.partition(".")[0], "customers": json.loads(path.read_text())["num_customers"]}
    row["gap %"] = gap(solved(path, options.seconds, options, ".json").objective, best)
    if options.peer:
        row["KAYROS's gap %"] = gap(by_kayros(path, options.seconds, options.threads), best)
    return row


def summary(rows: list[dict[str, Any]], customers: int) -> dict[str, Any]:
    alike = [row for row in rows if row["customers"] == customers]
    means = {f"mean {key}": statistics.fmean(row[key] for row in alike) for key in alike[0] if key.endswith("%")}
    return {"customers": customers, "instances": len(alike)} | means


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--only", default="", help="a pattern for the instances' names")
    arguments.add_argument("--seconds", type=float, default=60)
    arguments.add_argument("--seed", type=int, default=1)
    arguments.add_argument("--peer", action="store_true")
    options = arguments.parse_args()
    files = [path for path in sorted(options.data.glob("traffic/*.vrp.json")) if re.search(options.only, path.name)]
    rows = print_table(row_for(path, options) for path in files)
    print_table(summary(rows, customers) for customers in sorted({row["customers"] for row in rows}))


if __name__ == "__main__":
    main()
