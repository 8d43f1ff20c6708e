"""The rules in sheets and in benchmark files."""

import csv
import io
import re

import pytest

import gpusolve
from bench.common import published
from bench.days import SECONDS, SHIPMENT_SECONDS
from bench.refereed import refereed
from gpusolve import Break
from tests import support
from tests.support import EXAMPLES, as_json, refusal, solve

HOUR = 3600
SETS = [*SECONDS, *SHIPMENT_SECONDS]
LI_LIM = "2 50 1\n0 0 0 0 0 100 0 0 0\n1 3 4 7 0 100 1 0 2\n2 6 8 -7 0 100 1 1 0\n"
MIXED = """TYPE: HFVRP\nDIMENSION: 3\nVEHICLES: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 -3 4
DEMAND_SECTION\n1 0\n2 8\n3 8\nCAPACITY_SECTION\n1 5\n2 5\n3 20
VEHICLES_UNIT_DISTANCE_COST_SECTION\n1 1\n2 1\n3 2\nEOF\n"""


@pytest.fixture(scope="module")
def day():
    with pytest.warns(gpusolve.InputWarning, match="the higher number goes first"):
        return gpusolve.read(EXAMPLES / "day-orders.csv", fleet=str(EXAMPLES / "day-fleet.csv"))


def test_an_order_sheet_holds_the_rules(day):
    by_id = {customer.id: customer for customer in day.customers}
    assert by_id["1"].pickup == 120
    assert by_id["1"].amounts == {"pallets": 2}
    assert by_id["1"].skills == ("fridge",)
    assert by_id["2"].windows == ((8 * HOUR, 9 * HOUR), (14 * HOUR, 16 * HOUR))
    assert by_id["3"].release == 11 * HOUR
    assert by_id["3"].setup == 600
    assert by_id["5"].picked_up_at == "4"
    assert by_id["6"].backhaul
    assert by_id["7"].prize == 5
    assert by_id["8"].priority == 2
    assert by_id["1"].prize is None
    assert by_id["1"].priority is None


def test_a_fleet_sheet_holds_the_rules(day):
    fridge, van = day.vehicles
    assert fridge.skills == ("fridge", "lift")
    assert fridge.capacities == {"pallets": 4}
    assert van.capacities == {"pallets": 0}
    assert fridge.breaks == (Break(duration=1800, windows=[(11.5 * HOUR, 13 * HOUR)], when_due=True),)
    assert [(each.name, each.duration) for each in van.breaks] == [("break 1", 600), ("break 2", 1800)]
    assert fridge.reloads == 2
    assert fridge.reload_time == 1200
    assert van.open
    assert not fridge.open
    assert van.max_stops == 6
    assert van.max_distance == 120_000
    assert van.max_driving == 4 * HOUR
    assert van.speed_factor == 0.9


def test_the_stop_list_shows_tasks_breaks_and_reasons(day, tmp_path):
    result = solve(support.with_vehicle(day, breaks=[Break(duration=600)]), 1000)
    gpusolve.write(result, tmp_path / "stops.csv")
    listed = list(csv.DictReader(io.StringIO((tmp_path / "stops.csv").read_text(encoding="utf-8-sig"))))
    by_id = {row["id"]: row for row in listed}
    assert result.feasible
    assert by_id["1"]["task"] == "delivery and pickup"
    assert by_id["5"]["terms"] == "picked up at 4"
    assert by_id["2"]["all windows"] == "08:00-09:00; 14:00-16:00"
    assert by_id["break"]["kind"] == "break"
    assert "its prize is 5" in by_id["7"]["why left out"]


def test_columns_of_zeros_make_no_order_optional(saved):
    instance = gpusolve.read(
        saved("id,x,y,weight,priority,prize,skills\ndepot,0,0,0,0,0,0\nA,900,0,5,0,0,0\n", "o.csv")
    )
    assert as_json(instance)["version"] == 1


@pytest.mark.parametrize(
    ("column", "cell", "said"),
    [
        ("backhaul", "maybe", "must be yes or no"),
        ("is_depot", "maybe", "must be yes or no"),
        ("priority", "high", "priority: "),
        ("priority", "1.5", "whole number"),
    ],
)
def test_a_wrong_cell_is_refused(saved, column, cell, said):
    assert said in refusal(gpusolve.read, saved(f"id,x,y,weight,{column}\ndepot,0,0,0,\nA,900,0,5,{cell}\n", "o.csv"))


@pytest.mark.parametrize(("cell", "is_backhaul"), [("yes", True), ("1", True), ("1.0", True), ("0.0", False)])
def test_yes_and_no_may_be_words_or_numbers(saved, cell, is_backhaul):
    sheet = saved(f"id,x,y,weight,backhaul\ndepot,0,0,0,\nA,900,0,5,{cell}\nB,0,900,5,yes\n", "o.csv")
    assert gpusolve.read(sheet).customers[0].backhaul is is_backhaul


def test_a_profile_comes_from_a_road_file(saved):
    orders = saved("id,x,y,weight\ndepot,0,0,0\nA,4000,0,5\n", "o.csv")
    fleet = saved("name,count,profile\ntruck,1,heavy\n", "f.csv")
    roads = saved("from,to,distance (m)\ndepot,A,7000\nA,depot,6000\n", "r.csv")
    instance = gpusolve.read(orders, fleet=str(fleet), profiles={"heavy": str(roads)})
    assert solve(instance, 10).totals.distance == 13_000


def test_route_k_is_vehicle_k(saved, tmp_path):
    instance = gpusolve.read(saved(MIXED))
    result = solve(instance, 200)
    gpusolve.write(result, tmp_path / "plan.sol")
    assert re.match(r"Route #1: \nRoute #2: \nRoute #3: (1 2|2 1)\n", (tmp_path / "plan.sol").read_text())
    assert result.objective == 32
    assert as_json(result)["version"] == 2
    small = gpusolve.check(instance, saved("Route #1: 1 2\nRoute #2:\nRoute #3:\n", "small.sol"))
    assert [each.rule for each in small.violations] == ["capacity"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (LI_LIM.replace("1 1 0", "1 2 0"), "does not name it back"),
        (LI_LIM.replace("-7", "-6"), "a delivery takes off what its pickup adds"),
        (LI_LIM.rpartition("2 6 8")[0], "may be cut short"),
        (MIXED.replace("2 5\n", ""), "has 2 rows, but VEHICLES is 3"),
        (MIXED.replace("2 5\n", "1 5\n"), "each vehicle from 1 to 3 once"),
        (MIXED.replace("HFVRP", "VRPB"), "no BACKHAUL_SECTION"),
    ],
)
def test_a_wrong_benchmark_file_is_refused(saved, text, said):
    assert said in refusal(gpusolve.read, saved(text))


@pytest.mark.parametrize("name", SETS)
def test_published_plans_cost_what_is_published_and_the_referee_accepts_ours(data, name, tmp_path):
    files = sorted(
        (path for path in (data / name).iterdir() if path.suffix not in (".sol", ".csv")),
        key=lambda path: path.stat().st_size,
    )
    for path in (path for path in files[:3] if path.with_suffix(".sol").exists()):
        checked = gpusolve.check(gpusolve.read(path), path.with_suffix(".sol"))
        best = published(path)
        assert checked.feasible
        assert checked.objective == pytest.approx(float(best.get("best") or best["distance"]), rel=1e-4)
    result = solve(gpusolve.read(files[0]), 4000)
    gpusolve.write(result, tmp_path / "plan.sol")
    assert refereed(files[0], tmp_path / "plan.sol") == (len(result.routes), pytest.approx(result.objective, abs=1e-3))
