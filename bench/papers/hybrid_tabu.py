"""Objectives, open against closed routes, and vehicle types: python -m bench.papers.hybrid_tabu"""

import statistics
from dataclasses import replace
from typing import Any

import gpusolve
from bench.common import gap, print_table

INSTANCES = 10
SMALL = (10, 20, 30)
LARGE = (60, 120)
OPEN = gpusolve.Vehicle(open=True)


def means(sizes: tuple[int, ...], objective: str = "cost", **vehicle: Any) -> dict[str, float]:
    instances = [gpusolve.generate(size, preset="bj", seed=seed) for size in sizes for seed in range(INSTANCES)]
    changes: dict[str, Any] = {"objective": objective, "vehicles": [replace(OPEN, **vehicle)]}
    results = [gpusolve.solve(replace(instance, **changes), algorithm="hybrid-tabu") for instance in instances]
    totals = {
        name: statistics.fmean(getattr(each.totals, name) for each in results)
        for name in ("cost", "fuel_cost", "wage_cost")
    }
    return totals | {
        "seconds": statistics.fmean(each.seconds for each in results),
        "most seconds": max(each.seconds for each in results),
    }


def main() -> None:
    by_objective = {objective: means(SMALL, objective) for objective in ("cost", "fuel", "wage", "distance")}
    print_table({"objective": objective, **found} for objective, found in by_objective.items())
    closed = means(SMALL, open=False)
    print_table(
        [
            {
                f"open saves on {name} %": -gap(by_objective["cost"][name], closed[name])
                for name in ("cost", "fuel_cost", "wage_cost")
            }
        ]
    )
    for size in LARGE:
        by_preset = {preset: means((size,), preset=preset) for preset in ("light", "medium", "heavy")}
        print_table(
            {f"{size} customers": preset, **found, "above light %": gap(found["cost"], by_preset["light"]["cost"])}
            for preset, found in by_preset.items()
        )


if __name__ == "__main__":
    main()
