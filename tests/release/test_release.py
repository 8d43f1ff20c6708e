"""Programs and files of the releases keep working.

Commit 2acb16c wrote everything in `version1`, and commit 82e1de4 everything in `version3`, where the day is at
version 2. Those files stand for what users have, and must never be made anew.
"""

import json
import shutil
from pathlib import Path

import pytest

import gpusolve
from tests.release import surface
from tests.support import as_json, ids, solve

STORED = Path(__file__).parent
INSTANCES = ["version1/fleet", "version1/front", "version1/range", "version3/day", "version3/electric"]
CHECKPOINTS = [
    ("version1/range", "version1/checkpoint"),
    ("version3/day", "version3/day-checkpoint"),
    ("version3/electric", "version3/electric-checkpoint"),
]
RESULTS = [(name, f"{name}-result") for name in INSTANCES] + CHECKPOINTS
STOP_LISTS = [
    ("version1/range", "stops.csv"),
    ("version1/range", "stops.sol"),
    ("version3/day", "stops.csv"),
    ("version3/day", "drivers.xlsx"),
    ("version3/electric", "stops.csv"),
    ("version3/electric", "drivers.xlsx"),
]


CORRECTED = {("names", "Prices", "()", "co2_kg_per_litre")}  # Defaults that gave a wrong result.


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


@pytest.mark.parametrize("release", ["version1", "version3"])
def test_every_name_argument_and_flag_is_still_there(release):
    released = json.loads((STORED / release / "surface.json").read_text())
    current = surface.describe()
    assert [loss for loss in losses(released, current) if loss[0] not in CORRECTED] == []
    assert new_requirements(released, current) == []


@pytest.mark.parametrize("name", INSTANCES)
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


@pytest.mark.parametrize(("instance", "name"), CHECKPOINTS)
def test_a_checkpoint_resumes(instance, name, tmp_path):
    checkpoint = shutil.copy(STORED / f"{name}.json", tmp_path)
    stored = gpusolve.read_result(checkpoint)
    opened = gpusolve.read(STORED / f"{instance}.json")
    result = solve(opened, 200, start=checkpoint, checkpoint=checkpoint)
    assert result.feasible
    # An order ranks before cost, unless it has a prize alone.
    ranking = [each for each in opened.customers if each.priority is not None or each.prize is None]
    ranks = {each.id: 1 + 100 * (each.priority or 0) for each in ranking}
    before, after = (sum(ranks.get(order.id, 0) for order in plan.unserved) for plan in (stored, result))
    assert (after, result.objective) <= (before, stored.objective + 1e-9)


def test_settings_open_whole():
    instance = gpusolve.read(STORED / "version1/fleet.json", STORED / "version1/settings.toml")
    van, truck = instance.vehicles
    assert instance.prices.fuel_per_litre == 8.2
    assert instance.prices.wage_per_s == 0.0125
    assert van.count == 3
    assert van.capacity == 1500
    assert van.volume == 8
    assert van.engine.curb_kg == 2100
    assert truck.count == 1
    assert truck.fixed_cost == 200
    assert truck.shift == (28_800, 63_000)


@pytest.mark.parametrize(("instance", "export"), STOP_LISTS)
def test_a_stop_list_a_workbook_and_a_sol_file_give_their_plan(instance, export):
    result = gpusolve.read_result(STORED / f"{instance}-result.json")
    checked = gpusolve.check(gpusolve.read(STORED / f"{instance}.json"), STORED / f"{instance}-{export}")
    assert ids(checked) == ids(result)
    assert [route.vehicle for route in checked.routes] == [route.vehicle for route in result.routes]
    assert checked.objective == pytest.approx(result.objective)


def test_the_servers_routes_are_still_there():
    pytest.importorskip("fastapi")
    released = json.loads((STORED / "version3/routes.json").read_text())
    assert set(released) <= set(surface.routes())
