"""What happens to a day that has begun."""

import csv
import json
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import gpusolve
from bench.mixes import mixed
from gpusolve import Customer, Travel, Vehicle
from gpusolve.model.slots import slot_around
from tests.support import FAULTS, ids, in_process, refusal, solve

DAY = FAULTS / "day"
HOUR = 3600


def day_with(fleet="fleet.csv"):
    return gpusolve.read(DAY / "day.csv", fleet=str(DAY / fleet))


@pytest.fixture(scope="module")
def day():
    return day_with()


@pytest.fixture(scope="module")
def plan(day):
    """Bruno goes south in the afternoon. At 11:00, Cem has N3 and N4 on board."""
    return gpusolve.check(day, DAY / "given.csv")


def stops_of(result):
    return {stop.id: stop for route in result.routes for stop in route.stops}


def driver_of(result, name):
    return next(route.driver for route in result.routes if name in route.path)


def replanned(folder, file, plan, *options):
    said = in_process("replan", DAY / file, DAY / plan, *options, "--out", folder / "rest.json").output
    rest = gpusolve.read(folder / "rest.json")
    result = solve(rest)
    assert gpusolve.check(rest, result).status == result.status
    return result, said


def test_a_replan_keeps_the_numbers_the_vans_and_the_times(tmp_path):
    result, _ = replanned(tmp_path, "day.csv", "given.csv", "--fleet", DAY / "fleet.csv", "--now", "11:00")
    assert [route.driver for route in result.routes] == ["Bruno", "Cem"]
    assert not any(change.is_moved or change.breaks_slot or abs(change.delay) > 1800 for change in result.changes)


@pytest.mark.osrm
def test_a_replan_keeps_its_street_lines(data, tmp_path):
    roads = ("--roads", data / "osm" / "liechtenstein.osm.pbf")
    result, _ = replanned(tmp_path, "day.csv", "given.csv", "--fleet", DAY / "fleet.csv", *roads, "--now", "11:00")
    assert all(route.geometry for route in result.routes)
    assert "osm.pbf" not in json.loads((tmp_path / "rest.json").read_text())["street_key"]


@pytest.mark.parametrize("key", ["0" * 32, "../../elsewhere"])
def test_streets_that_this_machine_does_not_know_get_a_warning(day, plan, key):
    assert "give its streets with --roads" in gpusolve.check(replace(day, street_key=key), plan).warnings[-1]


def test_a_van_that_is_gone_or_off_duty_names_the_option(plan):
    assert "--broken 'Sprinter FL 3'" in refusal(gpusolve.replan, day_with("fleet-without-fl3.csv"), plan, "11:00")
    rest = gpusolve.replan(day_with("fleet-fl3-ends-1100.csv"), DAY / "given.csv", "11:00")
    assert "--broken 'Sprinter FL 3'" in rest.warnings[-1]


@pytest.mark.parametrize("fleet", ["fleet.csv", "fleet-without-fl3.csv", "fleet-fl3-ends-1100.csv"])
def test_another_van_fetches_the_goods_of_a_broken_one(tmp_path, fleet):
    options = ("--fleet", DAY / fleet, "--now", "11:00", "--broken", "Sprinter FL 3")
    result, _ = replanned(tmp_path, "day.csv", "given.csv", *options)
    assert result.feasible
    broken = result.routes[1]
    assert (broken.vehicle, ids(result)[1][:2]) == ("Sprinter FL 3", ["N1", "N2"])
    assert all(stop.kind == "customer" and stop.start <= 11 * HOUR for stop in broken.stops)
    [helper] = [route for route in result.routes if "N4" in route.path]
    fetched = stops_of(result)["N4 from Sprinter FL 3"]
    positions = {place.id: place.position for place in result.places}
    assert helper.path.index(fetched.id) < helper.path.index("N4")
    assert (positions[fetched.id], fetched.start >= 11 * HOUR) == (positions[broken.stops[-1].id], True)


def test_a_breakdown_on_matrices_stands_through_the_next_replan(day, plan):
    points = np.array([(place.lon, place.lat) for place in day.places]) * 1e5
    roads = replace(day, travel=Travel(distances=np.linalg.norm(points[:, None] - points, axis=2)))
    rest = gpusolve.replan(roads, gpusolve.check(roads, ids(plan)), "11:00", broken="2")
    row = {place.id: at for at, place in enumerate(rest.places)}
    fetch = next(name for name in row if name.startswith("N4 from"))
    assert (rest.travel.distances[row[fetch]] == rest.travel.distances[row[rest.vehicles[0].done[-1]]]).all()
    first = solve(rest)
    later = solve(gpusolve.replan(rest, first, "13:00"))
    assert later.feasible
    assert ids(later)[1] == ids(first)[1]


