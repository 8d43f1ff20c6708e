from dataclasses import replace

import pytest

import gpusolve
from gpusolve import Instance, Plan, Route, Station, Stop, Vehicle
from tests.support import plane, refusal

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
    assert (result.status, [each.id for each in result.unserved]) == ("infeasible", ["3"])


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
    assert totals.co2_kg == pytest.approx(2.68 * totals.litres)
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
    assert (result.feasible, [route.vehicle for route in result.routes]) == (True, ["small", "large"])
