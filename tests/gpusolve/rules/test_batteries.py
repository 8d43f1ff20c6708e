"""Electric vehicles, from their files to their verdicts."""

import csv
from dataclasses import replace

import pytest

import gpusolve
from gpusolve import Engine, Plan, Prices, Route, Station, Stop, Vehicle
from gpusolve.formats.own_json import parse_instance
from tests import support
from tests.gpusolve.rules.street import HOUR, VAN, at, street

# 2,000 kg at 60 km/h: 196.2 N of rolling and 301 N of drag, over 85%, and 1 kW for a minute.
KWH_PER_KM = (2000 * 9.81 * 0.01 + 0.5 * 0.4 * 1.2041 * 4.5 * (60 / 3.6) ** 2) / 0.85 / 3600 + 1 / 60
ELECTRIC = {"preset": "electric-van", "engine": Engine(curb_kg=2000), "battery_kwh": 100 * KWH_PER_KM}
CHARGER = Station(id="plug", x=50_000, y=0, charging_kw=50, refuel_time=300)
PUMP = Station(id="pump", x=50_000, y=0, refuel_time=300)


def day(km=60, stations=(CHARGER, PUMP), **van):
    return replace(street([at(km, "A")], **ELECTRIC | van), stations=stations)


def checked(instance, *stops):
    listed = tuple(Stop(id=stop) if isinstance(stop, str) else Stop(id=stop[0], charge_kwh=stop[1]) for stop in stops)
    return gpusolve.check(instance, Plan(routes=(Route(stops=listed),)))


def broken(result):
    return sorted({violation.rule for violation in result.violations})


def test_energy_price_and_co2_worked_by_hand():
    prices = Prices(electricity_per_kwh=2, co2_kg_per_kwh=0.3, carbon_per_kg=1, wage_per_s=0)
    totals = checked(replace(day(40), prices=prices), "A").totals
    kwh = 80 * KWH_PER_KM
    assert (totals.kwh, totals.electricity_cost, totals.co2_kg) == pytest.approx((kwh, 2 * kwh, 0.3 * kwh))
    assert (totals.litres, totals.fuel_cost, totals.cost) == pytest.approx((0, 0, 2.3 * kwh))


@pytest.mark.parametrize(
    ("van", "km_charged", "kw"),
    [({}, 20, 50), ({"charging_kw": 11}, 20, 11), ({"reserve": 0.1, "start_level": 0.9}, 40, 50)],
)
def test_it_charges_what_it_needs_at_the_lesser_power(van, km_charged, kw):
    result = support.solve(day(**van), 50)
    [stop] = [stop for stop in result.routes[0].stops if stop.kind == "station"]
    kwh = km_charged * KWH_PER_KM
    assert result.feasible
    assert stop.id == "plug"
    assert (stop.charge_kwh, stop.end - stop.start) == pytest.approx((kwh, 300 + HOUR * kwh / kw))


def test_full_charges_fill_the_battery_at_the_cheapest_point():
    [stop, *_] = support.solve(day(full_charges=True), 50).routes[0].stops
    assert stop.id == "plug"
    assert stop.charge_kwh == pytest.approx(50 * KWH_PER_KM)


def test_it_slows_down_to_get_home():
    result = support.solve(day(55, stations=(), speed_kmh=None), 50)
    assert result.feasible
    assert result.routes[0].stops[-1].level == pytest.approx(0, abs=1e-4)
    assert all(45 < stop.speed_kmh < 60 for stop in result.routes[0].stops)


def test_a_slow_charger_makes_it_drive_slower():
    def speed(kw):
        instance = day(70, stations=[replace(CHARGER, charging_kw=kw)], speed_kmh=None, battery_kwh=30, start_level=0.6)
        return checked(instance, "plug", "A").routes[0].stops[0].speed_kmh

    assert speed(11) + 10 < speed(100) < 90


@pytest.mark.parametrize(
    ("instance", "stops", "rules"),
    [
        (day(), ["A"], ["battery"]),
        (day(45, reserve=0.2), ["A"], ["battery"]),
        (day(), [("plug", 1.0), "A"], ["battery"]),
        (day(), [("plug", 15.0), "A"], ["charge"]),
        (day(full_charges=True), [("plug", 5.0), "A"], ["charge"]),
        (day(), ["pump", "A"], ["battery", "station"]),
        (replace(day(), vehicles=[replace(VAN, range=100_000)]), ["plug", "A"], ["range", "station"]),
        (day(stations=[replace(CHARGER, window=(0, 8 * HOUR + 3400))]), ["plug", "A"], ["station hours"]),
        (day(), [("plug", 5.0), "A"], []),
    ],
)
def test_what_the_judge_says(instance, stops, rules):
    assert broken(checked(instance, *stops)) == rules


def test_an_amount_at_a_customer_is_refused():
    assert "is no charging station" in support.refusal(checked, day(), ("A", 5.0))


def test_each_kind_of_vehicle_uses_its_own_stations_in_their_hours():
    diesel = replace(VAN, name="diesel", range=100_000)
    stations = [replace(each, window=(12 * HOUR, 13 * HOUR)) for each in (CHARGER, PUMP)]
    instance = replace(street([at(60, name, demand=900) for name in "AB"], [diesel], **ELECTRIC), stations=stations)
    result = support.solve(instance, 100)
    calls = {route.vehicle: stop for route in result.routes for stop in route.stops if stop.kind == "station"}
    assert result.feasible
    assert {name: stop.id for name, stop in calls.items()} == {"van": "plug", "diesel": "pump"}
    assert all(12 * HOUR - 1e-3 <= stop.start <= stop.end <= 13 * HOUR + 1e-3 for stop in calls.values())


