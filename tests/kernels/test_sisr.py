"""The search on route arrays: its delta costs as plain Python, and its plans as machine code."""

import functools
import math
import pickle
import platform
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from bench.kinds import KINDS, among_close_stations
from bench.mixes import RULES, mixed
from gpusolve import Instance, Vehicle
from gpusolve.algorithms.default.parameters import MembraneParameters, moves_of
from gpusolve.encoding import legs
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve.membranes.candidate import Candidate, nobody
from gpusolve.membranes.decomposition import decompose
from gpusolve.membranes.epoch import Epoch, search_epoch, set_up
from gpusolve_kernels import rows
from gpusolve_kernels.compiler import machine
from gpusolve_kernels.devices import launchers, subproblem
from gpusolve_kernels.sisr.anneal import anneal_routes
from tests import support
from tests.kernels.trying import Trying

PLAIN = ["capacity", "windows", "green", "roads"]
HELD = {kind: KINDS[kind] for kind in PLAIN} | {"stations": among_close_stations}
FLOAT32_COST = 5e-4  # These routes cost up to a few hundred.
MOVES = moves_of(MembraneParameters(), 1e9)

pytestmark = pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")  # Of lanes that are masked.


def first_plan(network, seed):
    start = Candidate(nobody(), unassigned=network.customers)
    return search_epoch(network.searchable, Epoch(start, network.fleet, MOVES, (1 << 40) + seed)).current


def hot_epoch(network, seed, iterations):
    plan = first_plan(network, seed)
    return Epoch(plan, network.fleet, MOVES, (1 << 40) + seed, (30.0, 3.0), iterations)


def with_two_types(instance):
    other = replace(instance.vehicles[0], name="other", count=2, fixed_cost=3.0, open=True)
    return replace(instance, vehicles=[*instance.vehicles, other])


def roomy(kind, seed, **changes):
    """Routes that are longer than a vector."""
    return support.with_vehicle(HELD[kind](30, 2 * seed), **({"capacity": 90} if kind == "capacity" else {}), **changes)


@pytest.mark.parametrize("kind", PLAIN)
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6), is_open=st.booleans())
def test_at_a_fixed_speed_the_delta_cost_of_each_position_is_exact(kind, seed, is_open):
    instance = roomy(kind, seed, open=is_open, **({"speed_kmh": 70} if kind == "green" else {}))
    deltas, exact = zip(*Trying(instance, seed).deltas_and_changes())
    assert deltas == pytest.approx(exact, abs=FLOAT32_COST)


@pytest.mark.parametrize("kind", HELD)
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), is_mixed=st.booleans())
def test_a_hot_search_keeps_every_rule_and_a_true_cost(kind, seed, is_mixed):
    instance = HELD[kind](40, seed)
    network = Network(with_two_types(instance) if is_mixed else instance)
    epoch = hot_epoch(network, seed, 3000)
    outcome = search_epoch(network.searchable, epoch)
    assert outcome.best.cost <= min(outcome.current.cost, epoch.plan.cost) + 1e-6
    for plan in (outcome.current, outcome.best):
        assert plan.cost == pytest.approx(route_prices(network.searchable, plan.row).costs.sum(), rel=1e-9)
        assert sorted(plan.row[plan.row > 0]) == network.customers.tolist()
        assert (rows.fleet_use(plan.row, len(network.fleet)) <= network.fleet).all()


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6))
@example(seed=7717)  # It opens a route, and leaves it empty.
def test_an_epoch_owes_nothing_to_the_ones_that_its_thread_ran_before(seed):
    network = Network(mixed(24, seed, never=["range", "batteries"], roads=["roads"] * (seed % 2)))
    whole = hot_epoch(network, seed, 200)
    parts = decompose(network, whole.plan, whole.fleet, 2, np.random.default_rng(seed))
    epochs = [replace(whole, plan=plan, fleet=fleet) for plan, fleet in parts]

    def last_outcome(epochs):
        with ThreadPoolExecutor(1) as thread:
            *_, outcome = thread.map(functools.partial(search_epoch, network.searchable), epochs)
        return outcome.current.row.tolist(), outcome.best.row.tolist(), outcome.current.cost

    assert last_outcome([whole, *epochs]) == last_outcome(epochs[-1:])


def searched_in(anneal, network, iterations):
    epoch = hot_epoch(network, 1, iterations)
    subproblem, space = set_up(network.searchable, epoch)
    anneal(subproblem.problem, space, iterations, 30.0, 1.0)
    return space.row.tolist(), float(space.state.cost)


def searched_by(anneal, kind, iterations):
    network = Network(with_two_types(roomy(kind, 1)))
    found = searched_in(anneal, network, iterations)
    assert found != searched_in(anneal, network, 0)
    return found


