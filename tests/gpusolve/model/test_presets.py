"""The presets against what their makers state, and the fleet sheets that name them. See docs/vehicles.md."""

import numpy as np
import pytest

import gpusolve
from gpusolve import Instance, Vehicle
from gpusolve.model.vehicles import PAYLOAD_KG
from tests import support


def for_100_km(preset, speed_kmh):
    """With half its payload."""
    vehicle = Vehicle(preset=preset, speed_kmh=speed_kmh, open=True)
    day = Instance.from_arrays(xy=[(0, 0), (1000, 0)], demands=[0, PAYLOAD_KG[preset] / 2], vehicles=[vehicle])
    totals = gpusolve.check(day, [["1"]]).totals
    return 100 * (totals.kwh or totals.litres)


@pytest.mark.parametrize(
    ("preset", "speed_kmh", "stated_km"),
    [("electric-van", 60, 350), ("electric-truck", 60, 300), ("cargo-bike", 20, 50)],
)
def test_a_battery_goes_a_little_less_far_than_is_stated(preset, speed_kmh, stated_km):
    reach = 100 * Vehicle(preset=preset).rating("battery_kwh") / for_100_km(preset, speed_kmh)
    assert 0.8 * stated_km < reach <= stated_km


def test_the_diesel_van_burns_what_is_stated():
    assert for_100_km("diesel-van", 60) == pytest.approx(7.9, rel=0.1)


@pytest.mark.parametrize("durations", [None, np.array([[0, 200], [200, 0]])], ids=["straight lines", "cars' durations"])
def test_a_cargo_bike_is_never_faster_than_25(durations):
    day = Instance.from_arrays(xy=[(0, 0), (3000, 0)], durations=durations, vehicles=[Vehicle(preset="cargo-bike")])
    result = support.solve(day, 10)
    assert result.feasible
    assert result.routes[0].stops[0].speed_kmh == pytest.approx(25)
    as_a_car = gpusolve.Route(stops=(gpusolve.Stop(id="1", speed_kmh=54),))
    assert [each.rule for each in gpusolve.check(day, gpusolve.Plan(routes=(as_a_car,))).violations] == ["speed"]


FLEET = """Vehicle type,Fuel,Payload (kg),Battery (kWh),Count
Sprinter,diesel,1200,,1
E-Transit,electric,950,60,1
small van,petrol,600,,1
box van,HVO,5000,,1
Atego,,5000,,1
"""


def test_a_fleet_sheet_names_its_vans_and_their_fuels(saved):
    day = gpusolve.read(support.EXAMPLES / "orders.csv", fleet=str(saved(FLEET)))
    assert [(each.preset, each.fuel) for each in day.vehicles] == [
        ("diesel-van", "diesel"),
        ("electric-van", None),
        ("diesel-van", "petrol"),
        ("light", "hvo"),
        ("light", None),
    ]
    assert day.vehicles[1].rating("battery_kwh") == 60
    assert any("going by the name: 'E-Transit', 'Sprinter', 'small van'" in note for note in day.notes)


def test_options_win_over_a_fleet_sheets_names(saved):
    day = (support.EXAMPLES / "orders.csv", "--fleet", saved(FLEET))
    assert {each.preset for each in support.converted(*day, "--vehicle", "medium").vehicles} == {"medium"}
    assert [each.fuel for each in support.converted(*day, "--fuel", "hvo").vehicles] == ["hvo", None, *["hvo"] * 3]
    assert all(each.is_electric for each in support.converted(*day, "--vehicle", "electric-van").vehicles)


def test_a_chargers_row_may_have_a_price(saved):
    sheet = "id,type,x,y,weight,charging power,price per kWh\n"
    sheet += "d,depot,0,0,,,\na,customer,900,0,5,,{}\ns,station,0,900,,50,0.6\n"
    van = {"preset": "electric-van"}
    assert gpusolve.read(saved(sheet.format("")), vehicle=van).stations[0].price_per_kwh == 0.6
    assert "is for a station" in support.refusal(gpusolve.read, saved(sheet.format(1)), vehicle=van)
