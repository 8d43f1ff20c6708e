"""Cells that do not bear their header out, within a sheet and across sheets."""

import pytest

import gpusolve
from tests.support import answered, converted, questions, refusal

ORDERS = "id,lon,lat,weight\ndepot,8.54,47.37,\nA,8.56,47.39,400\nB,8.51,47.4,300\n"


def with_column(column, orders=ORDERS):
    return "".join(f"{line},{cell}\n" for line, cell in zip(orders.splitlines(), column.split("|")))


@pytest.fixture
def fleet(saved):
    return lambda text, orders=ORDERS: (saved(orders), "--fleet", saved(text, "fleet.csv"))


@pytest.mark.parametrize(
    ("column", "reply", "field", "value"),
    [
        ("service||300|600", "in seconds", "service", 300),
        ("service||0.25|0.5", "in hours", "service", 900),
        ("service||360|300", "in minutes", "service", 21_600),
        ("service||Express|Normal", "only text", "details", {"service": "Express"}),
        ("priority||High|Low", "only text", "priority", None),
        ("open|1|1|0", "only text", "window", None),
        ("late penalty||50|20", "only text", "details", {"late penalty": "50"}),
        ("Action|-|collect goods|drop off", "only text", "pickup", 0),
        ("Closed on||Mon|Wed", "only text", "details", {"Closed on": "Mon"}),
        ("Liefern am||2027-03-01|2027-03-02", "only text", "id", "A"),
    ],
)
def test_a_column_of_orders_in_doubt_is_asked_about(saved, column, reply, field, value):
    assert getattr(answered([reply], saved(with_column(column))).customers[0], field) == value


@pytest.mark.parametrize("headers", [("Created", "Updated"), ("Actual in", "Actual out"), ("Lunch 1", "Lunch 2")])
def test_recorded_times_are_no_window(saved, headers):
    path = saved(with_column(f"{headers[1]}||12:00|13:00", with_column(f"{headers[0]}||09:00|10:00")))
    assert answered(["only text"] * 2, path).customers[0].window is None


def test_times_that_are_not_round_are_no_window_without_the_users_word(saved):
    path = saved(with_column("Loppuu||12:41|13:00", with_column("Alkaa||09:07|10:00")))
    assert answered(["earliest", "latest"], path).customers[0].window == (32_820, 45_660)


def test_times_in_notes_get_a_warning_until_they_are_called_text(saved):
    path = saved(with_column("Notes||Call at 9:00|"))
    assert "the times under 'Notes' are only text" in gpusolve.read(path).warnings[0]
    assert gpusolve.read(path, text=["Notes"]).warnings == ()


def test_a_sum_of_money_is_no_weight(saved):
    path = saved("id,lon,lat,amount\ndepot,8.54,47.37,\nA,8.56,47.39,19.99\nB,8.51,47.4,4.25\n")
    assert answered(["only text"], path).customers[0].demand == 0


def test_any_column_can_be_text(saved):
    [first, _] = converted(saved(ORDERS), "--text", "weight").customers
    assert first.demand == 0
    assert first.details == {"weight": "400"}


@pytest.mark.parametrize(
    ("sheet", "orders", "reply", "demand", "capacity"),
    [
        ("name,capacity\nvan,3.5\n", ORDERS, "in tonnes", 400, 3500),
        ("name,capacity (kg)\nbike,20\n", ORDERS, "in grams", 0.4, 20),
        ("name,capacity (t)\nvan,3.5\n", ORDERS.replace("400", "0.4").replace("300", "1.2"), "in tonnes", 400, 3500),
        ("name,capacity (lb)\nvan,1000\n", ORDERS, "in pounds", 181.44, 453.59),
        ("name,capacity\nvan,1000\n", ORDERS.replace("weight", "weight (lb)"), "in pounds", 181.44, 453.59),
    ],
)
def test_amounts_are_held_against_capacities(fleet, sheet, orders, reply, demand, capacity):
    instance = answered([reply], *fleet(sheet, orders))
    assert round(instance.customers[0].demand, 2) == demand
    assert round(instance.vehicles[0].capacity, 2) == capacity


@pytest.mark.parametrize("sheet", ["name,capacity (t)\nvan,3.5\n", "name,capacity\nvan,200\n"])
def test_amounts_that_make_sense_raise_no_question(fleet, sheet):
    assert converted(*fleet(sheet)).customers[0].demand == 400


def test_a_counted_column_is_asked_about_once_a_vehicle_has_a_limit_on_it(fleet):
    line = fleet("name,capacity,max parcels\nvan,900,40\n", with_column("Parcels||3|7"))
    instance = answered(["capacity in parcels", "amount in parcels"], *line)
    assert instance.customers[1].amounts == {"parcels": 7}
    assert instance.vehicles[0].capacities == {"parcels": 40}


