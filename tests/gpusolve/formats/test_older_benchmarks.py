"""TSPLIB, LKH-3's keys, several depots, and Cordeau's format."""

import pytest

import gpusolve
from tests.support import refusal, solve

NODES = "NODE_COORD_SECTION\n1 0 0 Old Yard\n2 1 3\n3 20 0\n4 19 1\n"
FLEET = "TYPE : MDVRP\nDIMENSION : 4\nEDGE_WEIGHT_TYPE : EUC_2D\n{}\n" + NODES + "DEPOT_SECTION\n1\n3\n-1\n"
CORDEAU = (
    "6 1 2 2\n0 10\n50 10\n1 1 0 2 4 1 2 1 2 5 9\n2 18 0 0 4 1 2 1 2 0 99\n3 0 0 0 0 0 0 0 100\n4 20 0 0 0 0 0 0 100\n"
)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("att48.tsp", 10_628), ("bayg29.tsp", 1610), ("berlin52.tsp", 7542), ("burma14.tsp", 3323), ("br17.atsp", 39)],
)
def test_published_optima(data, name, optimum):
    result = solve(gpusolve.read(data / "tsplib" / name), 300_000)
    assert result.feasible
    assert result.objective == optimum
    assert len(result.routes) == 1


def test_several_depots_with_windows_are_unrounded(data):
    instance = gpusolve.read(data / "mdvrptw" / "PR11A.vrp")
    assert instance.travel.rounding == "none"
    assert instance.warnings == ()
    assert [(vehicle.count, vehicle.max_duration) for vehicle in instance.vehicles] == [(10, 450)] * 4


def test_cordeaus_first_instance(data):
    result = solve(gpusolve.read(data / "tsplib" / "cordeau-p01.txt"), 50_000)
    assert result.feasible
    assert 576.86 <= result.objective <= 1.01 * 576.87


@pytest.mark.parametrize("device", ["cpu", "numpy"])
@pytest.mark.parametrize(
    ("keys", "length"),
    [
        ("CEIL_2D", 4),
        ("FLOOR_2D", 3),
        ("ATT", 1),  # The root of 10 / 10 is whole, and is not rounded up.
        ("FLOOR_2D\nSCALE : 10", 3.1),
        ("EXACT_2D\nSCALE : 1000\nSALESMEN : 1\nDEMAND_DIMENSION : 1", 10**0.5),
    ],
)
def test_distances(saved, keys, length, device):
    text = f"TYPE : TSP (made up)\nDIMENSION : 2\nEDGE_WEIGHT_TYPE : {keys}\nNODE_COORD_SECTION\n1 0 0\n2 1 3\nEOF\n"
    result = solve(gpusolve.read(saved(text)), 10, device=device)
    assert (result.objective, result.history[-1].objective) == pytest.approx((2 * length, 2 * length))


@pytest.mark.parametrize(
    ("keys", "counts", "is_guess"),
    [
        ("", [None, None], False),
        ("VEHICLES : 3", [2, 1], True),
        ("VEHICLES_DEPOT_SECTION\n1 3\n2 3\n3 1", [1, 2], False),
    ],
)
def test_several_depots(saved, keys, counts, is_guess):
    instance = gpusolve.read(saved(FLEET.format(keys)))
    assert [(vehicle.depot, vehicle.count) for vehicle in instance.vehicles] == list(zip("13", counts))
    assert solve(instance).objective == 8
    assert bool(instance.warnings) == is_guess
    assert instance.depots[0].name == "Old Yard"


def test_cordeaus_windows_and_limits(saved):
    instance = gpusolve.read(saved(CORDEAU))
    assert instance.customers[0] == gpusolve.Customer(id="1", x=1, y=0, service=2, demand=4, window=(5, 9))
    assert [(each.depot, each.count, each.max_duration) for each in instance.vehicles] == [("3", 1, None), ("4", 1, 50)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FLEET.format("RISK_THRESHOLD : 5"), "does not model RISK_THRESHOLD"),
        (FLEET.format("VEHICLES_DEPOT_SECTION\n1 2"), "node 2 is no depot"),
        (FLEET.format("").replace("2 1 3", "2 1 3 7"), "has 4 values, and needs 3"),
        ("1" + CORDEAU[1:], "does not model PVRP"),
        (CORDEAU.replace("4 1 2 1 2 5", "4 1 1 1 5"), "only some depots may serve"),
        (CORDEAU.rpartition("4 20")[0], "has 5 lines after the first, but 2 customers and 2 depots need 6"),
    ],
)
def test_what_is_not_modelled_is_refused(saved, text, message):
    assert message in refusal(gpusolve.read, saved(text))
