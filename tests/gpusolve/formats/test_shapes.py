"""Shipments, pickups, a vehicle's own places, days, and tables with or without labels."""

import pytest

import gpusolve
from tests.support import answered, converted, questions, refusal, solve

ORDERS = "id,lon,lat,weight\ndepot,8.54,47.37,\nA,8.56,47.39,400\nB,8.51,47.4,300\n"


def loads(instance):
    return [(each.id, each.demand, each.pickup, each.picked_up_at) for each in instance.customers]


@pytest.mark.parametrize(
    "headers",
    [
        "pickup_lat,pickup_lon,pickup from,pickup to,lat,lon,from,to",
        "Pick-up Latitude,Pick-up Longitude,PickupEarliest,PickupLatest,"
        "Drop-off Latitude,Drop-off Longitude,DropoffEarliest,DropoffLatest",
        "from_lat,from_lng,origin_open,origin_close,to_lat,to_lng,destination_open,destination_close",
    ],
)
def test_a_shipment_in_one_row_has_a_window_at_each_end(saved, headers):
    rows = "S,50,47.39,8.56,08:00,09:00,47.4,8.51,10:00,11:00,Fragile\nT,20,,,,,47.41,8.5,,,\n"
    instance = gpusolve.read(saved(f"id,weight,{headers},note\n{rows}"), depot_at=(8.54, 47.37))
    pickup, delivery, _ = instance.customers
    assert loads(instance) == [("S pickup", 0, 0, None), ("S", 50, 0, "S pickup"), ("T", 20, 0, None)]
    assert (pickup.lon, pickup.window) == (8.56, (28_800, 32_400))
    assert (delivery.lon, delivery.window) == (8.51, (36_000, 39_600))
    assert pickup.details == {"note": "Fragile"}
    assert solve(instance).feasible


def test_the_two_ends_of_a_shipment_are_on_one_clock(saved):
    rows = (
        'id,origin,destination,pickup_earliest,latest\nS,"47.39, 8.56","47.4, 8.51",2027-03-01 22:00,2027-03-02 06:00\n'
    )
    pickup, delivery = gpusolve.read(saved(rows), depot_at=(8.54, 47.37)).customers
    assert pickup.window == (79_200, None)
    assert delivery.window == (0, 108_000)


def test_a_pickup_with_half_a_position_is_refused(saved):
    rows = "id,pickup_lat,pickup_lon,lat,lon\nS,47.39,,47.4,8.51\nT,47.3,8.5,47.4,8.51\n"
    assert "row 2 (id S pickup), lon: is missing" in refusal(gpusolve.read, saved(rows), depot_at=(8.54, 47.37))


@pytest.mark.parametrize(
    ("reply", "wanted"),
    [
        ("collected, and", [("A", 400, 0, None), ("B", 0, 300, None)]),
        ("delivered, and", [("A", 0, 400, None), ("B", 300, 0, None)]),
    ],
)
def test_an_amount_below_zero_is_asked_about(saved, reply, wanted):
    assert loads(answered([reply], saved(ORDERS.replace("300", "-300")))) == wanted


TYPED = "id,Job,lon,lat,weight,{}\ndepot,,8.54,47.37,,\n1,Pickup,8.56,47.39,40,{}\n2,Drop-off,8.51,47.4,{},{}\n"


@pytest.mark.parametrize(
    "cells", [("request", "R", "40", "R"), ("sibling id", "2", "-40", "1"), ("ref no", "2", "", "")]
)
def test_typed_rows_that_are_linked_may_be_shipments(saved, cells):
    path = saved(TYPED.format(*cells))
    assert loads(answered(["to the delivery"], path)) == [("1", 0, 0, None), ("2", 40, 0, "1")]
    assert cells[2] == "" or loads(answered(["to the depot"], path)) == [("1", 0, 40, None), ("2", 40, 0, None)]


def test_two_rows_of_one_order_may_be_a_shipment(saved):
    path = saved("id,type,x,y,weight\ndepot,depot,0,0,\nS,P,900,0,40\nS,D,0,900,40\n")
    instance = answered(["a pickup", "a delivery", "to the delivery"], path)
    assert loads(instance) == [("S", 0, 0, None), ("S #2", 40, 0, "S")]
    assert instance.warnings == ()


def test_a_shipment_that_loses_goods_is_refused(saved):
    path = saved(TYPED.format("request", "R", "30", "R"))
    assert "delivers other amounts than '1' collects" in refusal(gpusolve.read, path, pairs="request")


@pytest.mark.parametrize(
    ("columns", "cells", "duration", "window"),
    [
        ("break start,break end", "12:00,12:45", 2700, (43_200, 43_200)),
        ("lunch,lunch start,lunch end", "30,11:30,13:30", 1800, (41_400, 46_800)),
        ("break,break start", "30,12:00", 1800, (43_200, 43_200)),
        ("break", "12:00-12:30", 1800, (43_200, 43_200)),
    ],
)
def test_a_vehicles_own_break(saved, columns, cells, duration, window):
    [vehicle] = gpusolve.read(saved(ORDERS), fleet=saved(f"name,{columns}\nvan,{cells}\n", "fleet.csv")).vehicles
    assert [(each.duration, *each.windows) for each in vehicle.breaks] == [(duration, window)]


