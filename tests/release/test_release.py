"""Programs and files of the first release, commit 2acb16c, keep working.

That commit wrote everything in `version1`. Those files stand for what users have, and must never be made anew.
"""

import json
import shutil
from pathlib import Path

import pytest

import gpusolve
from tests.release import surface
from tests.support import as_json, ids, solve

STORED = Path(__file__).parent / "version1"
RESULTS = [("fleet", "fleet-result"), ("front", "front-result"), ("range", "range-result"), ("range", "checkpoint")]


def is_made_optional(released, current, key):
    if key == "required":
        return (released, current) == (True, False)
    return isinstance(released, str) and current == released.replace("required", "None")


def losses(released, current, path=()):
    """Where `current` lacks or has changed a part of `released`."""
    if isinstance(released, dict) and isinstance(current, dict):
        return [loss for key in released for loss in losses(released[key], current.get(key), (*path, key))]
    return [] if released == current or is_made_optional(released, current, path[-1]) else [(path, released, current)]


def new_requirements(released, current):
    """The arguments and flags that a released program could not have known to give."""
    if not isinstance(released, dict):
        return []
    added = [key for key in current.keys() - released.keys() if is_required(current[key])]
    return added + [key for name in released for key in new_requirements(released[name], current[name])]


def is_required(entry):
    return entry.get("required") is True if isinstance(entry, dict) else str(entry).endswith("required")


def test_every_name_argument_and_flag_is_still_there():
    released = json.loads((STORED / "surface.json").read_text())
    current = surface.describe()
    assert losses(released, current) == []
    assert new_requirements(released, current) == []


@pytest.mark.parametrize("name", ["fleet", "front", "range"])
def test_an_instance_opens_whole(name):
    path = STORED / f"{name}.json"
    assert as_json(gpusolve.read(path)) == json.loads(path.read_text())


@pytest.mark.parametrize(("instance", "name"), RESULTS)
def test_a_result_opens_whole_and_still_holds(instance, name):
    path = STORED / f"{name}.json"
    result = gpusolve.read_result(path)
    assert as_json(result) == json.loads(path.read_text())
    checked = gpusolve.check(gpusolve.read(STORED / f"{instance}.json"), result)
    assert checked.feasible
    assert checked.objective == pytest.approx(result.objective, rel=1e-9)
    assert checked.totals.distance == pytest.approx(result.totals.distance, rel=1e-9)


def test_a_checkpoint_resumes(tmp_path):
    checkpoint = shutil.copy(STORED / "checkpoint.json", tmp_path)
    stored = gpusolve.read_result(checkpoint)
    result = solve(gpusolve.read(STORED / "range.json"), 200, start=checkpoint, checkpoint=checkpoint)
    assert result.feasible
    assert result.objective <= stored.objective + 1e-9


def test_settings_open_whole():
    instance = gpusolve.read(STORED / "fleet.json", STORED / "settings.toml")
    van, truck = instance.vehicles
    assert (instance.prices.fuel_per_litre, instance.prices.wage_per_s) == (8.2, 0.0125)
    assert (van.count, van.capacity, van.volume, van.engine.curb_kg) == (3, 1500, 8, 2100)
    assert (truck.count, truck.fixed_cost, truck.shift) == (1, 200, (28_800, 63_000))


@pytest.mark.parametrize("suffix", ["csv", "sol"])
def test_a_stop_list_and_a_sol_file_give_their_plan(suffix):
    result = gpusolve.read_result(STORED / "range-result.json")
    checked = gpusolve.check(gpusolve.read(STORED / "range.json"), STORED / f"range-stops.{suffix}")
    assert ids(checked) == ids(result)
    assert [route.vehicle for route in checked.routes] == [route.vehicle for route in result.routes]
    assert checked.objective == pytest.approx(result.objective)
