import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusolve
from gpusolve import Instance, Plan, Route, Station, Stop, Vehicle
from tests.support import FAULTS, plane, refusal

LINE = [(0, 0), (10, 0), (20, 0), (30, 0)]


def test_every_broken_rule_is_listed():
    vehicle = Vehicle(count=1, capacity=5, volume=1, max_duration=30, range=35)
    instance = plane(
        LINE, vehicle, demands=[0, 3, 3, 1], volumes=[0, 1, 1, 0], windows=[(5, 40), (0, 99), (0, 12), (0, 99)]
    )
    plan = Plan(routes=(Route(departure=1, stops=(Stop(id="1"), Stop(id="2"))), Route(stops=(Stop(id="1"),))))
    result = gpusolve.check(instance, plan)
    assert [violation.message for violation in result.violations] == [
        "route 1 carries 6, over the capacity of 5",
        "route 1 carries a volume of 2, over the limit of 1",
        "route 1 serves 2 at 21, after its window ends at 12",
        "route 1 runs out of fuel 5 short of 0",
        "route 1 leaves at 1, before the opening at 5",
        "route 1 ends at 41, after the closing at 40",
        "route 1 lasts 40, over the limit of 30",
        "customer 1 is served 2 times",
        "2 routes need a 'vehicle', and there are 1",
    ]
    assert result.status == "infeasible"
    assert [each.id for each in result.unserved] == ["3"]


def test_given_speeds_are_priced_as_they_are():
    trip = Instance.from_arrays(
        xy=[(0, 0), (100_000, 0)],
        demands=[0, 2000],
        service=[0, 600],
        vehicles=[Vehicle(open=True, fixed_cost=7, cost_per_km=2)],
    )

    def at(speed):
        return gpusolve.check(
            trip, Plan(objective=1.0, routes=(Route(departure=0, stops=(Stop(id="1", speed_kmh=speed),)),))
        )

    totals = at(50).totals
    assert totals.cost == pytest.approx(25.2212 * 12.0165 + 7800 * 0.0111 + 7 + 200, abs=1e-3)
    assert totals.co2_kg == pytest.approx(3.16 * 0.737 * totals.litres)
    assert at(50).notes[-1] == "The plan states 1, which is not what it costs here."
    assert [violation.rule for violation in at(120).violations] == ["speed"]
    assert "speed_kmh must be above zero" in refusal(at, 0)


def test_a_given_departure_is_kept_and_speeds_fit_it():
    trip = Instance.from_arrays(xy=[(0, 0), (40_000, 0)], windows=[(0, 9000), (0, 3600)], vehicles=[Vehicle(open=True)])
    [route] = gpusolve.check(trip, Plan(routes=(Route(departure=1800, stops=(Stop(id="1"),)),))).routes
    assert (route.departure, route.stops[0].speed_kmh) == pytest.approx((1800, 80))


def test_a_missing_road_is_a_broken_rule():
    result = gpusolve.check(Instance.from_arrays(distances=[[0, None], [1, 0]]), [[1]])
    assert [violation.message for violation in result.violations] == [
        "route 1 goes from 0 to 1, where there is no road"
    ]


def test_a_plan_without_its_stations_runs_dry():
    instance = plane(LINE[:2], Vehicle(range=12), stations=[Station(id="s", x=9, y=0, price=4)])
    assert not gpusolve.check(instance, [[1]]).feasible
    assert gpusolve.check(instance, [[1, "s"]]).objective == 24


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ([[1, 9]], "route 1, stop 9: is not in the instance"),
        ([[1, 0, 2]], "is a depot, in mid-route"),
        ([1, 2], "a list of routes"),
    ],
)
def test_a_plan_for_another_instance_is_refused(plan, message):
    assert message in refusal(gpusolve.check, plane(LINE), plan)


def test_a_route_with_no_type_gets_one_that_can_drive_it():
    vehicles = [Vehicle(name="large", count=1, capacity=9), Vehicle(name="small", capacity=2, fixed_cost=1)]
    result = gpusolve.check(replace(plane(LINE, demands=[0, 1, 4, 4]), vehicles=vehicles), [[1], [2, 3]])
    assert result.feasible
    assert [route.vehicle for route in result.routes] == ["small", "large"]


def checked(instance, plan):
    return gpusolve.check(gpusolve.read(FAULTS / instance), FAULTS / plan)


def test_a_way_home_at_no_speed_is_refused():
    assert "stop D: speed_kmh must be above zero" in refusal(checked, "home.json", "home-plan-0.json")
    assert [violation.rule for violation in checked("home.json", "home-plan-100.json").violations] == ["closing"]


def test_a_vehicle_is_not_moved_to_its_own_depot():
    refused = refusal(checked, "depots.json", "depots-plan.csv")
    assert refused.endswith("depots-plan.csv: row 2: starts at depot east, but its vehicle 'w' is based at west")


def test_an_excluded_customer_may_not_be_served():
    assert [violation.message for violation in checked("excluded.json", "excluded-plan.csv").violations] == [
        "route 1 serves B, who is not to be served: credit stop"
    ]


@pytest.mark.parametrize("plan", ["types-plan.csv", "types-plan-reordered.csv"])
def test_types_are_matched_in_any_order_of_the_routes(plan):
    result = checked("types.json", plan)
    assert result.feasible
    assert result.objective == 12


@settings(max_examples=30)
@given(seed=st.integers(0, 10**6))
def test_no_other_choice_of_types_is_better(seed):
    generator = np.random.default_rng(seed)
    sizes = generator.integers(1, 7, (2, 3))
    vehicles = [
        Vehicle(
            name=f"t{n}",
            count=[0, 1, 1, 2, None][generator.integers(5)],
            capacity=weight,
            volume=volume,
            fixed_cost=cost,
        )
        for n, (weight, volume, cost) in enumerate(generator.integers(3, 9, (3, 3)).tolist())
    ]
    instance = replace(plane(LINE, demands=[0, *sizes[0]], volumes=[0, *sizes[1]]), vehicles=vehicles)

    def cost(names):
        routes = tuple(Route(vehicle=name, stops=(Stop(id=str(n)),)) for n, name in enumerate(names, 1))
        result = gpusolve.check(instance, Plan(routes=routes))
        return result.objective if result.feasible else math.inf

    assert cost([None] * 3) == min(map(cost, itertools.product(["t0", "t1", "t2"], repeat=3)))


def test_the_speeds_that_are_left_open_make_up_for_a_given_one():
    trip = Instance.from_arrays(
        xy=[(0, 0), (30_000, 0), (70_000, 0)], windows=[(0, 9000), (0, 9000), (0, 5400)], vehicles=[Vehicle(open=True)]
    )
    [route] = gpusolve.check(trip, Plan(routes=(Route(stops=(Stop(id="1", speed_kmh=30), Stop(id="2"))),))).routes
    assert [stop.speed_kmh for stop in route.stops] == pytest.approx([30, 80])


def test_another_vehicles_name_is_noted_where_there_is_one_type():
    result = gpusolve.check(plane(LINE[:2]), Plan(routes=(Route(vehicle="truck", stops=(Stop(id="1"),)),)))
    assert result.notes[-1] == "The plan names 'truck', and was priced with the only type, 'vehicle'."
