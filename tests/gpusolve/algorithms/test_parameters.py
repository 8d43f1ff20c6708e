"""A parameter can change a run, or else it gets a warning."""

import dataclasses
import warnings

import pytest

import gpusolve
from bench.kinds import KINDS
from bench.mixes import mixed
from gpusolve.algorithms.catalogue import ALGORITHMS
from gpusolve.algorithms.default.parameters import MembraneParameters
from tests import support

# For each paper: an instance, generations, settings that keep a run short, and another value for each number.
MIHA = {"communication_interval": 2, "neighbours": 9, "population": 12, "archive": 12}
TRIALS = {
    "miha": (
        ("green", 40),
        25,
        MIHA,
        {"level3_rate": 0.3, "tabu_length": 1, "mutation_rate": 0.1, "crossover_rate": 1, "membranes": 2}
        | {"i1_alpha": 1, "i1_mu": 0, "i1_lambda": 0, "archive": 1, "neighbours": 3, "population": 3}
        | {"communication_interval": 1000},
    ),
    "hybrid_tabu": (
        ("green", 40),
        40,
        {},
        {"tabu_length": 0, "random_moves": 1, "high_cost_moves": 0, "short_route": 30, "destroy_rate": 0.1},
    ),
    "phea": (
        ("windows", 30),
        12,
        {"population": 12, "exchange_interval": 2, "output_interval": 5},
        {"population": 6, "cells": 2, "exchange_interval": 99, "output_interval": 99, "exchange_rate": 0}
        | {"order_crossover_rate": 1, "single_parent_rate": 1, "mutation_rate": 0.2, "short_route": 0}
        | {"tournament": 9, "keep_route_rate": 0.1},
    ),
    "mimoa": (
        ("uncertain", 40),
        3,
        {"population": 12, "merge_threshold": 12},
        {"population": 6, "zones": 2, "crossover_rate": 0.1, "mutation_rate": 1, "merge_threshold": 2}
        | {"split_threshold": 1, "samples": 2, "local_search_rate": 0.5},
    ),
    "memetic": (
        ("range", 45),
        8,
        {"population": 4, "patience": 0.3},
        {"population": 2, "candidates": 1, "reaction": 9, "best_reward": 0, "better_reward": 1e6, "punishment": 0.1}
        | {"perturbation_divisor": 2, "quality_weight": 0, "patience": 3},
    ),
}
PAPERS = [name for name in ALGORITHMS if name != "membrane"]


def course(instance, name, seed, parameters):
    """What a run did, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gpusolve.SolverWarning)
        result = gpusolve.solve(instance, algorithm=name, seed=seed, parameters=parameters, device="cpu", threads=1)
    steps = [(step.iterations, step.objective, step.dissatisfaction) for step in result.history]
    return (result.iterations, steps), [str(each.message) for each in caught]


@pytest.mark.parametrize("name", PAPERS)
def test_each_parameter_of_a_paper_changes_a_run_or_gets_a_warning(name):
    (kind, customers), iterations, short, others = TRIALS[ALGORITHMS[name].module]
    base = short | {"iterations": iterations}
    _, settings = ALGORITHMS[name].load(base)
    usual = {}
    for parameter, value in dataclasses.asdict(settings).items():
        other = not value if isinstance(value, bool) else (others | {"iterations": 1})[parameter]
        for seed in range(1, 9):
            instance = KINDS[kind](customers, seed)
            if seed not in usual:
                usual[seed] = course(instance, name, seed, base)[0]
            found, said = course(instance, name, seed, base | {parameter: other})
            is_warned = any(f"the parameter {parameter} has no effect on {name}, because" in each for each in said)
            if is_warned or found != usual[seed]:
                break
        assert parameter == parameter
        assert (found == usual[seed]) == is_warned


def small_fleet(seed):
    return dataclasses.replace(KINDS["windows"](40, seed), objective="vehicles-then-distance")


def on_a_card(seed):
    return KINDS["capacity"](60, seed)


# An instance on which each of the default's parameters matters, and another value for it.
DEFAULT_TRIALS = {
    lambda seed: KINDS["windows"](40, seed): {"membranes": 3, "start_temperature": 50, "end_temperature": 1.5}
    | {"cooling_effort": 100, "mean_removed": 3, "longest_string": 2, "split_rate": 1, "split_stop": 0.9}
    | {"blink_rate": 0.4, "rewire_rate": 0, "thorough_rate": 1, "ejections": 0},
    lambda seed: KINDS["capacity"](70, seed): {
        "cross_rate": 0,
        "reheat": 9,
        "elite": 1,
        "offspring": 1,
        "partition_share": 0,
    },
    lambda seed: mixed(40, seed, ["prizes"]): {"nearest": 1},
    lambda seed: support.with_vehicle(KINDS["capacity"](70, seed), capacity=150): {"pressure": 999},
    small_fleet: {"fleet_share": 0},
    lambda seed: KINDS["uncertain"](15, seed): {"trade_offs": 2, "front_size": 2, "samples": 2},
    on_a_card: {"device_plans": 1, "device_culled": 0.5, "device_temperature": 99, "device_rows": 0},
}
IDLE = ["device_seeds", "device_customers", "device_round", "device_iterations"]


@pytest.mark.parametrize(
    "parameter", [entry.name for entry in dataclasses.fields(MembraneParameters) if entry.name not in IDLE]
)
def test_each_parameter_of_the_default_changes_a_run(parameter, request):
    [(make, other)] = [(make, others[parameter]) for make, others in DEFAULT_TRIALS.items() if parameter in others]
    base = {"cooling_effort": 0.02}
    if make is on_a_card:
        request.getfixturevalue("emulator")

    def found(seed, parameters):
        options = {"seed": seed, "parameters": parameters}
        result = support.solve(make(seed), 1500, device=0 if make is on_a_card else "cpu", **options)
        return [step.objective for step in result.history], len(result.front)

    assert any(found(seed, base) != found(seed, base | {parameter: other}) for seed in range(1, 7))


@pytest.mark.parametrize("parameter", [*IDLE, "device_rows"])
def test_the_sizes_of_a_gpus_search_are_accepted_with_a_warning(parameter):
    with pytest.warns(gpusolve.SolverWarning, match=f"the parameter {parameter} has no effect on membrane"):
        assert support.solve(KINDS["capacity"](8, 1), 100, parameters={parameter: 7}).feasible


@pytest.mark.parametrize(("name", "parameter"), [("tabu", "population"), ("ga", "tabu-length")])
def test_an_idle_parameter_is_warned_of_and_not_refused(name, parameter):
    run = support.cli(
        "run", support.EXAMPLES / "small.json", "--algorithm", name, "--iterations", 1, "--set", f"{parameter}=7"
    )
    assert run.returncode == 0
    assert f"the parameter {parameter} has no effect on {name}" in run.stderr
