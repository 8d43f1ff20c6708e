"""Many runs side by side, and the verdicts that they allow."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

import gpusolve
from gpusolve import Instance, Result
from gpusolve.formats.generated import Recipe
from gpusolve.intervals import FEWEST_SEEDS, Interval, difference
from gpusolve_kernels.records import Floats

Source = Callable[[int], Instance]  # The instance for a seed.
Runs = list[list[Result]]  # [source, seed]
Row = dict[str, object]
Rows = Iterator[Row]


@dataclass(frozen=True)
class Entrant:
    """An algorithm with its settings. `changes` are to the instance."""

    algorithm: str
    parameters: Mapping[str, object] = field(default_factory=dict)
    time_limit: float | None = None
    changes: Mapping[str, object] = field(default_factory=dict)


def generated(customers: int, preset: Recipe = "jd") -> Source:
    """Each seed gets an instance of its own, so that an interval covers the kind of instance and not just one."""
    return lambda seed: gpusolve.generate(customers, preset=preset, seed=seed)


def always(instance: Instance) -> Source:
    return lambda _: instance


def _solved(instance: Instance, entrant: Entrant, seed: int) -> Result:
    instance = replace(instance, **entrant.changes)  # type: ignore[arg-type]
    solve = functools.partial(gpusolve.solve, device="cpu", threads=1, seed=seed, time_limit=entrant.time_limit)
    result = solve(instance, algorithm=entrant.algorithm, parameters=entrant.parameters)
    if not result.feasible:
        raise AssertionError(f"{entrant} with seed {seed} on {instance.name}: {result}")
    return result


@dataclass(frozen=True)
class Trials:
    pool: Executor
    data: Path
    seeds: int | None = None

    def file(self, name: str) -> Source:
        return always(gpusolve.read(self.data / name))

    def run(
        self, sources: Sequence[Source], entrants: Mapping[str, Entrant], seeds: int = FEWEST_SEEDS
    ) -> dict[str, Runs]:
        """The entrants take turns, so that a machine whose speed drifts treats them alike."""
        futures = [
            [
                {name: self.pool.submit(_solved, source(seed), entrant, seed) for name, entrant in entrants.items()}
                for seed in range(1, (self.seeds or seeds) + 1)
            ]
            for source in sources
        ]
        return {name: [[turn[name].result() for turn in turns] for turns in futures] for name in entrants}


def by_name(*algorithms: str) -> dict[str, Entrant]:
    return {algorithm: Entrant(algorithm) for algorithm in algorithms}


def values(runs: Runs, measure: Callable[[Result], float] = lambda result: result.objective) -> Floats:
    return np.array([[measure(result) for result in results] for results in runs], float)


def seconds(runs: Runs) -> float:
    return float(values(runs, lambda result: result.seconds).mean())


def shown(interval: Interval) -> str:
    return f"{interval.mean:,.2f} ({interval.low:,.2f} to {interval.high:,.2f})"


def claim(higher: ArrayLike, lower: ArrayLike, *, in_per_cent: bool = True) -> Row:
    """The cells for a paper's claim that one figure is above another."""
    found = difference(higher, lower, in_per_cent=in_per_cent)
    return {
        "seeds": found.seeds,
        "higher by, %" if in_per_cent else "higher by": shown(found),
        "the claim": found.verdict("does not hold", "holds"),
    }
