"""Instances on which the search once crashed, hung, lost a stop or gave up too soon."""

import threading
import time
from dataclasses import replace

import numpy as np
import pytest

import gpusolve
from bench import brute_force, fuzzing
from bench.kinds import KINDS
from bench.mixes import mixed
from gpusolve import Customer, Depot, Instance, Route, Station, Stop, Travel, Vehicle, options
from gpusolve.algorithms import memetic
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import HaltedError, route_prices, with_stations
from gpusolve.membranes.breeding import Breeder, job_batch
from gpusolve.membranes.reporting import START_STANDS
from gpusolve.verify.drives import ABSOLUTE_TOLERANCE
from gpusolve_kernels import rows
from gpusolve_kernels.basis.halting import HURRY, STOP
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.compiler.faults import KernelFault
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.papers import jobs
from gpusolve_kernels.pricing.sequences import memo_for
from gpusolve_kernels.sisr.workspace import allocate
from tests.kernels.test_search import epoch
from tests.support import FAULTS, ids, plane, run_for, solve

FUZZED = 300


def stored(name):
    return gpusolve.read(FAULTS / "solver" / f"{name}.json")


def test_a_station_may_bridge_a_missing_road():
    result = solve(stored("segfault-missing-road"), 5000)
    assert [each.id for each in result.unserved] == ["c0", "c1"]
    assert result.violations == ()


@pytest.mark.parametrize(
    ("name", "known", "cost"),
    [
        ("battery-shipment", "battery-shipment.sol", 150_186),
        ("missing-road-reload", "missing-road-reload.csv", 141_412),
    ],
)
def test_orders_that_fit_only_together_with_a_charge_or_a_reload_are_served(name, known, cost):
    instance = stored(f"{name}-called-infeasible")
    assert gpusolve.check(instance, FAULTS / "solver" / known).objective == cost
    result = solve(instance, 1000)
    assert result.feasible
    assert result.objective <= cost


def test_two_small_orders_push_out_a_large_one():
    instance = stored("optional-trap")
    prized = [replace(each, priority=None, prize=1000 * each.priority) for each in instance.customers]
    for result in (solve(instance, 300), solve(replace(instance, customers=prized), 300)):
        assert [each.id for each in result.unserved] == ["1"]
        assert result.objective - (result.lost_prizes or 0) == 800


def test_a_stop_that_is_done_is_never_dropped():
    morning = gpusolve.read_result(FAULTS / "solver" / "replan-morning-plan.json")
    for instance in (stored("replan-drops-done"), gpusolve.replan(stored("replan-morning"), morning, now=35_935)):
        result = solve(instance, 500)
        assert result.feasible
        assert result.objective <= 1036.35


def test_the_judge_accepts_our_own_speeds_in_traffic():
    assert solve(stored("traffic-co2-own-plan-rejected"), 200).feasible


def test_the_search_and_the_judge_have_one_tolerance():
    assert SLACK == ABSOLUTE_TOLERANCE


def test_a_start_that_only_the_judge_accepts_is_kept():
    """Its tolerance grows with a limit."""
    instance = plane([(0, 0), (1, 0), (2, 0)], Vehicle(capacity=1e6, count=1), demands=[0, 5e5, 5e5 + 1e-4])
    result = solve(instance, 100, start=[["1", "2"]])
    assert result.feasible
    assert START_STANDS in result.notes


def test_a_start_keeps_stations_that_the_search_would_not_choose():
    """The way past the station is shorter than the road, and the tank needs no filling."""
    customers = [Customer(id=str(number)) for number in range(8)]
    distances = 10.0 * (1 - np.eye(10))
    distances[0, 9] = distances[9, 1] = 1.0
    instance = Instance(
        depots=[Depot(id="depot")],
        customers=customers,
        stations=[Station(id="pump")],
        vehicles=[Vehicle(range=1000)],
        travel=Travel(distances=distances),
        units="abstract",
        objective="distance",
    )
    start = gpusolve.Plan(routes=(Route(stops=tuple(Stop(id=name) for name in ("pump", *"01234567"))),))
    result = solve(instance, 100, start=start)
    assert result.objective == 82
    assert ids(result)[0][0] == "pump"


