"""Several algorithms, instances and seeds, side by side."""

import csv
import io
import statistics
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from gpusolve.algorithms import catalogue
from gpusolve.formats.files import PathLike, write_file
from gpusolve.formats.stop_list import as_text
from gpusolve.model.errors import InputError
from gpusolve.model.instance import Instance
from gpusolve.model.result import Result
from gpusolve.report.exports import PICTURES
from gpusolve.solving import solve
from gpusolve_kernels.records import Floats

REFERENCE = 1.1  # Hypervolume's corner, when all runs on an instance are scaled to lie between 0 and 1.


def _points(result: Result) -> Floats:
    return np.array([(plan.objective, plan.dissatisfaction) for plan in result.front], float)


def front_measures(results: Sequence[Result]) -> list[dict[str, float]]:
    """For results of one instance: hypervolume, and the three measures of Niu et al. (2021)."""
    import moocore

    together = np.concatenate([_points(result) for result in results])
    low = together.min(axis=0)
    span = np.maximum(np.ptp(together, axis=0), 1e-300)
    return [
        {
            "hypervolume": float(moocore.hypervolume((points - low) / span, ref=[REFERENCE] * 2)) / REFERENCE**2,
            "lowest cost": float(points[:, 0].min()),
            "lowest dissatisfaction": float(points[:, 1].min()),
            "lowest product": float(points.prod(axis=1).min()),
        }
        for points in map(_points, results)
    ]


@dataclass(frozen=True)
class Comparison:
    """`results[instance][algorithm]` has a result for each seed."""

    results: Mapping[str, Mapping[str, Sequence[Result]]]

    def _rows(self, instance: str) -> Iterator[dict[str, Any]]:
        every = [result for runs in self.results[instance].values() for result in runs]
        measures = dict(zip(map(id, every), front_measures(every))) if all(result.front for result in every) else {}
        for algorithm, runs in self.results[instance].items():
            feasible = [result for result in runs if result.feasible]
            row: dict[str, Any] = {
                "instance": instance,
                "algorithm": algorithm,
                "runs": len(runs),
                "feasible": len(feasible),
            }
            if feasible:
                fewest_first = runs[0].objective_name == "vehicles-then-distance"
                ranked = sorted(feasible, key=lambda result: (fewest_first * len(result.routes), result.objective))
                values = [result.front[0].objective if result.front else result.objective for result in ranked]
                values = values if fewest_first else sorted(values)
                row |= {"best": values[0], "mean": statistics.fmean(values), "worst": values[-1]}
                row |= {"deviation": statistics.stdev(values) if len(values) > 1 else 0.0}
                row |= {"vehicles": statistics.fmean(len(result.routes) for result in feasible)}
            row["seconds"] = statistics.fmean(result.seconds for result in runs)
            yield row | {
                name: statistics.fmean(measures[id(result)][name] for result in runs)
                for name in measures.get(id(runs[0]), ())
            }

    def table(self) -> list[dict[str, Any]]:
        """A row for each instance and algorithm. Figures are over the feasible runs, and a front's cheapest plan."""
        return [row for instance in self.results for row in self._rows(instance)]

    def write(self, path: PathLike) -> None:
        """The table as CSV, or the convergence plot if `path` ends in `.png`, `.svg` or `.pdf`."""
        suffix = Path(path).suffix.lower()
        if suffix in PICTURES:
            from gpusolve.report.plots import convergence_picture

            write_file(path, convergence_picture(self.results, suffix[1:]))
            return
        out = io.StringIO()
        table = self.table()
        writer = csv.DictWriter(out, max(map(list, table), key=len, default=[]))
        writer.writeheader()
        writer.writerows(row | {"instance": as_text(row["instance"])} for row in table)
        write_file(path, out.getvalue())


def _own_parameters(algorithm: str, parameters: Mapping[str, object]) -> dict[str, object]:
    named = {key.rpartition(".")[::2]: value for key, value in parameters.items()}
    return {name: value for (owner, name), value in named.items() if owner in ("", algorithm)}


def compare(
    instances: Sequence[Instance],
    algorithms: Sequence[str],
    seeds: Sequence[int] = (1, 2, 3),
    *,
    parameters: Mapping[str, object] | None = None,
    on_result: Callable[[Result], None] = lambda _: None,
    **options: Any,
) -> Comparison:
    """Solve each instance with each algorithm and seed. `options` go to `solve`.

    A parameter applies to every algorithm, unless it is named as in `miha.archive`. After an interrupt,
    the comparison holds the runs that had ended.
    """
    parameters = parameters or {}
    algorithms = list(dict.fromkeys(algorithms))
    if not (instances and algorithms and seeds):
        raise InputError("a comparison needs at least one instance, algorithm and seed")
    for key in parameters:
        if key.rpartition(".")[0] not in ("", *algorithms):
            raise InputError(f"the parameter {key} is for an algorithm that is not being compared")
    if objective := options.pop("objective", None):
        instances = [replace(instance, objective=objective) for instance in instances]
    for instance in instances:
        for algorithm in algorithms:
            catalogue.choose(algorithm, instance).load(_own_parameters(algorithm, parameters))
    results: dict[str, dict[str, list[Result]]] = {}
    for number, instance in enumerate(instances, 1):
        name = (
            instance.name if instance.name and instance.name not in results else f"{instance.name} ({number})".strip()
        )
        for algorithm, seed in ((algorithm, seed) for algorithm in algorithms for seed in seeds):
            result = solve(
                instance, algorithm=algorithm, seed=seed, parameters=_own_parameters(algorithm, parameters), **options
            )
            if result.interrupted:
                return Comparison(results)
            results.setdefault(name, {}).setdefault(algorithm, []).append(result)
            on_result(result)
    return Comparison(results)