@pytest.mark.parametrize("kind", HELD)
def test_python_and_machine_code_make_the_same_plan(kind):
    assert searched_by(anneal_routes, kind, 40) == searched_by(launchers.anneal_routes, kind, 40)


def test_the_build_for_any_processor_makes_the_same_plans(sisr_bitcode, monkeypatch):
    kernels = [launchers.anneal_routes.kernel]
    here = [searched_by(launchers.anneal_routes, kind, 2000) for kind in PLAIN]
    portable = machine.load(machine.code_of(sisr_bitcode, kernels, (), machine.any_processor()), kernels)
    monkeypatch.setattr(launchers.SISR, "_entries", portable)
    monkeypatch.setattr(launchers.anneal_routes, "specialised", lambda _: None)
    assert [searched_by(launchers.anneal_routes, kind, 2000) for kind in PLAIN] == here


@pytest.mark.skipif(platform.machine() != "x86_64" or not shutil.which("objdump"), reason="needs objdump on x86-64")
def test_with_avx2_the_hot_loop_works_on_eight_lanes(sisr_bitcode, tmp_path):
    haswell = machine.any_processor()._replace(name="haswell")
    features = Network(KINDS["windows"](5, 1)).problem.features
    path = tmp_path / "sisr.o"
    path.write_bytes(
        pickle.loads(machine.code_of(sisr_bitcode, [launchers.anneal_routes.kernel], features, haswell))[0]
    )
    listing = subprocess.run(
        ["objdump", "-d", "--no-show-raw-insn", path], capture_output=True, text=True, check=True
    ).stdout
    assert {"vaddps", "vmulps", "vminps", "vmaxps", "vblendvps"} <= set(re.findall(r"\t(\w+) .*%ymm", listing))


def test_windows_with_no_slack_are_met_in_float32():
    points = [(0.1 * step, 0.0) for step in range(13)]
    network = Network(support.plane(points, windows=[(0, 9), *((x, x) for x, _ in points[1:])]))
    alone = Candidate(rows.encode((0, [customer]) for customer in network.customers))
    epoch = Epoch(alone, network.fleet, MOVES, 1 << 40, (0.01, 0.01), 500)
    assert search_epoch(network.searchable, epoch).best.cost == pytest.approx(2.4)


def test_windows_that_open_too_late_for_float32_are_still_kept():
    late = 1.7e9
    windows = [(0, 2e9), (late + 30, late + 31), (late + 20, late + 21), (late + 10, late + 11)]
    result = support.solve(support.plane([(0, 0), (1, 0), (2, 0), (3, 0)], windows=windows), 200)
    assert support.ids(result) == [["3", "2", "1", "0"]]


@pytest.mark.parametrize("kind", ["capacity", "windows", "green"])
def test_a_subproblem_with_no_matrix_gives_the_same_plan(kind, monkeypatch):
    instance = KINDS[kind](40, 1)
    with_matrix = support.solve(instance, 2000)
    for module in (subproblem, legs):
        monkeypatch.setattr(module, "LARGEST_MATRIX", 10)
    assert not Network(instance).problem.has_matrix
    assert support.ids(support.solve(instance, 2000)) == support.ids(with_matrix)


@pytest.mark.parametrize("rule", RULES)
def test_python_and_machine_code_make_the_same_plan_under_each_rule(rule):
    network = Network(mixed(8, 1, [rule, "windows"]))
    plans = [searched_in(anneal, network, 6) for anneal in (anneal_routes, launchers.anneal_routes)]
    assert plans[0] == plans[1]


def test_an_overload_that_float32_cannot_see_is_refused():
    instance = support.plane([(0, 0), (9, 0), (9, 1)], Vehicle(capacity=2e8), demands=[0, 1e8, 1e8 + 1])
    assert len(support.solve(instance).routes) == 2


def test_a_plan_that_breaks_a_rule_is_repaired():
    network = Network(KINDS["capacity"](20, 1))
    overloaded = Candidate(rows.encode([(0, network.customers)]))
    outcome = search_epoch(network.searchable, Epoch(overloaded, network.fleet, MOVES, 1 << 40))
    assert outcome.current.complete
    assert outcome.current.cost == pytest.approx(route_prices(network.problem, outcome.current.row).costs.sum())


def test_one_way_legs_are_costed_in_their_direction():
    generator = np.random.default_rng(1)
    instance = Instance.from_arrays(distances=generator.uniform(10, 19, (12, 12)) * (1 - np.eye(12)), units="abstract")
    deltas, exact = zip(*Trying(instance, 1).deltas_and_changes())
    assert min(deltas) < math.inf
    assert deltas == pytest.approx(exact, abs=FLOAT32_COST)
