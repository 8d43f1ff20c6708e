"""Known values on the public benchmarks. Budgets are iterations, so that no test depends on the clock."""

from dataclasses import replace

import pytest

import gpusolve
from bench import quality
from bench.common import best_known, published
from tests import support


@pytest.mark.parametrize(
    ("name", "objective", "vehicles"),
    [
        ("prp/UK10_01.txt", 170.64, 2),
        ("prp/UK10_02.txt", 204.88, 2),
        ("solomon/c101.txt", 828.94, 10),
        ("ovrp/C1.vrp", 416.06, 5),
        ("emh/20c3sU1.txt", 1797.49, 6),
        ("emh/20c3sC7.txt", 1393.99, 4),
        ("ab/AB101.dat", 2566.62, 9),
    ],
)
def test_best_known_values_are_reached(data, referee, name, objective, vehicles):
    """By most seeds, since any one of them may end a little above."""
    results = [support.solve(gpusolve.read(data / name), 150_000, seed=seed) for seed in (1, 2, 3)]
    _, median, _ = sorted(results, key=lambda result: (len(result.routes), result.objective))
    assert referee(data / name, median) == pytest.approx(objective, abs=0.011)
    assert len(median.routes) == vehicles


def test_the_poisson_optimum(data):
    result = support.solve(gpusolve.read(data / "vrpsd/P-n16-k8.vrp", demand="poisson"), 30_000)
    assert result.objective == pytest.approx(512.82, abs=0.005)
    assert result.simulation.interval[0] < result.objective < result.simulation.interval[1]


@pytest.mark.parametrize(("name", "cost"), [("cvrp/X-n101-k25", 27591), ("gh1000/C1_10_1", 42444.8)])
def test_published_plans_are_priced_right(data, name, cost):
    result = gpusolve.check(gpusolve.read(data / f"{name}.vrp"), data / f"{name}.sol")
    assert result.feasible
    assert result.objective == pytest.approx(cost, abs=1e-6)


@pytest.mark.parametrize("algorithm", ["membrane", "miha", "hybrid-tabu", "phea"])
@pytest.mark.parametrize("name", ["jd/input_node.csv", "prp/UK100_01-B.txt", "solomon/r101.txt"])
def test_the_referee_accepts_each_algorithm(data, referee, name, algorithm):
    result = support.solve(gpusolve.read(data / name), 20_000 if algorithm == "membrane" else 10, algorithm=algorithm)
    assert referee(data / name, result) == pytest.approx(result.objective)
    assert (result.history[-1].vehicles, result.history[-1].objective) != (
        result.history[0].vehicles,
        result.history[0].objective,
    )


def test_the_referee_accepts_the_memetic_algorithm(data, referee):
    path = data / "emh/20c3sU2.txt"
    assert referee(path, support.solve(gpusolve.read(path), 50, algorithm="memetic")) == pytest.approx(
        best_known(path), abs=0.02
    )


def test_the_refuelling_sets_keep_their_published_customer_counts(data):
    for path in [*data.glob("emh/*.txt"), *data.glob("ab/*.dat")]:
        assert sum(not each.excluded for each in gpusolve.read(path).customers) == int(published(path)["customers"]), (
            path.name
        )


def test_the_kept_plans_beat_their_best_known_values(data, referee):
    plans = list((support.ROOT / "bench" / "records").glob("*.sol"))
    assert plans
    for plan in plans:
        [path] = [path for path in data.glob(f"*/{plan.stem}.*") if path.suffix != ".sol"]
        assert referee(path, gpusolve.check(gpusolve.read(path), plan)) < best_known(path) - 0.02