@pytest.mark.parametrize("algorithm", ["membrane", "memetic"])
def test_a_diesel_fleet_passes_the_chargers_and_the_pumps_that_are_closed(algorithm):
    stations = [CHARGER, replace(PUMP, y=5000), replace(PUMP, id="closed", window=(0, HOUR))]
    instance = replace(day(stations=stations), vehicles=[Vehicle(depot="depot", range=100_000)], objective="distance")
    instance = replace(instance, depots=[replace(instance.depots[0], window=(8 * HOUR, None))])
    result = support.solve(instance, 20, algorithm=algorithm)
    assert result.feasible
    assert sorted(support.ids(result)[0]) == ["A", "depot", "pump"]


def test_a_customer_beyond_the_battery_is_left_out_with_that_reason():
    result = support.solve(day(200), 50)
    assert not result.feasible
    assert "nearest charge is 150 km away" in result.unserved[0].reason


@pytest.mark.parametrize(
    ("van", "message"),
    [
        ({"reserve": 20}, "such as 0.2 for 20%"),
        ({"reserve": 0.5, "start_level": 0.4}, "leaves nothing to drive on"),
        ({"range": 90_000}, "is not for an electric vehicle"),
        ({"engine": Engine(engine_efficiency=0.9)}, "is of a combustion engine"),
        ({"preset": "light", "battery_kwh": None, "reserve": 0.1}, "is for an electric vehicle"),
        ({"charging_kw": 0}, "charging_kw"),
    ],
)
def test_wrong_batteries_are_named(van, message):
    assert message in support.refusal(day, **van)


ORDERS = """id,type,x,y,weight,from,to,Charger power (kW)
depot,depot,0,0,,,,
A,customer,60000,0,500,,,
plug,station,50000,0,,07:00,20:00,150
pump,station,40000,0,,,,
"""
FLEET = """name,preset,capacity,range,Battery (kWh),charging power,start level,reserve (%)
e,electric-van,900,,40,50,90%,10
d,light,900,,,,,
"""


def test_sheets_and_settings_of_a_mixed_fleet(saved):
    files = {"path": saved(ORDERS, "orders.csv"), "fleet": str(saved(FLEET, "fleet.csv"))}
    instance = gpusolve.read(**files, vehicle={"range": 300_000, "auxiliary_kw": 4})
    electric, diesel = instance.vehicles
    found = (electric.battery_kwh, electric.charging_kw, electric.start_level, electric.reserve, electric.auxiliary_kw)
    assert found == pytest.approx((40, 50, 0.9, 0.1, 4))
    assert electric.range is None
    assert diesel.range == 300_000
    assert not diesel.is_electric
    assert [(each.charging_kw, each.window) for each in instance.stations] == [
        (150, (7 * HOUR, 20 * HOUR)),
        (None, None),
    ]
    stored = support.as_json(instance)
    assert stored["version"] == 3
    assert parse_instance(stored) == instance


def test_stations_with_no_power_get_a_warning_until_they_have_one(saved):
    orders = saved(ORDERS.replace(",150", ","), "orders.csv")
    with pytest.warns(gpusolve.InputWarning, match="--station-kw"):
        gpusolve.read(orders, vehicle={"preset": "electric-van"})
    assert all(each.is_charger for each in gpusolve.read(orders, vehicle={"battery_kwh": 50}, station_kw=22).stations)


def test_the_driver_is_told_how_much_to_charge(tmp_path):
    result = support.solve(day(), 50)
    gpusolve.write(result, tmp_path / "stops.csv")
    gpusolve.write(result, tmp_path / "drivers.html", page="drivers")
    with (tmp_path / "stops.csv").open(encoding="utf-8-sig") as file:
        assert [row["charge (kWh)"] for row in csv.DictReader(file) if row["id"] == "plug"] == ["3.6"]
    assert "3.6 kWh, up to" in (tmp_path / "drivers.html").read_text(encoding="utf-8")
    assert "1 stops, for 3.6 kWh" in gpusolve.summarise(result)


BENCHMARK = """StringID Type x y demand ReadyTime DueDate ServiceTime
D0 d 0 0 0 0 500 0
S1 f 30 0 0 0 500 0
C1 c 40 0 5 0 41 10

Q Vehicle fuel tank capacity /120.0/
C Vehicle load capacity /200.0/
r fuel consumption rate /2.0/
g inverse refueling rate /3.0/
v average Velocity /1.0/
"""


def test_the_benchmark_format(saved):
    [route] = support.solve(gpusolve.read(saved(BENCHMARK)), 50).routes
    found = [(stop.id, stop.level, stop.charge_kwh, stop.end) for stop in route.stops]
    assert found == [("C1", 40, None, 50), ("S1", 20, 40, pytest.approx(180)), ("D0", 0, None, pytest.approx(210))]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("v average Velocity /1.0/\n", "", "may be cut short"),
        ("S1 f", "S1 x", "must be c, f, or d"),
        ("41 10", "41", "line 4"),
        ("x y", "y x", "the columns must be"),
    ],
)
def test_a_faulty_benchmark_is_refused(saved, old, new, message):
    assert message in support.refusal(gpusolve.read, saved(BENCHMARK.replace(old, new)))


@pytest.mark.parametrize(("name", "routes", "distance"), [("c101C10", 3, 393.76), ("rc108C15", 3, 370.25)])
def test_small_benchmarks_reach_their_best_known(data, name, routes, distance):
    result = support.solve(gpusolve.read(data / "evrptw" / f"{name}.txt", vehicle={"full_charges": True}), 20_000)
    assert result.feasible
    assert len(result.routes) == routes
    assert round(result.objective, 2) == distance
