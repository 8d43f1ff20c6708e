"""A peer on one instance and the same cores as gpusolve, with its plans re-checked."""

import importlib
import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import gpusolve
from bench.common import OUT
from bench.peers.linear import LinearModel, Snapshot, linearise
from gpusolve.encoding.network import Network

PEERS = ("pyvrp", "vroom", "ortools", "hgs")


def _solve(peer: str, model: LinearModel, seconds: float, variant: int) -> list[Snapshot]:
    return importlib.import_module(f"bench.peers.with_{peer}").solve(model, seconds, variant)


def snapshots(
    peer: str, instance: gpusolve.Instance, path: Path, seconds: float, cores: int, seed: int
) -> list[list[Snapshot]]:
    """VROOM gets the cores as threads. The others run once on each, side by side. A run is saved, and used again."""
    saved = OUT / peer / f"{path.stem}-{seconds:g}s-{cores}-{seed}.json"
    if not saved.exists():
        model = linearise(Network(instance))
        variants = [cores] if peer == "vroom" else range((seed - 1) * cores + 1, seed * cores + 1)
        with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn")) as pool:
            runs = [pool.submit(_solve, peer, model, seconds, variant) for variant in variants]
            found = [[[each.seconds, each.routes] for each in run.result()] for run in runs]
        saved.parent.mkdir(parents=True, exist_ok=True)
        saved.write_text(json.dumps(found))
    return [[Snapshot(*each) for each in run] for run in json.loads(saved.read_text())]


def cost_by(instance: gpusolve.Instance, runs: list[list[Snapshot]], seconds: float) -> float:
    """The best checked cost, at optimal speeds, of the runs' plans after `seconds`. Infinite if none is feasible."""
    latest = [each for run in runs for each in [snapshot for snapshot in run if snapshot.seconds <= seconds][-1:]]
    results = (
        gpusolve.check(instance, [[instance.places[node].id for node in route] for route in each.routes])
        for each in latest
    )
    return min((result.objective for result in results if result.feasible), default=float("inf"))
