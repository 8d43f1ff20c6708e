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
from gpusolve.formats.io.files import PathLike, write_file
from gpusolve.formats.plans.stop_list import as_text
from gpusolve.intervals import difference
from gpusolve.model.errors import InputError
from gpusolve.model.instance import Instance
from gpusolve.model.result import Result
from gpusolve.report.exports import PICTURES
from gpusolve.solving import solve
from gpusolve_kernels.records import Floats

REFERENCE = 1.1  # Hypervolume's corner, when all runs on an instance are scaled to lie between 0 and 1.
IN_PER_CENT = ("objective", "lowest cost")
ALL_INSTANCES = "(all)"

Measures = dict[str, float]


def _points(result: Result) -> Floats:
    return np.array([(plan.objective, plan.dissatisfaction) for plan in result.front], float)


def front_measures(results: Sequence[Result]) -> list[Measures]:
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


def _measures(runs: Mapping[str, Sequence[Result]]) -> dict[str, list[Measures]]:
    """What each run on one instance is judged by. Where vehicles count first, they come first."""
    every = [result for results in runs.values() for result in results]
    if all(result.front for result in every):
        measures = front_measures(every)
    elif every[0].objective_name == "vehicles-then-distance":
        measures = [{"vehicles": len(result.routes), "objective": result.objective} for result in every]
    else:
        measures = [{"objective": result.objective} for result in every]
    in_turn = iter(measures)
    return {algorithm: [next(in_turn) for _ in results] for algorithm, results in runs.items()}


def _distinct_seeds(results: Sequence[Result]) -> list[int]:
    """The numbers of the runs that are samples of their own. A seed that was given twice counts once."""
    return list({result.seed: number for number, result in enumerate(results)}.values())


def _write_csv(path: PathLike, table: Sequence[dict[str, Any]]) -> None:
    out = io.StringIO()
    writer = csv.DictWriter(out, max(map(list, table), key=len, default=[]))
    writer.writeheader()
    writer.writerows(row | {"instance": as_text(row["instance"])} for row in table)
    write_file(path, out.getvalue())


@dataclass(frozen=True)
class Comparison:
    """Several algorithms' runs on the same instances and seeds.

    `results[instance][algorithm]` has a result for each seed.
    """

    results: Mapping[str, Mapping[str, Sequence[Result]]]

    def _rows(self, instance: str) -> Iterator[dict[str, Any]]:
        measures = _measures(self.results[instance])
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
            if "hypervolume" in measures[algorithm][0]:
                for name in measures[algorithm][0]:
                    row[name] = statistics.fmean(run[name] for run in measures[algorithm])
            yield row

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
        _write_csv(path, self.table())

    def _differences(self, label: str, instances: Sequence[str]) -> Iterator[dict[str, Any]]:
        runs = [self.results[instance] for instance in instances]
        measures = [_measures(each) for each in runs]
        first, *others = runs[0]
        names = [name for name in measures[0][first][0] if all(name in each[first][0] for each in measures)]
        for algorithm in others:
            picked = _distinct_seeds(min((each.get(algorithm, ()) for each in runs), key=len))
            if not picked:  # An interrupt came before its runs.
                continue
            paired = [each[one][run] for each in runs for one in (first, algorithm) for run in picked]
            is_feasible = all(result.feasible for result in paired)
            for name in names:
                own = [[each[algorithm][run][name] for run in picked] for each in measures]
                reference = [[each[first][run][name] for run in picked] for each in measures]
                found = difference(own, reference, in_per_cent=name in IN_PER_CENT)
                words = ("worse", "better") if name == "hypervolume" else ("better", "worse")
                yield {
                    "instance": label,
                    "algorithm": algorithm,
                    "against": first,
                    "measure": f"{name} %" if name in IN_PER_CENT else name,
                    "seeds": found.seeds,
                    "difference": found.mean,
                    "low": found.low,
                    "high": found.high,
                    "verdict": found.verdict(*words) if is_feasible else "not all feasible",
                }

    def differences(self) -> list[dict[str, Any]]:
        """How each algorithm differs from the first, seed by seed: the mean, its 95% interval, and a verdict.

        There are rows for each instance, and then for all of them together.
        """
        groups = [(instance, [instance]) for instance in self.results]
        if len(groups) > 1:
            groups.append((ALL_INSTANCES, list(self.results)))
        return [row for label, instances in groups for row in self._differences(label, instances)]

    def write_differences(self, path: PathLike) -> None:
        """Write the differences as CSV."""
        _write_csv(path, self.differences())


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
