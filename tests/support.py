"""Small instances, and slow but plain ways to solve them."""

import contextlib
import functools
import itertools
import json
import math
import os
import shlex
import subprocess
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gpusolve
from gpusolve import Instance, Vehicle
from gpusolve.encoding.network import Network
from gpusolve.formats.own_json import parse_instance
from gpusolve.membranes.run import Run
from gpusolve.runtime.clock import Clock
from gpusolve.runtime.devices import Devices
from gpusolve.runtime.executors import Threads
from gpusolve_kernels import rows
from gpusolve_kernels.scoring.vectorised.scoring import NumpyScorer

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
FAULTS = ROOT / "tests" / "faults"
DATA = Path(os.environ.get("GPUSOLVE_DATA", ROOT.parent / "shared" / "data"))
SIMULATOR = {"NUMBA_ENABLE_CUDASIM": "1"}


def solve(instance, iterations=3000, **options):
    return gpusolve.solve(instance, **{"iterations": iterations, "threads": 1, "device": "cpu"} | options)


def as_json(value):
    return json.loads(gpusolve.to_json(value))


def ids(result):
    return [[stop.id for stop in route.stops] for route in result.routes]


def plane(points, vehicle=None, **others):
    """An instance without units. The first point is the depot."""
    return Instance.from_arrays(xy=points, vehicles=[vehicle or Vehicle()], units="abstract", **others)


def with_vehicle(instance, **changes):
    return replace(instance, vehicles=[replace(vehicle, **changes) for vehicle in instance.vehicles])


def refusal(action, *arguments, **keywords):
    with pytest.raises(gpusolve.InputError) as raised:
        action(*arguments, **keywords)
    return str(raised.value)


@contextlib.contextmanager
def solver_warnings():
    """Yields a list, which holds their messages afterwards."""
    messages = []
    with warnings.catch_warnings(record=True, action="always") as warned:
        yield messages
    messages += [str(each.message) for each in warned if each.category is gpusolve.SolverWarning]


def command(*arguments):
    return [sys.executable, "-m", "gpusolve_cli", *map(str, arguments)]


def cli(*arguments, env=None, **options):
    return subprocess.run(
        command(*arguments), capture_output=True, text=True, env=os.environ | (env or {}), timeout=300, **options
    )


def run_check(call, launcher=(), env=None):
    """Call a function of a module in tests/kernels, in a new process. That may see another device."""
    script = f"from tests.kernels import {call.partition('.')[0]}; {call}"
    done = subprocess.run(
        [*launcher, sys.executable, "-c", script],
        cwd=ROOT,
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


def run_for(instance, seed=0, threads=1):
    network, clock = Network(instance), Clock()
    devices = Devices(network.problem, "cpu", [], False, threads, clock)
    return Run(network, devices, Threads(threads), clock, np.random.default_rng(seed), iteration_limit=10**9)


def row_of(network, routes):
    return rows.encode((0, [network.node_of[str(stop)] for stop in route]) for route in routes)


def routes_of(network, row):
    return [[int(network.places[stop].id) for stop in stops] for _, stops in rows.decode(row)]


def random_rows(network, generator, plans=6):
    """Plans that may break any rule, with stations here and there."""
    problem, made = network.problem, []
    stations = np.arange(problem.first_station, network.first_customer)
    for _ in range(plans):
        order = generator.permutation(network.customers)
        if generator.random() < 0.7:
            order = order[
                np.argsort(np.asarray(problem.nodes)["due"][order] + generator.normal(0, 1, len(order)), kind="stable")
            ]
        count = generator.integers(1, len(order) + 1)
        routes = [order[first::count].tolist() for first in range(count)]
        for route in routes * bool(len(stations)):
            for _ in range(generator.integers(3)):
                route.insert(generator.integers(len(route) + 1), int(generator.choice(stations)))
        made.append(rows.encode((generator.integers(len(problem.vehicles)), route) for route in routes))
    return rows.stack(made)


def cheapest_of(network, routes):
    cost, violation = NumpyScorer(network.problem).score(rows.stack([rows.encode([route]) for route in routes]))
    return np.where(violation == 0, cost, np.inf).min()


def brute_force(instance):
    """The optimum, from every order of every set of customers in every type of vehicle."""
    network = Network(instance)
    customers, types = network.customers.tolist(), range(len(instance.vehicles))

    @functools.cache
    def route_cost(vehicle, members):
        return cheapest_of(network, [(vehicle, order) for order in itertools.permutations(members)])

    @functools.cache
    def best(left, fleet):
        if not left:
            return 0.0
        others = (group for size in range(len(left)) for group in itertools.combinations(left[1:], size))
        return min(
            (
                route_cost(vehicle, (left[0], *group))
                + best(
                    tuple(each for each in left[1:] if each not in group),
                    tuple(count - (each == vehicle) for each, count in enumerate(fleet)),
                )
                for group in others
                for vehicle in types
                if fleet[vehicle]
            ),
            default=math.inf,
        )

    return best(tuple(customers), tuple(network.fleet.tolist()))


def in_process(*arguments):
    """Run a command without starting Python anew. Returns what it printed, or raises its error."""
    from typer.testing import CliRunner

    from gpusolve_cli.main import app

    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def questions(*arguments):
    """The refusal of `convert`, which must have some."""
    with pytest.raises(gpusolve.InputError) as raised:
        in_process("convert", *arguments)
    assert raised.value.questions, raised.value
    return raised.value


def converted(*arguments):
    return parse_instance(json.loads(in_process("convert", *arguments).stdout))


def answered(replies, *arguments):
    """The instance, once each open question has the listed options of the first answer that holds the next reply.

    A reply is a part of the answer's meaning, and then any text for its blank after `=`.
    """
    for reply in replies:
        meaning, _, text = reply.partition("=")
        error = questions(*arguments)
        answer = next((each for each in error.questions[0].answers if meaning in each.meaning), None)
        assert answer is not None, error
        assert shlex.join(answer.options) in str(error)
        arguments += (answer.filled(text) if answer.blank else answer).options
    return converted(*arguments)


def advised(*arguments):
    """The message, and the instance that a program of an earlier release gets with the error's `options`."""
    error = questions(*arguments)
    assert error.options, error
    return str(error), converted(*arguments, *error.options)