def test_vehicles_with_places_of_their_own_need_no_depot(saved):
    fleet = "name,start_lat,start_lon,end_lat,end_lon\na,47.3,8.5,47.35,8.55\nb,47.3,8.5,,\n"
    instance = gpusolve.read(saved(ORDERS.replace("depot,8.54,47.37,\n", "")), fleet=saved(fleet, "fleet.csv"))
    assert [(each.depot, each.end) for each in instance.vehicles] == [("a start", "a end"), ("a start", None)]
    assert "row 2, weight: is empty" in refusal(
        gpusolve.read, saved(ORDERS.replace("depot", "C")), fleet=saved(fleet, "fleet.csv")
    )


def test_a_depot_with_a_customers_id_in_the_same_sheet(saved):
    instance = gpusolve.read(
        saved("id,type,x,y\n1,depot,0,0\n1,customer,900,0\n"), fleet=saved("name,depot\nvan,1\n", "f.csv")
    )
    assert [place.id for place in instance.places] == ["depot 1", "1"]
    assert instance.vehicles[0].depot == "depot 1"


DATED = "id,x,y,from,to\ndepot,0,0,,\nA,900,0,2027-03-01 09:00,2027-03-01 10:00\n"
DATED += "B,0,900,2027-03-02 09:00,2027-03-02 10:00\n"


def test_dated_windows_make_one_long_plan_unless_a_day_is_named(saved):
    assert len(gpusolve.read(saved(DATED)).customers) == 2
    assert [(each.id, each.window) for each in gpusolve.read(saved(DATED), date="2027-03-02").customers] == [
        ("B", (32_400, 36_000))
    ]


@pytest.mark.parametrize(
    ("date", "found"), [("2027-03-04", "more than one of its days"), ("2027-05-20", "none of its days")]
)
def test_a_day_that_is_not_clear_is_asked_for_again(saved, date, found):
    path = saved("id,x,y,date\ndepot,0,0,\nA,900,0,03/04/2027\nB,0,900,04/03/2027\n")
    assert found in str(questions(path, "--date", date))
    assert [each.id for each in converted(path, "--date", "03/04/2027").customers] == ["A"]


def test_a_fleets_working_days(saved):
    fleet = saved("plate,days\nAA-1,Mon-Fri\nBB-2,Sat; Sun\n", "fleet.csv")
    assert [each.name for each in answered(["Saturday"], saved(ORDERS), "--fleet", fleet).vehicles] == ["BB-2"]


ROWS = ["0,3500,5000", "3600,0,4500", "5100,4600,0"]
TABLES = {
    "ids on top": ["depot,A,B", *ROWS],
    "ids at the side": [f"{name},{row}" for name, row in zip(("depot", "A", "B"), ROWS)],
    "no corner": ["depot,A,B", *(f"{name},{row}" for name, row in zip(("depot", "A", "B"), ROWS))],
    "a frame's index on top": ["0,1,2", *ROWS],
    "a frame's index on both": [",0,1,2", *(f"{number},{row}" for number, row in enumerate(ROWS))],
    "in another order": ["B,A,depot", "0,4600,5100", "4500,0,3600", "5000,3500,0"],
    "spaces": [" ".join(f"{float(cell):.18e}" for cell in row.split(",")) for row in ROWS],
}


@pytest.mark.parametrize("name", TABLES)
def test_bare_and_half_labelled_tables(saved, name):
    instance = gpusolve.read(saved(ORDERS), roads=saved("\n".join(TABLES[name]) + "\n", "roads.csv"))
    assert instance.travel.distances.tolist() == [list(map(float, row.split(","))) for row in ROWS]


@pytest.mark.parametrize(("own", "listed"), [("{}.0", "{}"), ("{}", "{}.0")])
def test_ids_with_a_point_in_a_list_of_legs(saved, own, listed):
    orders = saved(f"id,weight\n{own.format(7)},\n{own.format(8)},5\n")
    a, b = listed.format(7), listed.format(8)
    roads = saved(f"from,to,distance\n{a},{b},900\n{b},{a},800\n", "roads.csv")
    distances = gpusolve.read(orders, roads=roads, depot_row=1).travel.distances
    assert [distances[0, 1], distances[1, 0]] == [900, 800]


@pytest.mark.parametrize(
    "days", [("18 Jan 2027", "19-Jan-2027"), ('"January 18, 2027"', "Jan 19 2027"), (46405, 46406)]
)
def test_days_as_spreadsheets_write_them(saved, days):
    path = saved("id,x,y,date\ndepot,0,0,\nA,900,0,{}\nB,0,900,{}\n".format(*days))
    assert [each.id for each in gpusolve.read(path, date="2027-01-19").customers] == ["B"]
