"""What a million stops need, with the thresholds lowered so that a few hundred do."""

import json
import re
import weakref
from dataclasses import replace

import numpy as np
import pytest

import gpusolve
from bench.kinds import KINDS
from gpusolve import checking
from gpusolve.encoding import geometry, schedules
from gpusolve.encoding.network import Network
from gpusolve.formats.plans.reading import read_plan
from gpusolve.membranes import inner, phases, sweeps
from gpusolve.report import page
from gpusolve.report.basemaps import Basemap
from gpusolve.verify import judge
from gpusolve_kernels.devices import subproblem
from tests import support


def test_the_judge_keeps_no_drive(monkeypatch):
    instance = support.with_vehicle(gpusolve.generate(100), max_stops=50)
    plan = support.solve(instance, 0)
    drives = []
    alive = []
    real = judge.drive_route

    def watched(index, route):
        alive.append(sum(each() is not None for each in drives))
        drive = real(index, route)
        drives.append(weakref.ref(drive))
        return drive

    monkeypatch.setattr(judge, "drive_route", watched)
    assert gpusolve.check(instance, plan).feasible
    assert len(drives) == len(plan.routes) > 5
    assert max(alive) == 1


def test_a_plan_from_a_file_is_let_go_before_the_judge_makes_another(monkeypatch, tmp_path):
    instance = support.with_vehicle(gpusolve.generate(30), max_stops=50)
    gpusolve.write(support.solve(instance, 0), tmp_path / "plan.json")
    read = []

    def watched(*arguments):
        given = read_plan(*arguments)
        assert given.plan.places == ()
        read.append(weakref.ref(given.plan.routes[0]))
        return given

    def judged(*arguments):
        assert [each() for each in read] == [None]
        return judge.judge(*arguments)

    monkeypatch.setattr(checking, "read_plan", watched)
    monkeypatch.setattr(checking, "judge", judged)
    assert gpusolve.check(instance, tmp_path / "plan.json").feasible


def test_routes_get_the_same_timetables_in_batches(monkeypatch):
    instance = gpusolve.generate(100)
    routes = support.ids(support.solve(instance, 0))
    whole = gpusolve.check(instance, routes)
    monkeypatch.setattr(schedules, "BATCH_ROUTES", 3)
    batched = gpusolve.check(instance, routes)
    assert support.ids(batched) == routes
    assert [route.totals.cost for route in batched.routes] == pytest.approx([each.totals.cost for each in whole.routes])


def test_a_report_of_too_many_stops_draws_the_first_routes_and_says_so(monkeypatch):
    result = support.solve(gpusolve.generate(100), 0)
    assert "A part of the plan" not in page.report_page(result, Basemap({}))
    monkeypatch.setattr(page, "MOST_DRAWN", len(result.routes[0].stops) + 1)
    text = page.report_page(result, Basemap({}))
    data = json.loads(re.search(r'id="data".*?>(.*?)</script>', text)[1])
    [plan] = data["plans"]
    drawn = [[data["places"][stop[0]]["id"] for stop in route["stops"]] for route in plan["routes"]]
    assert drawn == support.ids(result)[:2]
    assert len(data["places"]) == 1 + sum(map(len, drawn))
    assert f"the first 2 of {len(result.routes)} routes" in text
    assert ["Plan", "feasible, 100 customers served"] in plan["figures"]


@pytest.mark.parametrize("kind", ["capacity", "green"])
def test_in_a_large_instance_a_subproblem_finds_the_neighbours_that_a_small_instance_has(monkeypatch, kind):
    network = Network(KINDS[kind](60, 1))
    problem = network.searchable
    monkeypatch.setattr(subproblem, "LARGE_INSTANCE", 10)
    unknown = replace(problem, neighbours=np.zeros_like(problem.neighbours))
    cut = subproblem.Subproblem(unknown, problem.node_count)
    cut.cut(network.customers[:0], network.customers, network.fleet, 0.0)
    np.testing.assert_array_equal(cut.problem.neighbours, problem.neighbours[:, : subproblem.OWN_NEIGHBOURS])


def test_in_a_crowd_the_nearest_are_listed_and_never_the_customer_itself(monkeypatch):
    monkeypatch.setattr(subproblem, "LARGE_INSTANCE", 10)
    points = np.random.default_rng(1).random((80, 2))
    points[30:35] = points[30]
    points[50:] = points[50]
    problem = replace(Network(gpusolve.Instance.from_arrays(xy=points)).problem, has_matrix=False)
    neighbours = geometry.nearest_neighbours(problem)
    for node in range(problem.first_customer, problem.node_count):
        listed = set(neighbours[node].tolist())
        assert len(listed - {node}) == geometry.FEW_NEIGHBOURS
        others = np.delete(problem.distance[node], [0, 1, node])
        np.testing.assert_allclose(problem.distance[node, neighbours[node]], np.sort(others)[: len(listed)])


def with_prizes(customers, seed):
    instance = KINDS["capacity"](customers, seed)
    return replace(instance, customers=[replace(each, prize=20.0) for each in instance.customers])


@pytest.mark.parametrize("make", [KINDS["green"], KINDS["range"], with_prizes])
def test_regions_in_turn_improve_a_plan_and_keep_its_cost_true(monkeypatch, make):
    monkeypatch.setattr(subproblem, "LARGE_INSTANCE", 10)
    monkeypatch.setattr(sweeps, "REGION", 100)
    instance = make(400, 1)
    result = support.solve(instance, 40_000)
    assert result.feasible
    assert result.objective < 0.99 * result.history[0].objective
    assert result.objective == pytest.approx(result.history[-1].objective, rel=1e-6)


def test_a_large_plan_loses_vehicles_subproblem_by_subproblem(monkeypatch):
    instance = replace(KINDS["windows"](400, 1), objective="vehicles-then-distance")
    sizes = []
    real = phases.Serving.epochs

    def watched(self):
        epochs = real(self)
        sizes.extend(epoch.plan.size for epoch in epochs)
        return epochs

    monkeypatch.setattr(phases.Serving, "epochs", watched)
    monkeypatch.setattr(phases, "LARGEST_SUBPROBLEM", 150)
    monkeypatch.setattr(inner, "USUAL_SUBPROBLEM", 150)
    monkeypatch.setattr(inner, "LARGEST_SUBPROBLEM", 150)
    result = support.solve(instance, 30_000)
    assert result.feasible
    assert result.history[-1].objective == pytest.approx(result.objective)
    assert len(result.routes) < result.history[0].vehicles
    assert 0 < max(sizes) < 200


def test_a_large_plan_with_fewer_vehicles_than_subproblems_serves_everyone_at_once(monkeypatch):
    for module in (phases, inner):
        monkeypatch.setattr(module, "LARGEST_SUBPROBLEM", 50)
    instance = support.with_vehicle(KINDS["capacity"](400, 1), capacity=None, count=2)
    assert support.solve(instance, 2).feasible
