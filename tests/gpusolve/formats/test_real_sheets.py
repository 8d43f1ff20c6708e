"""Sheets as firms and other tools write them. Each gives its right result, or asks the right question."""

import shlex

import pytest

import gpusolve
from tests.support import EXAMPLES, FAULTS, answered, converted, ids, questions, refusal, solve

F = "orders.csv --fleet"


@pytest.fixture(autouse=True)
def in_the_folder(monkeypatch):
    monkeypatch.chdir(FAULTS / "sheets")


def planned(line, *replies):
    return solve(answered(replies, *shlex.split(line)), 2000)


@pytest.mark.parametrize(
    ("line", "replies", "routes", "km"),
    [
        ("wrong-header.csv --capacity 4000", ["weight, in kg"], 3, 36.27),
        ("long-orders.csv --fleet fleet-unit.fleet.csv", ["in minutes"], 2, 34.22),
        (f"{F} fleet-off.fleet.csv", ["no: leave it out"], 2, 32.47),
        ("unit-guess.csv --roads unit-guess.roads.csv", ["km"], 1, 12.0),
        ("shipment-row.csv --depot 5.1,52.1", [], 1, 31.7),
        ("no-depot-orders.csv --depot depot-id-clash.depots.csv", [], 1, 30.43),
        ("pickup-rows.csv --capacity 1000 --vehicles 1", [], 1, 18.52),
        ("orders.csv --roads square.roads.csv", [], 1, 24.5),
        ("float-ids.csv --depot-row 1 --roads float-ids.roads.csv", [], 1, 15.0),
        ("float-ids.csv --depot-id 100 --roads float-ids.roads.csv", [], 1, 15.0),
    ],
)
def test_the_plan_is_the_right_one(line, replies, routes, km):
    result = planned(line, *replies)
    assert result.feasible
    assert len(result.routes) == routes
    assert round(result.totals.distance / 1000, 2) == km


def test_windows_with_unpadded_times_are_kept():
    windows = {each.id: each.window for each in gpusolve.read("window-dropped.csv").customers}
    assert list(windows.values()) == [(50_400, 54_000), (28_800, 32_400), (39_600, 43_200)]


def test_a_vehicles_number_is_no_count():
    instance = converted(*f"{F} fleet-number.fleet.csv".split())
    assert [(each.name, each.count) for each in instance.vehicles] == [("1", 1), ("2", 1)]
    assert not solve(instance, 2000).feasible


def test_a_cost_is_asked_about():
    result = planned(f"{F} fleet-cost.fleet.csv", "the cost of a km")
    assert [route.vehicle for route in result.routes] == ["Cheap"]
    assert round(result.objective, 2) == 139.14


def test_each_van_is_at_its_own_depot():
    instance = converted("no-depot-orders.csv", "--depot", "fleet-depot.depots.csv", "--fleet", "fleet-depot.fleet.csv")
    assert [instance.depot_of(vehicle).name for vehicle in instance.vehicles] == ["north", "south"]
    assert len(solve(instance, 2000).unserved) == 1


def test_a_zone_is_text():
    [first, *_] = converted("bad-guess.csv", "--depot", "5.1,52.1").customers
    assert first.details == {"ZONEID": "2"}
    assert first.demand == 0


def test_a_flag_marks_the_depot_and_is_no_weight():
    instance = gpusolve.read("depot-guess.csv")
    assert (instance.depots[0].x, instance.depots[0].y) == (0, 0)
    assert instance.depots[0].details == {"k": "h"}
    assert [each.demand for each in instance.customers] == [0, 0, 0]


def test_a_row_is_a_shipment():
    customers = converted("shipment-row.csv", "--depot", "5.1,52.1").customers
    assert [(each.id, each.lat, each.demand, each.picked_up_at) for each in customers] == [
        ("S1 pickup", 52.12, 0, None),
        ("S1", 52.06, 50, "S1 pickup"),
        ("S2 pickup", 52.13, 0, None),
        ("S2", 52.12, 80, "S2 pickup"),
    ]


def test_a_typed_pickup_comes_after_the_delivery_that_makes_room():
    assert ids(planned("pickup-rows.csv --capacity 1000 --vehicles 1")) == [["Alder", "Birch", "yard"]]


def test_each_vehicle_starts_at_its_position():
    instance = converted(*f"{F} fleet-fields.fleet.csv".split())
    assert [instance.depot_of(vehicle).lat for vehicle in instance.vehicles] == [52.15, 52.05]
    assert "none calls at 'depot'" in instance.warnings[0]
    assert {route.depot for route in solve(instance, 2000).routes} == {"V1 start", "V2 start"}


@pytest.mark.parametrize("name", ["header-case", "semicolons", "whole-numbers-with-point"])
def test_the_example_day_as_other_programs_save_it(name):
    fleet = EXAMPLES / "day-fleet.csv"
    assert (
        gpusolve.read(f"orders-{name}.csv", fleet=fleet).places
        == gpusolve.read(EXAMPLES / "day-orders.csv", fleet=fleet).places
    )


def test_another_solvers_json_is_named():
    message = refusal(gpusolve.read, "foreign-json.json")
    assert "this is a request for GraphHopper" in message
    assert "VROOM's requests" in message


@pytest.mark.parametrize(
    ("document", "name"),
    [
        ('{"model": {"shipments": []}}', "Google"),
        ('{"csr_constraint_matrix": {}}', "cuOpt"),
        ('{"vehicles": [{"homeLocation": [1, 2]}], "visits": []}', "Timefold"),
        ('{"vehicles": [{"vehicle_id": "v"}], "shipments": []}', "GraphHopper"),
        ('{"type": "FeatureCollection", "features": [{"geometry": null}]}', "GeoJSON"),
        ('{"stops": []}', "of no kind that is known"),
    ],
)
def test_so_is_that_of_others(saved, document, name):
    assert name in refusal(gpusolve.read, saved(document))


def test_parcels_are_carried():
    assert gpusolve.read("../day/parcels.csv").customers[1].details == {"Parcels": "7"}


def test_an_electric_van_needs_its_battery():
    line = ("../day/day.csv", "--fleet", "../day/fleet-fuel.csv")
    assert "'E-Transit' is electric, and no battery is given" in str(questions(*line))
    assert [each.battery_kwh for each in answered(["this many kWh=68"], *line).vehicles] == [68, 68]
    assert [each.battery_kwh for each in converted(*line, "--battery-kwh", 50).vehicles] == [50, 50]


@pytest.mark.parametrize(
    ("file", "days", "date", "served"),
    [
        ("recurring", ["Monday", "Tuesday", "Thursday", "Friday"], "Thursday", ["1"]),
        ("recurring", None, "2027-01-19", ["2"]),
        ("recurring", None, "all", ["1", "2", "3"]),
        ("week", ["2027-01-18", "2027-01-19", "2027-01-20"], "2027-01-19", ["2"]),
        ("week", None, "wed", ["3"]),
        ("week", None, "20.01.2027", ["3"]),
    ],
)
def test_the_day_is_asked_for(file, days, date, served):
    [question] = questions(f"../day/{file}.csv").questions
    assert days is None or [answer.meaning for answer in question.answers[:-2]] == days
    assert [each.id for each in converted(f"../day/{file}.csv", "--date", date).customers] == served


def test_the_day_is_never_remembered():
    converted("../day/week.csv", "--date", "2027-01-19", "--remember")
    assert questions("../day/week.csv")