def test_the_nine_vehicle_plan_for_c103_is_rejected(data):
    table = (  # Table 3 of the PHEA paper.
        "67 78 76 71 70 73 77 79 80 81 82 83, 24 25 27 29 30 28 26 23 22 20 21 7, 43 42 41 40 44 46 45 32 19 16 14 12,"
        "34 33 31 35 37 38 39 36 52 50 51 48, 90 87 86 94 92 93 97 100 99 98 96 95, 57 55 54 53 56 58 60 59 49 47,"
        "13 17 18 15 11 9 6 4 3 1 2, 65 63 62 74 61 72 64 68 66 69, 8 10 84 85 88 89 91 75 5"
    )
    result = gpusolve.check(gpusolve.read(data / "solomon/c103.txt"), [route.split() for route in table.split(",")])
    assert len(result.routes) == 9
    assert result.unserved == ()
    assert not result.feasible
    assert "capacity" in {violation.rule for violation in result.violations}


def test_the_jd_day_is_the_same_from_xlsx_and_csv(data):
    first, second = (gpusolve.read(data / f"jd/input_node.{suffix}") for suffix in ("xlsx", "csv"))
    assert replace(first, notes=second.notes) == second
    assert set(first.notes) ^ set(second.notes) == {"These sheets are not read: 'Description'."}
    assert "The 100 stations are ignored, as no vehicle has a range." in first.notes
    assert support.solve(first).routes == support.solve(second).routes


def test_the_other_jd_day_is_not_read_under_the_first_ones_codes(data):
    path = data / "jd/inputnode_5_1201.csv"
    message = support.refusal(gpusolve.read, path)
    assert "the type '3' is a station elsewhere, but this row has a load" in message
    assert "the type '4' is unknown" in message
    assert len(gpusolve.read(path, types={"3": "ignore", "4": "station"}, vehicle={"range": 1e5}).stations) == 100


def test_the_first_99_customers_on_real_roads(data):
    day, roads = data / "jd/input_node.csv", data / "jd/input_link_100.csv"
    instance = gpusolve.read(day, first=99, roads=roads)
    assert instance.travel.distances[0, 1] == 63536
    assert instance.travel.durations[0, 1] == 77 * 60
    assert support.solve(instance).feasible
    # The list's node 100 is a copy of the depot, and must not be taken for customer 100.
    assert "the leg from 1 to 100 is listed again" in support.refusal(gpusolve.read, day, first=100, roads=roads)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_jd_day_with_the_contests_vehicles_and_stations(data, suffix):
    instance = gpusolve.read(data / "jd/input_node.csv", fleet=data / f"jd/input_vehicle_type.{suffix}")
    assert [(each.capacity, each.volume, each.range, each.fixed_cost) for each in instance.vehicles] == [
        (2000, 12, 1e5, 200),
        (2500, 16, 1.2e5, 300),
    ]
    checked = gpusolve.check(instance, support.solve(instance, 2000))
    assert checked.feasible
    assert {route.vehicle for route in checked.routes} == {"IVECO", "TRUCK"}
    assert min(stop.level for route in checked.routes for stop in route.stops) >= -1e-6
    assert not gpusolve.check(
        replace(instance, vehicles=[replace(each, volume=8) for each in instance.vehicles]), checked
    ).feasible


def test_a_record_with_vehicles_first_is_kept_only_if_the_referee_agrees(data, referee, tmp_path, monkeypatch):
    path = data / "gh1000" / "C1_10_1.vrp"
    result = gpusolve.check(quality.instance_of(path, "gh1000-vehicles"), path.with_suffix(".sol"))
    record = tmp_path / "vehicles-first" / "C1_10_1.sol"
    monkeypatch.setattr(quality, "RECORDS", tmp_path)
    quality.keep_record(path, "gh1000-vehicles", result, result.objective)
    with pytest.raises(AssertionError, match="the referee refuses"):
        quality.keep_record(path, "gh1000-vehicles", replace(result, objective=1.0), result.objective)
    assert not record.exists()
    quality.keep_record(path, "gh1000-vehicles", result, result.objective + 1)
    assert record.exists()


def test_the_kept_plan_with_shipments_beats_its_best_known_value(data):
    path = data / "sartori" / "nyc-n400-1.txt"
    result = gpusolve.check(gpusolve.read(path), support.ROOT / "bench" / "records" / "sartori" / f"{path.stem}.sol")
    assert result.feasible
    assert len(result.routes) == int(published(path)["vehicles"])
    assert result.objective < float(published(path)["distance"])
