"""Vectors as plain Python, and the kernels that use them as machine code."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.kinds import KINDS
from gpusolve import Instance, Travel
from gpusolve.encoding.network import Network
from gpusolve_kernels import vectors
from gpusolve_kernels.devices.scorer import CompiledScorer
from gpusolve_kernels.scoring.lockstep import fits_lanes, score_together
from tests import support

SCANS = {"sums": np.add, "highest": np.maximum, "lowest": np.minimum}


@pytest.mark.parametrize("name", SCANS)
@given(numbers=st.lists(st.integers(-99, 99), min_size=8, max_size=8))
def test_a_scan_takes_in_all_lanes_on_one_side(name, numbers):
    values = np.array(numbers, np.float32)
    assert list(getattr(vectors, f"{name}_up")(values)) == list(SCANS[name].accumulate(values))
    assert list(getattr(vectors, f"{name}_down")(values)) == list(SCANS[name].accumulate(values[::-1])[::-1])


def with_missing_roads(customers, seed):
    generator = np.random.default_rng(seed)
    lengths = generator.uniform(1, 9, (customers + 1, customers + 1))
    lengths[generator.random(lengths.shape) < 0.03] = np.inf
    return Instance.from_arrays(travel=Travel(distances=lengths), units="abstract")


AT_ONE_SPEED = {
    "capacity": KINDS["capacity"],
    "windows": lambda *given: support.with_vehicle(KINDS["windows"](*given), max_duration=200.0, fixed_cost=7.0),
    "green": lambda *given: support.with_vehicle(KINDS["green"](*given), speed_kmh=50.0),
    "missing roads": with_missing_roads,
}


@pytest.mark.parametrize("kind", AT_ONE_SPEED)
@pytest.mark.parametrize("is_open", [False, True])
def test_plans_in_lanes_get_the_same_bits_as_one_by_one(kind, is_open):
    network = Network(support.with_vehicle(AT_ONE_SPEED[kind](15, 1), open=is_open))
    plans = support.random_rows(network, np.random.default_rng(1), 43)
    plans[2] = 0
    plans[3, 1] = plans[3, 0]  # A route with no stop.
    scorer = CompiledScorer(network.problem)
    assert fits_lanes(network.problem)
    alone = np.hstack([scorer.totals(plan[None]) for plan in plans])
    np.testing.assert_array_equal(scorer.totals(plans), alone)
    in_python = np.zeros((4, 4))
    with np.errstate(invalid="ignore"):
        score_together(network.problem, plans, in_python, 0)
    has_roads = np.isfinite(alone[0, :4])
    assert (np.isfinite(in_python[0]) == has_roads).all()
    np.testing.assert_array_equal(in_python[:, has_roads], alone[:, :4][:, has_roads])
