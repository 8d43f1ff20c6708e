"""Small inputs that trip routing solvers, and the promises of `solve`."""

import math
import threading
from dataclasses import replace

import numpy as np
import pytest

import gpusolve
from bench.kinds import KINDS
from gpusolve import Customer, Depot, Instance, Station, Vehicle
from gpusolve.encoding.unreachable import SPLIT_REMEDY
from tests.support import as_json, ids, plane, refusal, solve, with_vehicle


def test_the_heavy_stop_comes_first_and_the_last_leg_is_empty():
    result = solve(Instance.from_arrays(xy=[(0, 0), (0, 10), (10, 0)], demands=[0, 1, 100]))
    assert ids(result) == [["2", "1", "0"]]
    assert [stop.load for stop in result.routes[0].stops] == [101, 1, 0]


def test_an_open_route_has_no_way_back_and_no_depot_deadline():
    line = [(0, 0), (1, 0), (2, 0), (3, 0)]
    assert solve(plane(line)).objective == 6
    assert solve(plane(line, Vehicle(open=True), windows=[(0, 1), *[(0, 10)] * 3])).objective == 3


def test_a_tight_window_is_met_at_the_lowest_speed_that_meets_it():
    result = solve(Instance.from_arrays(xy=[(0, 0), (80_000, 0)], windows=[(0, math.inf), (0, 3600)]))
    assert [stop.speed_kmh for stop in result.routes[0].stops] == pytest.approx([80, 51.4937], abs=1e-4)


@pytest.mark.parametrize("units", ["metric", "abstract"])
@pytest.mark.parametrize(
    "points", [[(0, 0)], [(0, 0), (3, 4)], [(0, 0), *[(3, 4)] * 5], [(0, 0), (0, 0), (3, 4)], [(0, 0)] * 3]
)
@pytest.mark.parametrize("algorithm", ["membrane", "miha", "hybrid-tabu", "phea"])
def test_degenerate_instances(points, units, algorithm):
    result = solve(
        Instance.from_arrays(xy=points, units=units), 300 if algorithm == "membrane" else 5, algorithm=algorithm
    )
    assert result.feasible
    assert result.totals.distance == (10 if (3, 4) in points else 0)
    assert as_json(result)["objective"] == result.objective


def test_a_degenerate_instance_ends_on_time():
    result = gpusolve.solve(plane([(0, 0)] * 3), time_limit=0.2, device="cpu")
    assert result.feasible
    assert result.objective == 0


def test_feasibility_is_rechecked_after_a_removal():
    # Only by way of B is C reached in time, though B is cheaper to serve on its own.
    legs = [[0, 100, 1, 10_000], [100, 0, 100, 10_000], [1, 100, 0, 100], [1, 10_000, 100, 0]]
    windows = [(0, math.inf), (0, 100), (150, 250), (0, 300)]
    result = solve(Instance.from_arrays(distances=legs, windows=windows, ids="DABC", units="abstract"))
    assert result.feasible
    assert any(route[-3:] == ["B", "C", "D"] for route in ids(result))


def test_a_missing_road_is_avoided_and_an_unreachable_customer_named():
    legs = [[0, 1, 5, 5], [5, 0, None, 5], [5, 5, 0, 1], [1, 5, 5, 0]]
    assert solve(Instance.from_arrays(distances=legs, units="abstract")).objective == 13
    for row in legs:
        row[2] = None
    result = solve(Instance.from_arrays(distances=legs, units="abstract"))
    assert [(each.id, each.reason) for each in result.unserved] == [("2", "no road leads to it from the depot")]
    assert result.status == "infeasible"
    assert ids(result) == [["1", "3", "0"]]


def test_unix_timestamps_give_the_same_plan():
    def shifted(place):
        return replace(place, window=tuple(time and time + 1_772_409_600 for time in place.window))

    clock = KINDS["green"](40, 1)
    unix = replace(clock, depots=map(shifted, clock.depots), customers=map(shifted, clock.customers))
    expected, found = solve(clock), solve(unix)
    assert ids(found) == ids(expected)
    assert found.objective == expected.objective
    assert gpusolve.check(unix, found).feasible


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (
            plane([(0, 0), (1, 0)], Vehicle(capacity=10), demands=[0, 11]),
            "its demand of 11 is over the capacity of 10" + SPLIT_REMEDY,
        ),
        (
            plane([(0, 0), (1, 0)], Vehicle(volume=2), volumes=[0, 3]),
            "its volume of 3 is over the vehicle's 2" + SPLIT_REMEDY,
        ),
        (plane([(0, 0), (9, 0)], windows=[(0, 99), (0, 5)]), "its window ends at 5, and the earliest arrival is 9"),
        (plane([(0, 0), (9, 0)], windows=[(0, 17), (0, 99)]), "its route would end at 18, after the closing at 17"),
        (plane([(0, 0), (9, 0)], Vehicle(max_duration=10)), "its route would last 18, over the limit of 10"),
        (
            plane([(0, 0), (9, 0)], Vehicle(range=10)),
            "no refuelling stops serve it in time with a range of 10; the nearest fill is 9 away",
        ),
        (plane([(0, 0), (9, 0)], Vehicle(count=0)), "there are no vehicles"),
    ],
)
def test_an_impossible_customer_is_named_with_the_rule_and_both_numbers(instance, reason):
    result = solve(instance)
    assert result.status == "infeasible"
    assert [(each.id, each.reason) for each in result.unserved] == [("1", reason)]


