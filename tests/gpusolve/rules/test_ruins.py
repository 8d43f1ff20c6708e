"""The size of a ruin under shipments, reloads and other rules."""

import pytest

from gpusolve.algorithms.default.parameters import MembraneParameters, fitted, moves_of
from gpusolve.encoding.network import Network
from tests.gpusolve.rules.street import at, street

DELIVERY = [at(5, "shop", demand=400)]
SHIPMENT = [at(9, "farm"), at(5, "shop", demand=400, picked_up_at="farm")]


def ruin(instance, **given):
    moves = fitted(moves_of(MembraneParameters(**given), 0.0), Network(instance).problem)
    return moves.mean_removed, moves.longest_string, moves.split_stop


@pytest.mark.parametrize(
    ("instance", "expected"),
    [
        (street(DELIVERY), (15, 15, 0.1)),
        (street(DELIVERY, reloads=1), (10, 15, 0.1)),
        (street(SHIPMENT), (7.5, 7.5, 0.3)),
    ],
)
def test_shipments_and_reloads_get_smaller_ruins(instance, expected):
    assert ruin(instance) == pytest.approx(expected)


def test_a_smaller_ruin_stays_within_the_parameters_ranges():
    assert ruin(street(SHIPMENT), mean_removed=1, longest_string=1, split_stop=0.9) == (1, 1, 1)