def test_a_van_that_breaks_down_at_the_depot_leaves_its_orders_there(day, plan):
    result = solve(gpusolve.replan(day, plan, "11:00", broken="Bruno"))
    assert (result.feasible, driver_of(result, "S1"), len(result.places)) == (True, "Alois", 9)
    assert [route.driver for route in result.routes] == ["Alois", "Cem"]


def test_orders_on_board_are_reordered_if_that_is_allowed(tmp_path):
    files = ("replan-order.json", "replan-order.plan.csv", "--now", "08:20")
    assert not replanned(tmp_path, *files)[0].feasible
    result, _ = replanned(tmp_path, *files, "--reorder")
    assert (ids(result), result.feasible) == ([["Alder", "Cedar", "Birch", "yard"]], True)
    assert result.totals.distance == pytest.approx(18_000)


def test_goods_on_board_stay_there_in_any_order(day, plan):
    rest = gpusolve.replan(day, plan, "11:00", reorder=True)
    moved = gpusolve.move(rest, solve(rest), "N4", 1)
    assert "promise" in {violation.rule for violation in moved.violations}


def test_an_urgent_order_goes_on_no_van_that_has_left(day, plan):
    urgent = Customer(id="U", lon=9.507, lat=47.218, demand=10, window=(0, 13 * HOUR))
    result = solve(gpusolve.replan(replace(day, customers=[*day.customers, urgent]), plan, "11:00"))
    assert result.feasible
    assert next(route for route in result.routes if "U" in route.path).departure >= 11 * HOUR
    assert not any(change.breaks_slot for change in result.changes)


@pytest.mark.parametrize(("event", "name", "reason"), [("cancelled", "N4", "cancelled"), ("failed", "N2", "failed")])
def test_goods_that_are_not_delivered_ride_back(day, plan, event, name, reason):
    result = solve(gpusolve.replan(day, plan, "11:00", **{event: [name]}))
    [left] = result.unserved
    assert (result.feasible, left.id, reason in left.reason) == (True, name, True)
    assert result.routes[1].stops[-1].load == 200


def test_a_late_driver_breaks_only_the_slots_that_must_break(day, plan):
    slightly, very = (solve(gpusolve.replan(day, plan, "11:00", late={"Bruno": late})) for late in (600, 1.2 * HOUR))
    assert slightly.routes[0].departure >= plan.routes[0].departure + 600
    assert not any(change.breaks_slot for change in slightly.changes)
    assert driver_of(very, "S1") == "Alois"
    assert not any(change.breaks_slot for change in very.changes)
    behind = solve(gpusolve.replan(day, plan, "11:00", late={"Cem": HOUR}))
    assert stops_of(behind)["N4"].start >= stops_of(plan)["N4"].start + HOUR - 600
    assert "N4" in {change.id for change in behind.changes if change.breaks_slot}


def test_a_slot_is_waited_for(day, plan):
    start = stops_of(plan)["S4"].start
    rest = gpusolve.replan(day, plan, "11:00", cancelled=["S2", "S3"])
    result = solve(rest)
    assert abs(stops_of(result)["S4"].start - start) <= 1800
    assert not any(change.breaks_slot for change in result.changes)
    assert stops_of(gpusolve.check(rest, result))["S4"].start == stops_of(result)["S4"].start


def test_a_stop_that_is_ticked_off_is_done(day, plan):
    assert gpusolve.replan(day, plan, "11:00", done=["N4"]).vehicles[0].done == ("N1", "N2", "N3", "N4")


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ({"broken": "Cen"}, "no vehicle, driver or route 'Cen'; did you mean 'Cem'"),
        ({"cancelled": ["N1"]}, "give it as --failed"),
        ({"cancelled": ["X"]}, "no order 'X'"),
        ({"failed": ["X"]}, "no customer in the plan"),
        ({"late": {"Cem": -5}}, "above zero"),
        ({"late": {"Bruno": 9 * HOUR}}, "after its shift"),
    ],
)
def test_an_event_that_cannot_be_is_refused(day, plan, event, words):
    assert words in refusal(gpusolve.replan, day, plan, "11:00", **event)


def test_one_of_several_like_vans_is_told_by_its_route(day, plan):
    vans = replace(day, vehicles=[Vehicle(name="van", count=3, capacity=900)])
    assert "routes 1, 2; give the number" in refusal(gpusolve.replan, vans, ids(plan), "11:00", broken="van")
    assert solve(gpusolve.replan(vans, ids(plan), "11:00", broken="2")).feasible


