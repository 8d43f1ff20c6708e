import math
from dataclasses import replace

import numpy as np
import pytest

import gpusolve
from gpusolve import Customer, Depot, Engine, Instance, Travel, Vehicle
from tests.support import refusal, with_vehicle

DEPOT = Depot(id="d", lon=116.4, lat=39.9)


def build(*customers, **others):
    return Instance(
        depots=[DEPOT],
        customers=[Customer(**{"id": "a", "lon": 116.5, "lat": 39.8} | each) for each in customers],
        **others,
    )


def test_all_faults_come_in_one_message():
    message = refusal(
        build, {}, {"demand": math.nan}, {"id": "b", "demand": -1}, {"id": "c", "window": (36_000, 32_400)}
    )
    assert message.splitlines() == [
        "4 faults",
        "  customers[1] (id a), demand: must be a finite number up to 1e+13, not nan",
        "  customers[1] (id a), id: 'a' is used twice",
        "  customers[2] (id b), demand: must be zero or more, not -1",
        "  customers[3] (id c), window: ends at 09:00, before it starts at 10:00",
    ]


@pytest.mark.parametrize(
    ("customer", "message"),
    [
        (
            {"lon": 39.9, "lat": 116.4},
            "lat: must be between -90 and 90, not 116.4; longitude 39.9 and latitude 116.4 may be swapped",
        ),
        ({"lat": None}, "lat: is missing"),
        ({"x": 1}, "x: is given, but the first depot has lon and lat"),
        ({"distribution": "gamma"}, "distribution: 'gamma' is unknown"),
        ({"distribution": "normal", "deviation": -1}, "deviation: must be zero or more"),
        ({"distribution": "poisson", "deviation": 2}, "deviation: needs the distribution 'normal'"),
        (
            {"soft_window": (0, 7200, 3600, 9000)},
            "soft_window: its four times must not decrease, but are 00:00, 02:00, 01:00, 02:30",
        ),
        ({"soft_window": (0, 1, 2)}, "soft_window: must be 4 times"),
        ({"service": "5"}, "service: must be a finite number"),
    ],
)
def test_a_fault_names_its_row_and_field(customer, message):
    assert f"customers[0] (id a), {message}" in refusal(build, customer)


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({"vehicles": [Vehicle(preset="ligth")]}, "did you mean 'light'?"),
        ({"vehicles": [Vehicle(depot="e")]}, "there is no depot 'e'"),
        ({"vehicles": [Vehicle(), Vehicle()]}, "'vehicle' is used twice"),
        ({"vehicles": [Vehicle(range=1, tank_litres=1)]}, "not both"),
        ({"vehicles": [Vehicle(min_speed_kmh=120)]}, "120 is above max_speed_kmh"),
        ({"vehicles": [Vehicle(engine=Engine(engine_efficiency=0))]}, "engine_efficiency: must be above zero"),
        ({"vehicles": [Vehicle(tank_litres=5)], "units": "abstract"}, "needs metric units"),
        ({"travel": Travel(distances=[[0]])}, "has 1 rows for 2 places"),
        ({"travel": Travel(distances=[[0, -1], [np.nan, 0]])}, "from 'd' to 'a' is -1"),
        ({"travel": Travel(distances=[[0, 9e4], [9e4, 0]], durations=[[0, 60], [60, 0]])}, "check the units"),
    ],
)
def test_faults_of_the_fleet_and_the_roads(others, message):
    assert message in refusal(build, {}, **others)


@pytest.mark.parametrize(
    ("changes", "feature"),
    [
        ({"open": True}, "open routes"),
        ({"range": 1e5}, "a limited range"),
        ({"volume": 5}, "a volume limit"),
        ({"max_duration": 9}, "a longest route duration"),
        ({"shift": (0, 9)}, "a closing time"),
    ],
)
def test_what_does_not_combine_with_uncertainty_is_refused(changes, feature):
    assert f"do not combine with {feature}" in refusal(with_vehicle, gpusolve.generate(3, preset="bj120"), **changes)


def test_lists_and_arrays_make_the_same_instance():
    points, demands = [[0, 0], [1, 2]], [0, 5]
    assert Instance.from_arrays(xy=points, demands=demands) == Instance.from_arrays(
        xy=np.array(points), demands=np.array(demands)
    )
    assert "needs (2,)" in refusal(Instance.from_arrays, xy=points, demands=[5])
    assert "is the depot's" in refusal(Instance.from_arrays, xy=points, demands=[5, 5])
    assert "row 1 has 1 entries for 2 rows" in refusal(Instance.from_arrays, distances=[[0, 1], [1]])


def test_generated_instances_follow_their_seed_and_recipe():
    assert (
        gpusolve.generate(20, seed=1)
        == gpusolve.generate(20, seed=1)
        != replace(gpusolve.generate(20, seed=2), name="generated-jd-20-1")
    )
    instance = gpusolve.generate(preset="bj120")
    assert len(instance.customers) == 120
    assert instance.vehicles[0].preset == "medium"
    assert all(300 <= each.demand <= 1800 and each.deviation <= each.demand / 3 + 0.05 for each in instance.customers)
