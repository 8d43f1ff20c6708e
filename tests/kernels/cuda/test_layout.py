"""The sizes and units that are chosen for a problem and a card."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.registers import CARDS, H100, PROBLEMS
from gpusolve_kernels.cuda.layout import layout_for
from gpusolve_kernels.cuda.units import rounded_down, rounded_up


@pytest.mark.parametrize("capability", CARDS)
@given(
    problem=st.sampled_from(list(PROBLEMS)),
    width=st.sampled_from([16, 24, 32, 64, 160, 1280]),
    routes=st.integers(1, 5000),
)
def test_a_layout_fits_its_card_and_its_plan(capability, problem, width, routes):
    card, features, nodes = CARDS[capability], PROBLEMS[problem], routes * width // 2
    layout = layout_for(features, card, nodes, width, routes)
    assert 1 <= layout.blocks_per_processor * layout.warps * 32 <= card.threads
    assert layout.blocks_per_processor * (layout.shared_bytes(nodes) + card.reserved_bytes) <= card.shared_bytes
    assert layout.subproblems(features, routes) * layout.routes > routes


def test_only_very_long_routes_leave_shared_memory():
    assert layout_for(PROBLEMS["capacity"], H100, 6000, 160, 60).routes_on_chip
    assert not layout_for(PROBLEMS["capacity"], H100, 6000, 5120, 2).routes_on_chip


@given(value=st.floats(0, 1e5), scale=st.sampled_from([0.25, 10.0, 4000.0]))
def test_units_round_to_the_safe_side(value, scale):
    down, up = rounded_down(value, scale, 2**30), rounded_up(value, scale)
    assert down / scale <= value + 1e-9
    assert up / scale >= value - 1e-9
    assert up - down <= 1


def test_short_decimals_are_held_exactly_and_no_limit_is_the_largest_number():
    tenths = np.arange(100_000)
    np.testing.assert_array_equal(rounded_up(tenths / 10, 400.0), 40 * tenths)
    np.testing.assert_array_equal(rounded_down(tenths / 10, 400.0, 2**30), 40 * tenths)
    assert rounded_down(math.inf, 400.0, 2**30) == 2**30
