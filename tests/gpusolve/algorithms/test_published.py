"""The papers' algorithms as wholes, and the parts of MIHA and PHEA that move plans between membranes."""

import numpy as np
import pytest

import gpusolve
from bench.kinds import KINDS
from gpusolve.algorithms import hybrid_tabu, miha, phea
from gpusolve.algorithms.catalogue import ALGORITHMS
from gpusolve.membranes.population import COST, Population
from gpusolve_kernels.papers import jobs
from tests import support

KIND_FOR = {"mimoa": "uncertain", "memetic": "range"}


@pytest.mark.parametrize("name", [name for name in ALGORITHMS if name != "membrane"])
def test_each_improves_on_its_start_and_runs_alike_on_cpu_and_numpy(name):
    instance = KINDS[KIND_FOR.get(ALGORITHMS[name].module, "green")](20, 1)
    parameters = {} if name in ("hybrid-tabu", "tabu", "miha-one-membrane", "miha-no-ga") else {"population": 20}
    on_cpu, on_numpy = (
        support.solve(instance, 6, algorithm=name, device=each, parameters=parameters) for each in ("cpu", "numpy")
    )
    assert on_cpu.feasible
    assert on_cpu.device == "cpu"
    assert on_numpy.device == "numpy"
    assert on_cpu.iterations == 6
    improved = "dissatisfaction" if instance.has_soft_windows else "objective"  # New samples shake a front's costs.
    assert getattr(on_cpu.history[-1], improved) < getattr(on_cpu.history[0], improved)
    assert on_numpy.objective == pytest.approx(on_cpu.objective)


@pytest.mark.parametrize("objective", ["fuel", "wage", "distance", "vehicles-then-distance"])
@pytest.mark.parametrize(("preset", "is_open"), [("medium", False), ("heavy", True)])
def test_hybrid_tabu_under_each_objective_and_vehicle(objective, preset, is_open):
    instance = support.with_vehicle(gpusolve.generate(20, preset="bj"), preset=preset, open=is_open)
    result = support.solve(instance, 30, algorithm="hybrid-tabu", objective=objective)
    assert result.feasible
    assert result.objective == pytest.approx(result.history[-1].objective)


def test_threads_change_no_plan():
    instance = KINDS["green"](120, 1)
    assert (
        support.solve(instance, 3, algorithm="miha").routes
        == support.solve(instance, 3, algorithm="miha", threads=3).routes
    )


def test_the_papers_own_budget_is_the_default():
    assert gpusolve.solve(KINDS["windows"](8, 1), algorithm="hybrid-tabu", device="cpu").iterations == 500
    operators = hybrid_tabu.neighbourhood(hybrid_tabu.PARAMETERS())["operator"].tolist()
    assert operators == [jobs.RELOCATE] * 40 + [jobs.HIGH_COST] * 5 + [jobs.SHORT_ROUTES, jobs.RANDOM_ROUTES]


@pytest.mark.parametrize(
    ("name", "kind", "message"),
    [
        ("miha", "range", "miha does not handle a limited range; for this instance use membrane or memetic"),
        ("phea", "uncertain", "use membrane or mimoa"),
        (
            "mimoa",
            "green",
            "mimoa needs an instance with soft windows; for this instance use membrane or miha or hybrid-tabu or phea",
        ),
        ("memetic", "green-range", "memetic does not handle hard windows; for this instance use membrane"),
    ],
)
def test_an_instance_outside_the_scope_is_refused(name, kind, message):
    assert message in support.refusal(support.solve, KINDS[kind](5, 1), algorithm=name)


def plans(*costs):
    rows = np.array([[-1, cost] for cost in costs], np.int32)
    return Population(support.run_for(KINDS["capacity"](2, 1)), rows, np.array([(0.0, cost) for cost in costs]))


@pytest.mark.parametrize(("greedy", "visited"), [(False, [1, 2, 3, 1]), (True, [1, 1, 1, 1])])
def test_a_tabu_membrane_moves_to_the_best_archived_plan_that_is_not_tabu(greedy, visited):
    membrane = miha.TabuMembrane(plans(9), miha.PARAMETERS(archive=3, tabu_length=2, greedy=greedy))
    membrane.update(plans(3, 1, 1, 2, 4))
    assert membrane.archive.keys[:, COST].tolist() == [1, 2, 3]
    assert [membrane.step() or membrane.current.rows[0, 1] for _ in visited] == visited


def test_communication_gives_the_skin_the_best_of_all_archives():
    membranes = [miha.TabuMembrane(plans(*costs), miha.PARAMETERS()) for costs in ((2, 7), (1, 8))]
    assert miha.communicate(plans(3, 9), membranes, 3).keys[:, COST].tolist() == [1, 2, 3]


@pytest.mark.parametrize("seed", range(4))
def test_the_skin_can_only_help(seed):
    instance = KINDS["green"](40, seed)
    parameters = {"neighbours": 10, "communication_interval": 5}
    with_skin = support.solve(instance, 30, algorithm="miha", seed=seed, parameters=parameters)
    without = support.solve(instance, 30, algorithm="miha-no-ga", seed=seed, parameters={"neighbours": 10})
    for step in without.history:
        assert min(each.objective for each in with_skin.history if each.iterations <= step.iterations) <= step.objective


def test_a_lone_membrane_starts_from_i1_and_has_no_level_3():
    run = support.run_for(KINDS["green"](30, 1))
    _, settings = ALGORITHMS["miha-one-membrane"].load({})
    breeder, [membrane] = miha.start(run, settings)
    assert membrane.current.rows.tolist() == breeder.construct([jobs.I1_START]).tolist()
    assert settings.level3_rate == 0
    assert settings == ALGORITHMS["tabu"].load({})[1]


def test_a_binary_tournament_favours_the_better_plan():
    assert np.mean(plans(5, 1).tournaments(4000).keys[:, COST] == 1) == pytest.approx(0.75, abs=0.03)


def test_separation_is_even_and_loses_nobody():
    cells = phea.separate(plans(*range(1, 13)), 5)
    assert [len(cell) for cell in cells] == [3, 3, 2, 2, 2]
    assert sorted(cost for cell in cells for cost in cell.keys[:, COST]) == list(range(1, 13))


def test_only_the_best_and_worst_cells_exchange_half_their_plans():
    cells = phea.exchange([plans(11, 12, 13, 14), plans(1, 2, 3, 4), plans(21, 22, 23, 24)], 0.5)
    assert [sorted(cell.keys[:, COST] // 10) for cell in cells] == [[1, 1, 1, 1], [0, 0, 2, 2], [0, 0, 2, 2]]
