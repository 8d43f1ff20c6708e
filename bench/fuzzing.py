"""Seeded random instances through the checked build: python -m bench.fuzzing [--count 20000] [--first 0]

A fault is a kernel that leaves an array, lets a NaN decide something or fails an audit, and a plan of ours that the
judge rejects or prices otherwise than the search did. With NUMBA_DISABLE_JIT=1, a seed gives its fault's traceback.
"""

import math
import os
from dataclasses import replace
from unittest import mock

import numpy as np

import gpusolve
from bench.common import seeds_by_outcome
from bench.kinds import KINDS, among_close_stations
from bench.mixes import CPU_RULES, ROAD_RULES, RULES, mixed

ITERATIONS = 300
SLOWER = {
    "traffic": 6,
    "batteries": 2,
    "breaks": 2,
    "rests": 2,
    "splits": 2,
}  # With these rules, there are so many times fewer iterations.
ROADS = [(), ("roads",), ("missing roads",), ("missing roads",)]
PLAIN_RULES = ("windows", "duration", "range")  # With no others, the small library has its turn.


def _with_gaps(instance: gpusolve.Instance, generator: np.random.Generator) -> gpusolve.Instance:
    travel = instance.travel
    assert travel.distances is not None
    is_missing = generator.random(np.shape(travel.distances)) < 0.15
    np.fill_diagonal(is_missing, False)
    return replace(instance, travel=replace(travel, distances=np.where(is_missing, np.inf, travel.distances)))


def random_instance(seed: int) -> gpusolve.Instance:
    """Most mix a few of the rules, a third or most of them. The others are of the plain kinds."""
    generator = np.random.default_rng([seed, len(ROAD_RULES)])
    customers = int(generator.integers(2, 15))
    roads = ROADS[generator.integers(len(ROADS))]
    draw = generator.random()
    if draw < 0.1:
        makers = [*KINDS.values(), among_close_stations]
        instance = makers[generator.integers(len(makers))](customers + 5, seed)
        has_gaps = instance.travel.distances is not None and generator.random() < 0.5
        return _with_gaps(instance, generator) if has_gaps else instance
    if draw < 0.2:
        instance = mixed(customers, seed, [rule for rule in PLAIN_RULES if generator.random() < 0.5], roads=roads)
        return replace(instance, objective="cost") if instance.objective == "vroom" else instance
    share = generator.choice([0.12, 0.33, 0.7])
    rules = [rule for rule in RULES | CPU_RULES if generator.random() < share]
    if "traffic" in rules:
        rules = [rule for rule in rules if rule != "splits" or "batteries" not in rules]
        customers = min(customers, 4 if "batteries" in rules else 7)
    return mixed(customers, seed, rules, roads=roads)


def affordable(instance: gpusolve.Instance, iterations: int) -> int:
    """Fewer iterations, where rules make each one slow."""
    return iterations // math.prod(factor for rule, factor in SLOWER.items() if rule in instance.name)


def fault_of(seed: int) -> str:
    """Empty if there is none."""
    instance = random_instance(seed)
    iterations = affordable(instance, ITERATIONS)
    with mock.patch.dict(os.environ, GPUSOLVE_CHECKED="1"):
        try:
            result = gpusolve.solve(instance, iterations=iterations, threads=1, device="cpu", seed=seed)
        except AssertionError as fault:
            return str(fault)
    if broken := [each for each in result.violations if each.rule != "promise"]:  # A promise may be impossible.
        return f"the judge finds '{broken[0].rule}' broken"
    searched = result.history[-1].objective if result.history else result.objective  # Nobody can be served.
    is_improved = result.objective < searched and bool(instance.stations)  # By the last look for stations.
    if not (instance.is_uncertain or is_improved or math.isclose(result.objective, searched, rel_tol=1e-6)):
        return "the judge prices the plan otherwise"
    return ""


def main() -> None:
    faults = seeds_by_outcome(fault_of, __doc__, count=20_000)
    print(f"{len(faults.pop('', [])):,} instances have no fault.")
    for fault, seeds in faults.items():
        print(f"{len(seeds)} with {fault}: seeds {seeds[:8]}")
    raise SystemExit(bool(faults))


if __name__ == "__main__":
    main()
