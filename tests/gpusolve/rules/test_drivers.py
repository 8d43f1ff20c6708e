"""Orders that are locked to a vehicle or a driver, and pay from the start of the shift."""

from dataclasses import replace

import pytest

import gpusolve
from gpusolve import Plan, Route, Stop
from tests import support
from tests.gpusolve.rules.street import DAY, HOUR, VAN, at, street


def two_vans(*customers):
    return street(customers, [replace(VAN, name="other", driver="late")], driver="early")


def served_by(result):
    return {stop.id: route.driver for route in result.routes for stop in route.stops if stop.kind == "customer"}


def test_each_order_goes_with_the_driver_in_its_column():
    result = support.solve(gpusolve.read(DAY / "assigned.csv", fleet=DAY / "fleet.csv"), 50)
    assert served_by(result) == {"1": "Alois", "2": "Bruno", "3": "Cem"}


def test_like_vans_are_told_apart_by_the_orders_that_are_locked_to_them():
    result = support.solve(two_vans(at(5, "A", vehicle="late"), at(6, "B")), 50)
    assert served_by(result) == {"A": "late", "B": "late"}


def test_the_judge_names_an_order_on_another_vehicle():
    plan = Plan(routes=(Route(vehicle="van", stops=(Stop(id="A"),)),))
    [violation] = gpusolve.check(two_vans(at(5, "A", vehicle="other")), plan).violations
    assert violation.rule == "vehicle"
    assert violation.message == "route 1 serves A, who is locked to other"


def test_an_order_that_its_own_vehicle_cannot_serve_says_so():
    instance = street([at(5, "A", demand=900, vehicle="small")], [replace(VAN, name="small", capacity=100)])
    [unserved] = support.solve(instance, 10).unserved
    assert unserved.reason == "it is locked to small; with small, its demand of 900 kg is over the capacity of 100 kg"


def test_an_unknown_driver_is_refused():
    assert "there is no vehicle or driver 'lat'" in support.refusal(two_vans, at(5, "A", vehicle="lat"))


@pytest.mark.parametrize(("cell", "lock"), [("FL 2", "Sprinter FL 2"), ("BRUNO", "Bruno")])
def test_a_cell_may_be_a_plate_or_in_capitals(cell, lock, tmp_path):
    (tmp_path / "orders.csv").write_text((DAY / "assigned.csv").read_text().replace("Bruno", cell))
    assert gpusolve.read(tmp_path / "orders.csv", fleet=DAY / "fleet.csv").customers[1].vehicle == lock


def test_one_misspelt_driver_in_a_sheet_is_refused_with_its_row(tmp_path):
    (tmp_path / "orders.csv").write_text((DAY / "assigned.csv").read_text().replace("Bruno", "Brunno"))
    message = support.refusal(gpusolve.read, tmp_path / "orders.csv", fleet=DAY / "fleet.csv")
    assert "row 4 (id 2), Driver: there is no vehicle or driver 'Brunno'" in message


def test_a_column_of_drivers_that_the_fleet_does_not_know_stays_text():
    instance = gpusolve.read(DAY / "assigned.csv")
    assert instance.customers[0].vehicle is None
    assert instance.customers[0].details == {"Driver": "Alois"}
    assert any("locks no order" in note for note in instance.notes)


def test_a_lock_to_a_type_holds_for_its_vehicles_in_a_replan():
    instance = street([at(5, "A", demand=1, vehicle="van", service=HOUR), at(9, "B", demand=1, vehicle="van")], count=2)
    result = support.solve(gpusolve.replan(instance, [["A", "B"]], "08:30"), 20)
    assert [route.vehicle for route in result.routes] == ["van #1"]
    assert result.feasible


@pytest.mark.parametrize(("shift_start", "paid_hours"), [(9 * HOUR, 3.5), (7 * HOUR, 5.5)])
def test_a_driver_is_paid_from_the_shift_even_before_the_depot_opens(shift_start, paid_hours):
    instance = street([at(30, "A", window=(12 * HOUR, 13 * HOUR))], shift=(shift_start, None), paid_from_shift=True)
    result = support.solve(instance, 10)
    assert result.totals.paid_time == pytest.approx(paid_hours * HOUR)
    assert result.history[-1].objective == pytest.approx(result.objective)


@pytest.mark.parametrize("shift_start", [7 * HOUR, 9 * HOUR])
@pytest.mark.parametrize("max_duration", [None, 2 * HOUR])
def test_a_replan_keeps_the_pay_from_before_the_departure(shift_start, max_duration):
    orders = [at(30, "A", window=(12 * HOUR, 13 * HOUR)), at(20, "B", window=(12.5 * HOUR, None))]
    instance = street(orders, shift=(shift_start, None), paid_from_shift=True, max_duration=max_duration)
    morning = support.solve(instance, 50)
    noon = support.solve(gpusolve.replan(instance, morning, "12:05"), 50)
    assert noon.feasible
    assert noon.routes[0].departure == morning.routes[0].departure
    assert noon.totals.paid_time == pytest.approx(morning.totals.paid_time)
    assert noon.totals.cost == pytest.approx(morning.totals.cost)


def test_a_vehicle_that_has_departed_needs_done_stops():
    with pytest.raises(gpusolve.InputError, match=r"departed.*no done stops"):
        street([at(30, "A")], departed=9 * HOUR)


def test_a_driver_who_does_not_drive_is_not_paid():
    idle = replace(VAN, name="idle", shift=(6 * HOUR, None), paid_from_shift=True)
    assert support.solve(street([at(30, "A")], [idle]), 20).totals.paid_time == pytest.approx(HOUR)