@pytest.mark.parametrize(
    ("start", "window", "slot"),
    [
        (13.9, None, (13.5, 14.5)),
        (14.3, None, (14, 15)),
        (8, (8, 12), (8, 9)),
        (12, (8, 12), (11, 12)),
        (9, (9, 9.25), (9, 9.25)),
    ],
)
def test_a_slot_is_an_hour_around_the_start_within_the_window(start, window, slot):
    assert slot_around(start * HOUR, window and tuple(HOUR * each for each in window)) == tuple(
        HOUR * each for each in slot
    )


def test_each_driver_gets_only_their_own_stops_and_each_customer_a_slot(tmp_path, day, plan):
    files = ("--drivers", tmp_path / "d.zip", "--slots", tmp_path / "slots.csv")
    in_process("check", DAY / "day.csv", DAY / "given.csv", "--fleet", DAY / "fleet.csv", *files)
    with zipfile.ZipFile(tmp_path / "d.zip") as archive:
        assert archive.namelist() == ["01 Bruno.html", "02 Cem.html"]
        page = archive.read("02 Cem.html").decode()
    assert all(words in page for words in ("<h1>Cem ", 'href="tel:+4235550101"', "destination=47.21100,9.52200"))
    assert not any(words in page for words in ("Bruno", "Egon", "555 01 05"))
    with (tmp_path / "slots.csv").open(encoding="utf-8-sig") as file:
        rows = {row["id"]: row for row in csv.DictReader(file)}
    assert (len(rows), rows["S1"]["driver"], rows["S1"]["phone"]) == (8, "Bruno", "'+423 555 01 05")
    promised = next(each.slot for each in gpusolve.replan(day, plan, "11:00").customers if each.id == "S1")
    assert [rows["S1"][name] for name in ("slot from", "slot to")] == [
        f"{int(t // HOUR)}:{int(t % HOUR // 60):02}" for t in promised
    ]


@pytest.mark.parametrize("suffix", [".json", ".csv", ".geojson", ".gpx", ".html", ".xlsx"])
def test_the_driver_is_in_every_export(tmp_path, day, plan, suffix):
    gpusolve.write(plan, path := tmp_path / f"plan{suffix}")
    text = (
        str(list(openpyxl.load_workbook(path).worksheets[0].values)) if suffix == ".xlsx" else path.read_text("utf-8")
    )
    assert "Cem" in text
    if suffix in (".csv", ".xlsx"):
        assert ids(gpusolve.check(day, path)) == ids(plan)


@pytest.mark.parametrize("reorder", [False, True])
def test_a_route_that_is_under_way_can_be_locked(day, plan, reorder):
    collection = Customer(id="U", lon=9.507, lat=47.218, pickup=10)
    rest = gpusolve.replan(replace(day, customers=[*day.customers, collection]), plan, "11:00", reorder=reorder)
    assert driver_of(solve(rest), "U") == "Cem"
    locked = solve(rest, lock_routes=[2])
    assert (locked.feasible, ids(locked)[1]) == (True, ids(plan)[1])


# In 240, the goods are for one of some alternatives. In 242, a delay makes promised stops late, and done ones stay.
@pytest.mark.parametrize("seed", [*range(24), 240, 242])
def test_under_any_rules_an_event_leaves_the_past_alone_and_breaks_no_rule(seed):
    instance = mixed(8, seed, never=["batteries", "splits", "promises"])
    plan = solve(instance, 100)
    generator = np.random.default_rng(seed)
    number = int(generator.integers(len(plan.routes)))
    stops = [stop for stop in plan.routes[number].stops if stop.kind == "customer"]
    here = stops[generator.integers(len(stops))]
    now = here.start + 1
    events = [
        {"broken": str(number + 1)},
        {"failed": [here.id]},
        {"late": {str(number + 1): 60}},
        {"reorder": True},
    ]
    rest = gpusolve.replan(instance, plan, now, **events[seed % 4])
    result = solve(rest, 300)
    assert result.violations == ()
    assert {name for each in rest.vehicles for name in each.done} <= {
        *stops_of(result),
        *(each.id for each in rest.depots),
    }


def test_a_failed_pickup_takes_its_drop_off_along(day):
    customers = [replace(day.customers[0], demand=0), replace(day.customers[1], picked_up_at="N1")]
    result = solve(gpusolve.replan(replace(day, customers=customers), [["N1", "N2"]], "13:00", failed=["N1"]))
    assert ids(result) == [["N1 (failed)", "N2 (failed)", "depot"]]
    assert (result.feasible, result.routes[0].stops[-1].load) == (True, 0)
