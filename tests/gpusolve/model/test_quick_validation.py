"""The quick test for the usual customer must never pass one that the full checks would refuse."""

import math
from dataclasses import replace

import pytest

from gpusolve import Customer
from gpusolve.model.bulk import Columns
from gpusolve.model.validation.places import are_plainly_valid, problems_of_place

ODD_NUMBERS = [-1.0, -1, 0, 91.0, -91.0, 181.0, 2e13, math.nan, math.inf, -math.inf, True, "5", None]
ODD_VALUES = {
    "id": ["", 5, None],
    **dict.fromkeys(["lon", "lat", "x", "y", "demand", "volume", "service", "deviation"], ODD_NUMBERS),
    "window": [(), (1.0,), (1.0, 2.0, 3.0), (5.0, 4.0), "ab", 5.0, [1.0, 2.0]]
    + [pair for value in ODD_NUMBERS for pair in ((value, 100.0), (0.0, value))],
    "soft_window": [(4.0, 3.0, 2.0, 1.0)],
    "distribution": ["uniform"],
    "details": [5, {"floor": 3}],
}


def is_plainly_valid(customer, axes):
    return are_plainly_valid(Columns([customer]), axes)[0]


@pytest.mark.parametrize("axes", [("lon", "lat"), ("x", "y")])
@pytest.mark.parametrize("name", ODD_VALUES)
def test_it_passes_the_usual_customer_and_no_wrong_one(axes, name):
    usual = Customer(id="a", demand=5.0, window=(10.0, 20.0), **dict.fromkeys(axes, 8.5))
    assert is_plainly_valid(usual, axes)
    customers = [replace(usual, **{name: value}) for value in ODD_VALUES[name]]
    wrong = [customer for customer in customers if list(problems_of_place(customer, axes, True, False))]
    assert wrong
    assert [customer for customer in wrong if is_plainly_valid(customer, axes)] == []