@pytest.mark.parametrize(
    ("sheet", "reply", "counts"),
    [
        ("vehicle number,capacity\n12,900\n", "own number", [1]),
        ("vehicle number,capacity\n12,900\n", "how many", [12]),
        ("plate,number,capacity\nAA-1,7,900\nBB-2,12,900\n", "own number", [1, 1]),
        ("driver,count,capacity\nSam,3,900\n", "how many", [3]),
        ("name,number,capacity\nvan,101,900\nlorry,205,900\n", "own number", [1, 1]),
    ],
)
def test_a_count_in_doubt_is_asked_about(fleet, sheet, reply, counts):
    assert [each.count for each in answered([reply], *fleet(sheet)).vehicles] == counts


@pytest.mark.parametrize(
    ("sheet", "counts"),
    [
        ("name,number,capacity\nvan,3,900\nlorry,1,4000\n", [3, 1]),
        ("number of vehicles,capacity\n25,900\n", [25]),
        ("plate,count,capacity\nAA-1,1,900\n,4,900\n", [1, 4]),
        ("plate,available,capacity\nAA-1,1,900\nBB-2,0,900\n", [1, 0]),
    ],
)
def test_a_plain_count_is_not(fleet, sheet, counts):
    assert [each.count for each in converted(*fleet(sheet)).vehicles] == counts


@pytest.mark.parametrize(
    "column",
    ["available|no|yes", "Notes|in the workshop|new tyres", "status|X|available", "in repair|x|", "active|0|1"],
)
def test_a_vehicle_that_may_be_off_the_road_is_asked_about(fleet, column):
    line = fleet(with_column(column, "plate,capacity\nAA-1,900\nBB-2,900\n"))
    instance = answered(["no: leave it out"], *line)
    assert [each.name for each in instance.vehicles] == ["BB-2"]
    assert instance.warnings == ("skipped in the fleet: AA-1",)
    assert len(answered(["yes"], *line).vehicles) == 2


def test_a_cancelled_order_is_asked_about_and_a_new_status_is_asked_anew(saved):
    path = saved(with_column("Status||Cancelled|confirmed"))
    gpusolve.read(path, ask=lambda question: question.answers[0])
    assert [each.id for each in gpusolve.read(path).customers] == ["B"]
    assert "'on hold'" in str(questions(saved(with_column("Status||Cancelled|on hold"))))


@pytest.mark.parametrize(("entry", "message"), [("Stats=x", "there is no column 'Stats'"), ("Status", "HEADER=CELL")])
def test_rows_that_cannot_be_found_are_not_skipped_in_silence(saved, entry, message):
    assert message in refusal(gpusolve.read, saved(with_column("Status||new|new")), skip=[entry])


@pytest.mark.parametrize(
    ("column", "reply", "field", "value"),
    [
        ("cost per mile|1.609344", "cost of a km", "cost_per_km", 1),
        ("daily rate|80", "using it at all", "fixed_cost", 80),
        ("labour cost|36", "wage", "wage_per_s", 0.01),
        ("max_driving|540", "in minutes", "max_driving", 32_400),
        ("battery|60000", "in Wh", "battery_kwh", 60),
        ("axles|2", "only text", "description", "axles: 2"),
    ],
)
def test_a_fleets_column_in_doubt_is_asked_about(fleet, column, reply, field, value):
    [vehicle] = answered([reply], *fleet(with_column(column, "name,capacity\nvan,900\n"))).vehicles
    assert getattr(vehicle, field) == (value if isinstance(value, str) else pytest.approx(value))


def test_only_the_vans_that_are_marked_electric_get_the_battery(fleet):
    line = fleet("name,Antrieb,capacity\nA,Elektro,900\nB,Diesel,900\nC,Erdgas,900\n")
    instance = converted(*line, "--battery-kwh", 60)
    assert [each.battery_kwh for each in instance.vehicles] == [60, None, None]
    assert "'Erdgas' are planned with a diesel engine's" in instance.warnings[0]


@pytest.mark.parametrize(
    ("orders", "sheet"),
    [
        ("order,x,y\ndepot,0,0\n50917,900,0\n50233,0,900\n", "name,count\nvan,2\n"),
        (
            "id,x,y,weight,length,width\ndepot,0,0,,,\nA,900,0,7,65,40\nB,0,900,3,40,30\nC,9,9,3,125,35\n",
            "name,count\nvan,2\n",
        ),
        ("id,x,y,volume,service\ndepot,0,0,,\nA,900,0,300,240\n", "name,volume,cost centre\nvan,9000,K-4711\n"),
        (with_column("Status||new|confirmed"), "plate,status,base,purchase price\nAA-1,leased,North Garage,42000\n"),
    ],
)
def test_a_sheet_that_was_always_read_right_raises_no_question(fleet, orders, sheet):
    assert converted(*fleet(sheet, orders)).customers
