from dataclasses import replace

import pytest

import gpusolve
from bench.kinds import KINDS
from gpusolve import Customer
from tests.support import refusal, solve, with_vehicle


def test_a_checkpoint_is_a_valid_plan_from_the_first_epoch_on(tmp_path):
    instance = KINDS["green"](30, 1)
    path = tmp_path / "best.json"
    seen = []

    def look(_):
        if path.exists():
            seen.append(gpusolve.check(instance, path).feasible)

    result = solve(instance, 20_000, checkpoint=path, progress=look)
    assert seen
    assert all(seen)
    assert gpusolve.read_result(path) == result


@pytest.mark.parametrize("name", ["best.json", "best.csv", "best.sol"])
def test_one_file_is_start_and_checkpoint_the_first_time_and_every_time(tmp_path, name):
    instance = KINDS["green"](30, 1)
    path = tmp_path / name
    costs = [solve(instance, iterations, start=path, checkpoint=path).objective for iterations in (0, 2000, 0)]
    assert costs[0] > costs[1] == pytest.approx(costs[2])
    assert gpusolve.check(instance, path).objective == pytest.approx(costs[1])


def test_any_other_start_must_exist(tmp_path):
    paths = {"start": tmp_path / "typo.json", "checkpoint": tmp_path / "best.json"}
    assert "typo.json: there is no such file" in refusal(solve, KINDS["green"](5, 1), **paths)


@pytest.mark.parametrize("kind", ["green", "uncertain"])
def test_a_worse_run_leaves_it_alone_and_says_so(tmp_path, kind):
    instance = KINDS[kind](20, 1)
    path = tmp_path / "best.json"
    solve(instance, 3000, checkpoint=path)
    stored = path.read_bytes()
    with pytest.warns(gpusolve.SolverWarning, match="holds a better plan"):
        solve(instance, 0, checkpoint=path)
    assert path.read_bytes() == stored


def test_a_resumed_front_keeps_both_its_ends(tmp_path):
    instance = KINDS["uncertain"](20, 1)
    path = tmp_path / "best.json"
    first = solve(instance, 3000, checkpoint=path)
    again = solve(instance, 0, start=path, checkpoint=path)
    assert again.front[0].objective <= first.front[0].objective + 1e-9
    assert again.front[-1].dissatisfaction <= first.front[-1].dissatisfaction + 1e-9


def test_an_empty_plan_replaces_nothing(tmp_path):
    instance = KINDS["green"](10, 1)
    path = tmp_path / "best.json"
    solve(instance, 100, checkpoint=path)
    stored = path.read_bytes()
    assert solve(with_vehicle(instance, count=0), 100, checkpoint=path).routes == ()
    assert path.read_bytes() == stored


def test_a_cheaper_plan_for_fewer_orders_is_not_a_better_one(tmp_path):
    old = KINDS["capacity"](10, 1)
    new = replace(old, customers=[*old.customers, Customer(id="far", x=900, y=0)])
    path = tmp_path / "best.json"
    solve(old, 100, checkpoint=path)
    assert solve(new, 100, start=path, checkpoint=path) == gpusolve.read_result(path)
