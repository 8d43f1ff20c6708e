"""The sets with side constraints, against best-known values, and against PyVRP or VROOM.

    python -m bench.days hfvrp vrpb --every 2 --peer
    python -m bench.days li-lim sartori --most-stops 400 --peer

The referee that lies beside the data prices every plan, from its `.sol` file. A peer's plan is saved, and used again.
"""

import argparse
import math
import re
import statistics
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import gpusolve
from bench.common import OUT, gap, parser, print_table, published
from bench.peers import days as peers
from bench.refereed import Verdict, refereed, solved

SECONDS = dict.fromkeys(("hfvrp", "mdvrptw", "sdvrptw", "pcvrptw", "mtvrptwr", "vrpb", "vrpspd"), 30.0)
SHIPMENT_SECONDS = {"li-lim": 60.0, "sartori": 60.0}


def peers_plan(path: Path, seconds: float, threads: int) -> tuple[Verdict, float]:
    """With the seconds that it took."""
    is_vroom = path.parent.name in SHIPMENT_SECONDS
    peer = "vroom" if is_vroom else f"pyvrp-{seconds:g}s"
    saved = OUT / "days" / path.parent.name / f"{path.stem}-{peer}-{threads}.sol"
    if not saved.exists():
        instance = gpusolve.read(path)
        started = time.perf_counter()
        text = peers.by_vroom(instance, threads) if is_vroom else peers.by_pyvrp(path, seconds, threads)
        saved.parent.mkdir(parents=True, exist_ok=True)
        saved.write_text(f"{text}Time {time.perf_counter() - started:.1f}\n")
    return refereed(path, saved), float(saved.read_text().split()[-1])


def row_for(path: Path, options: argparse.Namespace) -> dict[str, Any]:
    seconds = options.seconds or (SECONDS | SHIPMENT_SECONDS)[path.parent.name]
    best = published(path)
    verdicts = {} if options.peer_only else {"": solved(path, seconds, options, ".sol")}
    row: dict[str, Any] = {"instance": path.stem}
    if options.peer or options.peer_only:
        verdicts["peer's "], row["peer's seconds"] = peers_plan(path, seconds, options.threads)
    if "vehicles" in best:
        row["best vehicles"] = int(best["vehicles"])
    for whose, verdict in verdicts.items():
        row |= {f"{whose}vehicles": verdict.vehicles} if "vehicles" in best else {}
        row[f"{whose}gap %"] = gap(verdict.objective, float(best.get("best") or best["distance"]))
    return row


def summary(name: str, rows: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Where vehicles come first, they are added up, and gaps count only where their number is the best known."""
    total: dict[str, Any] = {"set": name, "instances": len(rows)}
    total |= {key: sum(row[key] for row in rows) for key in rows[0] if key.endswith("vehicles")}
    for key in (key for key in rows[0] if key.endswith("gap %")):
        alike = [row[key] for row in rows if row.get(key.replace("gap %", "vehicles")) == row.get("best vehicles")]
        total[f"mean {key}"] = statistics.mean(alike) if alike else math.nan
    return total


def files_of(name: str, options: argparse.Namespace) -> list[Path]:
    files = [path for path in sorted((options.data / name).iterdir()) if path.suffix not in (".sol", ".csv")]
    named = [path for path in files if re.search(options.only, path.stem)]
    if options.most_stops:
        named = [path for path in named if len(gpusolve.read(path).customers) <= 1.1 * options.most_stops]
    return named[:: options.every]


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("sets", nargs="+", choices=[*SECONDS, *SHIPMENT_SECONDS])
    arguments.add_argument("--only", default="", help="a pattern for the instances' names")
    arguments.add_argument("--every", type=int, default=1, help="take each so-manyth file")
    arguments.add_argument("--most-stops", type=int, help="as the set names its sizes")
    arguments.add_argument("--seconds", type=float)
    arguments.add_argument("--seed", type=int, default=1)
    arguments.add_argument("--peer", action="store_true")
    arguments.add_argument("--peer-only", action="store_true")
    options = arguments.parse_args()
    tables = {name: print_table(row_for(path, options) for path in files_of(name, options)) for name in options.sets}
    print_table(summary(name, rows) for name, rows in tables.items())


if __name__ == "__main__":
    main()
