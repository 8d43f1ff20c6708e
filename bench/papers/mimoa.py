"""MIMOA against its baselines, its ablations and `membrane` in the same time: python -m bench.papers.mimoa"""

import argparse
import statistics

import gpusolve
from bench.common import print_table
from gpusolve.comparing import front_measures

RIVALS = ("nsga2", "smg-moma", "moea", "moea-cs", "moea-gs")


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--instances", type=int, default=10)
    arguments.add_argument("--rivals", nargs="*", choices=RIVALS, default=RIVALS)
    options = arguments.parse_args()
    measures: dict[str, list[dict[str, float]]] = {}
    for seed in range(1, options.instances + 1):
        instance = gpusolve.generate(preset="bj120", seed=seed)
        results = [gpusolve.solve(instance, algorithm=algorithm) for algorithm in ("mimoa", *options.rivals)]
        results.append(gpusolve.solve(instance, time_limit=results[0].seconds))
        for result, found in zip(results, front_measures(results)):
            measures.setdefault(result.algorithm, []).append(found | {"seconds": result.seconds})

    def wins(algorithm: str, name: str) -> int:
        sign = -1 if name == "hypervolume" else 1
        return sum(sign * own[name] < sign * its[name] for own, its in zip(measures[algorithm], measures["mimoa"]))

    print_table(
        {"algorithm": algorithm}
        | {
            name: f"{statistics.fmean(row[name] for row in rows):,.2f} ({wins(algorithm, name)})"
            for name in rows[0]
            if name != "seconds"
        }
        | {"most seconds": max(row["seconds"] for row in rows)}
        for algorithm, rows in measures.items()
    )
    print("\nIn brackets: on how many instances it beats mimoa.")


if __name__ == "__main__":
    main()
