"""Peng, Zhang, Gajpal and Chen (2019)."""

from pathlib import Path

import numpy as np

import gpusolve
from bench.common import best_known
from bench.papers.trials import Entrant, Row, Rows, Runs, Trials, always, claim, values
from bench.quality import MATCH, files_of
from gpusolve_kernels.records import Floats

SECONDS = {"emh-small": 1.0, "emh-large": 120.0, "ab": 30.0}


def _run(trials: Trials, files: list[Path], entrants: dict[str, Entrant], seeds: int) -> dict[str, Runs]:
    return trials.run([always(gpusolve.read(path)) for path in files], entrants, seeds)


def _gaps(runs: Runs, files: list[Path]) -> Floats:
    best = np.array([best_known(path) for path in files], float)
    return 100 * (values(runs) / best[:, None] - 1)


def _generations(runs: Runs) -> Row:
    counts = values(runs, lambda result: result.iterations)
    return {"generations": f"{counts.min():,.0f} to {counts.max():,.0f}"}


def patience(trials: Trials) -> Rows:
    """The paper's epsilon, at 30 s on 200c_21s and 400c_21s."""
    files = files_of("emh-large", trials.data, "^[24]00c")
    entrants = {f"{value:g}": Entrant("memetic", {"patience": value}, 30.0) for value in (0.3, 1, 3, 10)}
    for value, runs in _run(trials, files, entrants, seeds=2).items():
        by_file = {f"{path.stem}, %": gaps.mean() for path, gaps in zip(files, _gaps(runs, files))}
        yield {"patience": value, **by_file, **_generations(runs)}


def gaps(trials: Trials) -> Rows:
    """Tables 2 to 4, with one seed."""
    for name, limit in SECONDS.items():
        files = files_of(name, trials.data, "")
        [runs] = _run(trials, files, {"": Entrant("memetic", time_limit=limit)}, seeds=1).values()
        found = _gaps(runs, files)
        reached = [miles <= (best_known(path) or 0) + MATCH for path, miles in zip(files, values(runs).min(axis=1))]
        yield {
            "set": name,
            "seconds": limit,
            **_generations(runs),
            "at best known": f"{sum(reached)} of {len(files)}",
            "mean gap, %": found.mean(),
            "worst": f"{files[found.mean(axis=1).argmax()].stem}, {found.mean(axis=1).max():.2f}",
        }


def adaptation(trials: Trials) -> Rows:
    """Table 5, at 5 s on three of its instances. The claim is that plans are longer if the moves take turns."""
    files = files_of("emh-large", trials.data, "^(111|200|300)c_21s")
    entrants = {name: Entrant(name, time_limit=5.0) for name in ("memetic", "memetic-wma")}
    adaptive, in_turn = _run(trials, files, entrants, seeds=10).values()
    yield claim(values(in_turn), values(adaptive))


EXPERIMENTS = (patience, gaps, adaptation)