@pytest.mark.usefixtures("libraries")
@pytest.mark.parametrize("how", ["a limit", "a cancellation"])
def test_a_first_plan_among_many_stations_ends_in_time(how):
    """It would take a minute. `python -m bench.limits` has the times."""
    cancel = threading.Event()
    threading.Timer(0.5, cancel.set).start()
    limits = {"time_limit": 0.5} if how == "a limit" else {"time_limit": 600, "cancel": cancel}
    started = time.perf_counter()
    result = solve(stored("ev-300-stations"), None, **limits)
    assert time.perf_counter() - started < 20
    assert result.violations == ()


def test_a_halted_search_does_no_iteration_and_a_hurried_one_prices_nothing():
    network = Network(mixed(30, 1, ["windows", "breaks"]))
    network.searchable.halt[0] = STOP
    outcome = epoch(network, 1, 100)
    assert outcome.iterations == 0
    assert outcome.best.route_size > 2
    network.searchable.halt[0] = HURRY
    assert epoch(network, 1, 100).best.route_size == 1
    with pytest.raises(HaltedError):
        route_prices(network.problem, outcome.best.row)


def test_a_halted_operator_of_a_paper_leaves_a_plan_as_it_was():
    run = run_for(KINDS["green"](30, 1))
    breeder = Breeder(run)
    parents = breeder.construct([jobs.RANDOM_START])
    rebuilding = job_batch([jobs.SINGLE_PARENT], rate=1.0)
    assert (breeder.apply(parents, rebuilding) != parents).any()
    run.network.problem.halt[0] = HURRY
    assert (breeder.apply(parents, rebuilding) == parents).all()


def test_a_halted_memetic_start_gives_each_customer_a_route():
    run = run_for(KINDS["range"](30, 1))
    operators = memetic.Operators(run, memetic.MemeticParameters())
    assert operators.construct().routes < 30
    run.network.problem.halt[0] = HURRY
    assert operators.construct().routes == 30


def test_a_front_is_thinned_to_what_can_be_judged_in_time(monkeypatch):
    instance = KINDS["uncertain"](20, 1)
    whole = solve(instance, 20, algorithm="mimoa")
    monkeypatch.setattr(options, "FRONT_S_PER_STOP", 10.0)
    thinned = solve(instance, 20, algorithm="mimoa", time_limit=100)
    assert len(whole.front) > 2
    assert len(thinned.front) == 2
    assert any("time to judge only 2" in note for note in thinned.notes)


def test_the_final_stations_are_found_even_in_a_hurry():
    network = Network(stored("battery-shipment-called-infeasible"))
    row = rows.encode([(0, [network.node_of[name] for name in ("c2", "c0", "c1", "c3")])])
    unhurried = with_stations(network.problem, row, final=True)
    network.problem.halt[0] = HURRY
    assert len(row) < len(unhurried) == len(with_stations(network.problem, row, final=True))


@pytest.mark.parametrize("first", range(0, FUZZED, 50))
def test_random_instances_pass_the_checked_build(first):
    assert {seed: fault for seed in range(first, first + 50) if (fault := fuzzing.fault_of(seed))} == {}


def test_a_cell_with_bridges_finds_the_same_stations_as_the_whole_problem():
    assert fuzzing.fault_of(3570) == ""


def misplace(problem, space):
    space.place_of[problem.first_customer] += 1


def misprice(problem, space):
    space.state.cost += 1.0


def point_outside(problem, space):
    problem.neighbours[:] = 10_000


def spoil_a_number(problem, space):
    space.state.mean_removed = np.nan


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        (misplace, "a customer is misplaced"),
        (misprice, "cost is not that of its routes"),
        (point_outside, "out of bounds"),
        (spoil_a_number, "NaN in .* at sisr/"),
    ],
)
def test_the_checked_build_names_each_kind_of_fault(damage, said):
    problem = replace(Network(plane([(0, 0), (1, 0), (2, 0), (3, 1)])).searchable, is_checked=True)
    space = allocate(problem, 3, 3, np.zeros(1, np.int32), 1, memo_for(problem, 1))
    space.state.random = space.state.nearest = space.state.mean_removed = space.state.longest_string = 1
    launchers.anneal_routes(problem, space, 0, 0.0, 1.0)
    damage(problem, space)
    with pytest.raises(KernelFault, match=said):
        launchers.anneal_routes(problem, space, 20, 0.0, 1.0)


@pytest.mark.parametrize("seed", [8, 41, 48, 64, 102, 162, 224, 291])
def test_a_tiny_instance_takes_a_station_as_a_shortcut(seed):
    assert brute_force.verdict(seed, iterations=1000) == "optimal"
