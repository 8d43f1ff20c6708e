"""Goods that must not travel together."""

from dataclasses import replace

import pytest

import gpusolve
from tests import support
from tests.gpusolve.rules.street import at, street

FOOD = at(9, "shop", demand=100, goods="food")
PAINT = at(5, "yard", demand=100, goods="paint")


def apart(customers, pairs=(("food", "paint"),), **van):
    return replace(street(customers, **van), incompatible=pairs)


def test_two_such_deliveries_take_two_vehicles_or_two_trips():
    assert len(support.solve(apart([FOOD, PAINT], count=2), 30).routes) == 2
    [route] = support.solve(apart([FOOD, PAINT], reloads=1), 30).routes
    assert [stop.task for stop in route.stops] == ["delivery", "reload", "delivery", None]


def test_a_collection_waits_until_its_foe_is_delivered():
    instance = apart([FOOD, replace(PAINT, demand=0, pickup=100)], open=True)
    assert support.ids(support.solve(instance, 30)) == [["shop", "yard"]]


def test_shipments_of_such_goods_ride_one_after_the_other():
    stops = [at(1, "farm", goods="food"), at(9, "shop", demand=1, picked_up_at="farm")]
    stops += [at(2, "works"), at(10, "yard", demand=1, picked_up_at="works", goods="paint")]
    assert support.ids(support.solve(apart(stops, open=True), 60)) == [["farm", "shop", "works", "yard"]]


def test_the_judge_names_both_orders():
    [violation] = gpusolve.check(apart([FOOD, PAINT]), [["yard", "shop"]]).violations
    assert violation.rule == "incompatible"
    assert violation.message == "route 1 carries the food of shop together with the paint of yard"


def test_an_order_that_is_left_out_names_the_rule():
    assert "'incompatible'" in support.solve(apart([FOOD, PAINT]), 30).unserved[0].reason


def test_a_kind_that_no_order_has_is_a_warning():
    [warning] = support.solve(apart([FOOD, PAINT], [("food", "Paint")]), 10).warnings
    assert warning.startswith("'Paint' is listed as incompatible, and no order has such goods")


@pytest.mark.parametrize(("pairs", "message"), [(["food", "paint"], "must hold pairs"), ([["a", "a"]], "with itself")])
def test_a_wrong_pair_is_refused(pairs, message):
    assert message in support.refusal(apart, [FOOD], pairs)


def test_a_sheet_gives_the_goods_and_a_setting_the_pairs(tmp_path):
    (tmp_path / "orders.csv").write_text("id,x,y,weight,Goods\ndepot,0,0,,\nA,900,0,1,food\nB,800,90,1,paint\n")
    instance = gpusolve.read(tmp_path / "orders.csv", incompatible=[["food", "paint"]])
    assert instance.customers[0].details == {"Goods": "food"}
    assert len(support.solve(instance, 30).routes) == 2
