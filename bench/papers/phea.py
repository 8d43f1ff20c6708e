"""PHEA on the 56 Solomon instances, and its ablation on the paper's 12: python -m bench.papers.phea"""

import re
import statistics
from typing import Any

import gpusolve
from bench.common import gap, kept, parser, print_table, published

ABLATED = ("r107", "r109", "c108", "c109", "rc101", "rc105", "r201", "r210", "c201", "c202", "rc201", "rc208")


def summary(name: str, rows: list[tuple[gpusolve.Result, dict[str, str]]]) -> dict[str, Any]:
    return {
        "instances": f"{name} ({len(rows)})",
        "vehicles": sum(len(result.routes) for result, _ in rows),
        "best known": sum(int(best["vehicles"]) for _, best in rows),
        "distance gap %": statistics.fmean(gap(result.objective, float(best["distance"])) for result, best in rows),
        "infeasible": sum(not result.feasible for result, _ in rows),
        "most seconds": max(result.seconds for result, _ in rows),
    }


def main() -> None:
    options = parser(__doc__).parse_args()

    def solved(name: str, algorithm: str) -> tuple[gpusolve.Result, dict[str, str]]:
        path = options.data / "solomon" / f"{name}.txt"
        instance = gpusolve.read(path)
        return kept(
            gpusolve.solve(instance, algorithm=algorithm, threads=options.threads), instance, algorithm, f"{name}.json"
        ), published(path)

    found = {path.stem: solved(path.stem, "phea") for path in sorted(options.data.glob("solomon/*.txt"))}
    families = sorted({re.sub(r"\d\d$", "", name) for name in found})
    rows = [summary(family, [row for name, row in found.items() if name[:-2] == family]) for family in families]
    rows += [summary("all", list(found.values())), summary("phea", [found[name] for name in ABLATED])]
    print_table([*rows, summary("phea-one-cell", [solved(name, "phea-one-cell") for name in ABLATED])])


if __name__ == "__main__":
    main()