def test_too_few_vehicles_give_the_best_partial_plan():
    result = solve(
        plane([(0, 0), (1, 0), (2, 0), (3, 0), (50, 0)], Vehicle(capacity=10, count=1), demands=[0, 3, 3, 9, 3])
    )
    assert result.status == "infeasible"
    assert [each.id for each in result.unserved] == ["3"]
    assert result.objective == 100
    assert "the servable demand is 18, and with 1 vehicles it carries 10" in result.unserved[0].reason


def test_one_station_serves_both_ways_and_only_when_needed():
    def trip(x):
        return ids(solve(plane([(0, 0), (x, 0)], Vehicle(range=100), stations=[Station(id="s", x=70, y=0)]), 10))

    assert trip(110) == [["s", "1", "s", "0"]]
    assert trip(50) == [["1", "0"]]


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_fed_back_is_never_made_worse(kind):
    instance = KINDS[kind](25, 2)
    first = solve(instance, 20_000)
    for iterations in (0, 300):
        again = solve(instance, iterations, start=first, seed=1)
        assert again.status == first.status
        assert again.objective <= first.objective + 1e-9 or any(
            plan.objective <= first.objective + 1e-9 for plan in again.front
        )


def test_a_start_survives_orders_added_and_removed():
    old = KINDS["windows"](20, 1)
    new = replace(old, customers=[*old.customers[2:], Customer(id="new", x=1, y=1, demand=1)])
    first = solve(old)
    result = solve(new, 0, start=first)
    assert result.feasible
    assert [[stop for stop in route if stop != "new"] for route in ids(result)] == [
        [s for s in route if s not in ("1", "2")] for route in ids(first)
    ]
    assert "2 of its stops are gone, and 1 customers are new" in result.notes[-1]


def test_an_infeasible_hand_made_start_is_repaired():
    instance = KINDS["windows"](12, 1)
    assert solve(instance, start=[range(1, 13), [1, 2]]).feasible


@pytest.mark.parametrize("threads", [1, 3])
def test_the_same_seed_iterations_and_threads_give_the_same_plan(threads):
    instance = KINDS["capacity"](400, 1)
    first, second, other = (solve(instance, 40_000, seed=seed, threads=threads) for seed in (5, 5, 6))
    assert first.routes == second.routes != other.routes
    assert first.iterations == 40_000


def test_a_large_instance_needs_no_full_matrix():
    from gpusolve.encoding.network import Network

    instance = KINDS["capacity"](3000, 1)
    assert Network(instance).searchable.distance.size == 1
    result = solve(instance, 30_000, threads=2)
    assert result.feasible
    assert result.objective == pytest.approx(result.history[-1].objective)


def test_cancelling_returns_the_best_plan_so_far():
    cancel = threading.Event()
    result = gpusolve.solve(
        KINDS["green"](50, 1),
        time_limit=600,
        device="cpu",
        cancel=cancel,
        progress=lambda now: now.iterations and cancel.set(),
    )
    assert result.interrupted
    assert result.feasible


def test_the_objectives_each_win_on_their_own_measure():
    instance = KINDS["green"](14, 1)
    totals = {
        name: solve(instance, 20_000, objective=name).totals
        for name in ("cost", "fuel", "wage", "co2", "distance", "vehicles-then-distance")
    }
    for name, measure in zip(totals, ("cost", "fuel_cost", "wage_cost", "co2_kg", "distance", "vehicles")):
        assert getattr(totals[name], measure) == pytest.approx(min(getattr(each, measure) for each in totals.values()))


def test_waiting_counts_towards_the_longest_duration():
    late = plane([(0, 0), (1, 0), (2, 0)], Vehicle(max_duration=20), windows=[(0, 999), (0, 10), (100, 110)])
    assert len(solve(late).routes) == 2
    assert len(solve(with_vehicle(late, max_duration=100)).routes) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "mihaa"}, "did you mean 'miha'?"),
        ({"parameters": {"mean_remove": 3}}, "did you mean 'mean_removed'?"),
        ({"parameters": {"blink_rate": 2}}, "must be a number from 0 to 0.5"),
        ({"parameters": {"elite": "2.5"}}, "must be a whole number"),
        ({"time_limit": np.nan}, "above zero"),
        ({"threads": 0}, "threads must be a whole number from 1"),
        ({"seed": -1}, "seed must be"),
        ({"device": "gpu"}, "give auto, cpu, numpy"),
        ({"require_gpu": True}, "a GPU is required, but the device is cpu"),
        ({"objective": "fuel"}, "needs metric units"),
        ({"samples": 10}, "from 10,000"),
        ({"algorithm": "phea", "start": [[1]]}, "builds its own starting plans"),
    ],
)
def test_bad_options_are_refused(options, message):
    assert message in refusal(solve, plane([(0, 0), (1, 0)]), **options)


def test_each_vehicle_keeps_to_its_own_depot_and_shift():
    instance = Instance(
        units="abstract",
        depots=[Depot(id="west", x=0, y=0), Depot(id="east", x=100, y=0)],
        vehicles=[
            Vehicle(name="early", depot="west", shift=(0, 50)),
            Vehicle(name="late", depot="east", shift=(60, None), open=True),
        ],
        customers=[Customer(id="a", x=5, y=0), Customer(id="b", x=90, y=0)],
    )
    found = {(route.vehicle, route.departure, *(stop.id for stop in route.stops)) for route in solve(instance).routes}
    assert found == {("early", 0, "a", "west"), ("late", 60, "b")}


def test_the_caller_is_shown_the_best_plan_as_it_improves():
    shown = []
    result = gpusolve.solve(gpusolve.generate(200), time_limit=1.5, threads=1, improved=shown.append)
    assert all(each.feasible and each.routes for each in shown)
    assert shown[0].objective > shown[-1].objective >= result.objective
