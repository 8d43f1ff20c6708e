"""The judge's two ways to drive a plan, on arrays and stop by stop, agree on every figure and every violation."""

import dataclasses
import json
import pickle
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusolve
from bench.green_days import green_day
from bench.kinds import KINDS
from gpusolve import Plan, Route, Stop, Travel
from gpusolve.formats.io import documents
from gpusolve.model.stop_table import table_of
from gpusolve.verify.arrays import calls_of
from gpusolve.verify.expectation import Sampling
from gpusolve.verify.index import InstanceIndex
from gpusolve.verify.judge import judge


def random_plan(index, generator):
    """Complete, and with every kind of fault: repeats, early departures and wrong speeds too."""
    ids = [customer.id for customer in index.instance.customers]
    routes = []
    for _ in range(generator.integers(1, 8)):
        terms = list(index.terms.values())[generator.integers(len(index.terms))]
        names = [*generator.choice(ids, generator.integers(1, 6)).tolist(), *([terms.end.id] if terms.end else [])]
        speeds = [None if generator.random() < 0.6 else generator.uniform(15, 105) for _ in names]
        stops = tuple(Stop(id=name, speed_kmh=speed) for name, speed in zip(names, speeds))
        scale = 5000 if index.words.metric else 50
        departure = terms.opens + scale * generator.uniform(-0.1, 3)
        routes.append(Route(vehicle=terms.vehicle.name, departure=departure, stops=stops))
    return Plan(routes=tuple(routes))


def flattened(value, is_wanted=False):
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, list | tuple):
        return [leaf for each in value for leaf in flattened(each, is_wanted)]
    return [pytest.approx(value, rel=1e-9) if isinstance(value, float) and is_wanted else value]


def instance_of(seed):
    if seed % 3:
        day = green_day(12, seed)
        plain = [replace(each, amounts=None) for each in day.customers]
        plain[0] = replace(plain[0], excluded="closed today")
        return replace(day, customers=plain, vehicles=[replace(each, capacities=None) for each in day.vehicles])
    rounding = ("none", "nearest", "truncate", "up", "down")[seed % 5]
    return (
        replace(KINDS["windows"](12, seed), travel=Travel(rounding=rounding)) if seed % 2 else KINDS["green"](12, seed)
    )


@given(seed=st.integers(0, 10_000))
def test_both_ways_give_the_same_plan(seed):
    index = InstanceIndex(instance_of(seed))
    for number in range(5):
        plan = random_plan(index, np.random.default_rng([seed, number]))
        assert calls_of(index, plan.routes) is not None
        [on_arrays] = judge(index, [plan], Sampling())
        with mock.patch("gpusolve.verify.judge.calls_of", return_value=None):
            [by_stops] = judge(index, [plan], Sampling())
        assert on_arrays.violations == by_stops.violations
        assert flattened(dataclasses.asdict(on_arrays)) == flattened(dataclasses.asdict(by_stops), is_wanted=True)


@pytest.fixture(scope="module")
def large():
    instance = gpusolve.generate(12_000, seed=1)
    return instance, gpusolve.solve(instance, iterations=0, device="cpu")


def test_a_large_plan_is_solved_written_and_checked_with_no_object_for_a_stop(large, tmp_path):
    instance, _ = large
    with mock.patch("gpusolve.model.stop_table.StopTable.stops_of", side_effect=AssertionError):
        result = gpusolve.solve(instance, iterations=0, device="cpu")
        gpusolve.write(result, tmp_path / "plan.json")
        checked = gpusolve.check(instance, tmp_path / "plan.json")
        assert "feasible, 12,000 customers served" in gpusolve.summarise(checked)
    assert checked.objective == pytest.approx(result.objective)


def test_a_large_result_is_the_same_as_one_of_plain_objects(large, tmp_path):
    _, result = large
    plain = replace(result, routes=tuple(replace(route) for route in result.routes))
    assert table_of(result.routes) is not None
    assert table_of(plain.routes) is None
    assert type(result.routes[0].stops) is tuple
    assert gpusolve.to_json(result) == gpusolve.to_json(plain)
    assert pickle.loads(pickle.dumps(result)) == plain
    gpusolve.write(result, tmp_path / "plan.json")
    assert gpusolve.read_result(tmp_path / "plan.json") == plain


def test_a_large_instance_is_read_as_it_is_entry_by_entry(large, tmp_path):
    instance, _ = large
    document = json.loads(gpusolve.to_json(instance))
    document["customers"][5] |= {"demand": 7, "window": [30_000, None], "name": "Zoë"}
    del document["customers"][6]["window"]
    path = tmp_path / "day.json"
    path.write_text(json.dumps(document))
    quickly = gpusolve.read(path)
    with mock.patch.object(documents, "read_entries", return_value=None):
        assert quickly == gpusolve.read(path)
    assert type(quickly.customers[5].demand) is float
    assert json.loads(gpusolve.to_json(quickly))["customers"] == document["customers"]


@pytest.mark.parametrize(
    ("right", "wrong", "fault"),
    [
        ('"id": "7", ', '"id": "7", "id": "8", ', "the key 'id' appears twice"),
        ('"id": "7", ', '"id": "7", "demnad": 1, ', r"customers\[6\] \(id 7\).*demnad"),
        ('"id": "7", ', '"id": "7", "deviation": true, ', "must be a valid number"),
        ('"id": "7", ', '"id": "8", ', "'8' is used twice"),
        ('"id": "7", ', "", "is missing"),
    ],
)
def test_a_fault_in_a_large_instance_is_named(large, tmp_path, right, wrong, fault):
    path = tmp_path / "day.json"
    path.write_text(gpusolve.to_json(large[0]).replace(right, wrong))
    with pytest.raises(gpusolve.InputError, match=fault):
        gpusolve.read(path)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"speed_kmh": float("nan")}, "speed_kmh must be above zero"),
        ({"speed_kmh": -1}, "above zero"),
        ({"id": "x"}, "not in the"),
    ],
)
def test_a_fault_in_a_large_plan_is_named(large, tmp_path, change, fault):
    instance, result = large
    document = json.loads(gpusolve.to_json(result))
    document["routes"][3]["stops"][1] |= change
    (tmp_path / "plan.json").write_text(json.dumps(document))
    with pytest.raises(gpusolve.InputError, match=fault):
        gpusolve.check(instance, tmp_path / "plan.json")
