"""MIHA's ablations, and its ranking against the baselines: python -m bench.papers.miha"""

import statistics
from collections.abc import Iterator, Sequence
from typing import Any

import gpusolve
from bench.common import OUT, gap, kept, parser, print_table

ABLATIONS = ("miha", "miha-no-level3", "miha-greedy", "miha-no-ga", "miha-one-membrane")
RIVALS = ("miha", "hybrid-tabu", "tabu", "ga")


def against_miha(name: str, comparison: gpusolve.Comparison, algorithms: Sequence[str]) -> Iterator[dict[str, Any]]:
    table = comparison.table()
    own = [row["mean"] for row in table if row["algorithm"] == "miha"]
    for algorithm in algorithms:
        rows = [row for row in table if row["algorithm"] == algorithm]
        yield {
            name: algorithm,
            "mean cost": statistics.fmean(row["mean"] for row in rows),
            "above miha %": statistics.fmean(gap(row["mean"], cost) for row, cost in zip(rows, own)),
            "instances where miha is cheaper": sum(row["mean"] > cost + 1e-6 for row, cost in zip(rows, own)),
            "seconds": statistics.fmean(row["seconds"] for row in rows),
        }


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--instances", type=int, default=10)
    arguments.add_argument("--seeds", type=int, default=1)
    options = arguments.parse_args()
    day = gpusolve.read(options.data / "jd/input_node.csv")
    seeds = range(1, options.seeds + 1)
    for name, instances, algorithms in (
        ("JD day", [day], RIVALS),
        ("60 customers", [gpusolve.generate(60, seed=seed) for seed in range(options.instances)], ABLATIONS),
        ("100 customers", [gpusolve.generate(100, seed=seed) for seed in range(options.instances)], RIVALS),
    ):
        comparison = gpusolve.compare(instances, algorithms, seeds, threads=options.threads)
        print_table(against_miha(name, comparison, algorithms))
        if instances[0] is day:
            for algorithm, runs in comparison.results[day.name].items():
                kept(runs[0], day, "miha", f"{day.name}-{algorithm}.json")
            comparison.write(OUT / "miha.png")


if __name__ == "__main__":
    main()
