"""Prizes that pay only when many are collected together."""

from dataclasses import replace

import pytest

from tests import support
from tests.gpusolve.rules.street import at, street


def village(houses):
    """It lies 100 km away, and each house pays for 8 km of the 200."""
    customers = [at(100 + number / 1000, f"house {number}", prize=8000) for number in range(houses)]
    return replace(street(customers), objective="distance")


@pytest.mark.parametrize(("houses", "served"), [(20, 0), (28, 28)])
def test_a_far_village_gets_a_route_if_its_prizes_together_pay_for_one(houses, served):
    result = support.solve(village(houses), 5000)
    assert houses - len(result.unserved) == served
