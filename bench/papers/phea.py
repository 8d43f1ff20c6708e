"""Niu, He, Wang and Xiao (2014), on Solomon's instances."""

import numpy as np

from bench.common import published
from bench.papers.trials import Entrant, Rows, Runs, Trials, by_name, claim, seconds, shown, values
from gpusolve.intervals import Interval
from gpusolve_kernels.records import Floats

ABLATED = ("r107", "r109", "c108", "c109", "rc101", "rc105", "r201", "r210", "c201", "c202", "rc201", "rc208")
PLAINEST = {"joins_routes": False, "within_route": False, "keeps_parents": True, "keep_route_rate": 0.7}
READINGS: list[dict[str, object]] = [
    {},
    {"joins_routes": True},
    {"within_route": True},
    {"keeps_parents": False},
    {"keeps_parents": False, "joins_routes": True},
    {"keeps_parents": False, "within_route": True},
    {"keep_route_rate": 0.4},
    {"keep_route_rate": 0.9},
    {"keep_route_rate": 0.9, "joins_routes": True},
]


def vehicles(runs: Runs) -> Floats:
    return values(runs, lambda result: len(result.routes))


def best_known(trials: Trials, names: list[str], column: str) -> Floats:
    return np.array([float(published(trials.data / "solomon" / f"{name}.txt")[column]) for name in names])


def readings(trials: Trials) -> Rows:
    """Means of one run on every fourth R and RC instance. The C instances need the same vehicles in any reading."""
    names = sorted(path.stem for path in trials.data.glob("solomon/r*.txt"))[::4]
    entrants = {str(reading): Entrant("phea", PLAINEST | reading) for reading in READINGS}
    found = trials.run([trials.file(f"solomon/{name}.txt") for name in names], entrants, seeds=2)
    for reading, runs in found.items():
        yield {
            "reading": reading,
            "vehicles": vehicles(runs).sum(axis=0).mean(),
            "best known": int(best_known(trials, names, "vehicles").sum()),
            "distance gap, %": 100 * (values(runs) / best_known(trials, names, "distance")[:, None] - 1).mean(),
        }


def solomon(trials: Trials) -> Rows:
    """Table 2: the best of ten runs on each instance, by vehicles and then by distance."""
    names = sorted(path.stem for path in trials.data.glob("solomon/*.txt"))
    [runs] = trials.run([trials.file(f"solomon/{name}.txt") for name in names], by_name("phea")).values()
    counts = vehicles(runs)
    fewest = counts.min(axis=1)
    shortest = np.where(counts == fewest[:, None], values(runs), np.inf).min(axis=1)
    gaps = 100 * (shortest / best_known(trials, names, "distance") - 1)
    known = best_known(trials, names, "vehicles")
    families = np.array([name[:-2] for name in names])
    for family in (*np.unique(families), "all"):
        members = (families == family) | (family == "all")
        yield {
            "family": family,
            "best of ten": int(fewest[members].sum()),
            "best known": int(known[members].sum()),
            "its distance gap, %": gaps[members].mean(),
            "vehicles of one run": shown(Interval.of(counts[members].sum(axis=0))),
        }
    yield {"seeds": counts.shape[1], "seconds": seconds(runs)}


def ablation(trials: Trials) -> Rows:
    """Table 4, on its 12 instances. The claim is that each figure is higher with one cell."""
    found = trials.run([trials.file(f"solomon/{name}.txt") for name in ABLATED], by_name("phea", "phea-one-cell"))
    own, ablated = found.values()
    yield {"figure": "vehicles", **claim(vehicles(ablated), vehicles(own))}
    yield {"figure": "distance", **claim(values(ablated), values(own))}


EXPERIMENTS = (readings, solomon, ablation)
