import re

import pytest

import gpusolve
from tests.support import EXAMPLES, FAULTS, in_process, plane

VALUES = {
    "--vehicle": "light",
    "--capacity": 4000,
    "--vehicles": 3,
    "--hours": "08:00-18:00",
    "--max-speed": 100.08,
    "--fuel-price": 12.0165,
    "--wage": 40,
    "--currency": "RMB",
    "--detour-factor": 1.5,
}


def assumed(tmp_path, *options):
    in_process("convert", FAULTS / "s_clean.csv", *options, "--out", tmp_path / "instance.json")
    return gpusolve.check(gpusolve.read(tmp_path / "instance.json"), [["A", "B", "C"]]).assumed or ()


def test_each_assumption_names_the_option_that_ends_it_even_with_the_same_value(tmp_path):
    *lines, flat = assumed(tmp_path)
    assert flat.startswith("Flat roads: ")  # A column ends this one.
    options = [re.search(r"\((--[a-z-]+)", line)[1] for line in lines]
    assert options == list(VALUES)
    for line, option in zip(lines, options):
        assert set(lines) - set(assumed(tmp_path, option, VALUES[option])) == {line}


def test_a_benchmark_assumes_nothing():
    assert gpusolve.check(plane([(0, 0), (1, 1)]), [[1]]).assumed is None


@pytest.mark.parametrize(
    ("prices", "advice"),
    [
        ({"fuel_per_litre": 2}, ["--wage"]),
        ({"wage_per_s": 0.01}, ["--fuel-price"]),
        ({"fuel_per_litre": 2, "wage_per_s": 0}, []),
    ],
)
def test_one_price_without_the_other_gets_a_warning(prices, advice):
    warnings = gpusolve.read(EXAMPLES / "orders.csv", prices=prices).warnings
    assert [warning.split()[-1] for warning in warnings] == advice
