"""The public batch scorer. Its CuPy side is tested on the mock."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusolve
from bench.kinds import KINDS
from gpusolve import BatchScorer, Vehicle
from gpusolve.encoding.network import Network
from gpusolve.scoring.tensors import as_rows
from tests import support

LINE = support.plane(
    [(0, 0), (10, 0), (20, 0), (30, 0)],
    Vehicle(capacity=5, count=2),
    demands=[0, 2, 2, 4],
    windows=[(0, 99), (0, 25), (0, 99), (0, 99)],
)


def test_each_score_of_hand_worked_rows():
    scorer = BatchScorer(LINE)
    plans = [[[1, 2], [3]], [[2, 1], [3]], [[1, 2, 3]], [[1, 2]], [[1], [2], [3]], [[1, 2, 2], [3]], []]
    scores = scorer.score(scorer.to_rows(plans))
    assert scores.cost.tolist() == [100, 100, 60, 40, 120, 100, 0]
    assert scores.lateness == pytest.approx([0, 5, 0, 0, 0, 0, 0], abs=1e-5)
    assert scores.load_excess == pytest.approx([0, 0, 3, 0, 0, 1, 0], abs=1e-5)
    assert scores.faults.tolist() == [0, 0, 0, 1, 1, 1, 3]
    assert scores.feasible.tolist() == [True] + [False] * 6
    assert not scores.dissatisfaction.any()


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=8)
@given(seed=st.integers(0, 10**6), customers=st.integers(1, 8))
def test_it_agrees_with_check(kind, seed, customers):
    instance = KINDS[kind](customers, seed)
    scorer = BatchScorer(instance, samples=4000)
    rows = support.random_rows(Network(instance), np.random.default_rng(seed), plans=4)
    scores = scorer.score(rows)
    for number, row in enumerate(rows):
        result = scorer.to_result(row)
        assert scores.feasible[number] == result.feasible
        if result.feasible:
            assert scores.cost[number] == pytest.approx(result.objective, rel=0.02 if instance.is_uncertain else 1e-7)
            assert scores.dissatisfaction[number] == pytest.approx(result.dissatisfaction or 0, abs=0.1)
        np.testing.assert_array_equal(scorer.to_rows([result], len(row))[0], row)


def test_a_mean_load_over_capacity_is_a_fault_only_without_restocking():
    instance = KINDS["uncertain"](60, 1)
    for recourse in ("restock", "classical"):
        scorer = BatchScorer(replace(support.with_vehicle(instance, capacity=400), recourse=recourse))
        row = [-1, *scorer.customers]
        assert scorer.score([row]).feasible[0] == scorer.to_result(row).feasible == (recourse == "restock")


def test_rows_are_read_in_place_and_other_integers_are_converted():
    scorer = BatchScorer(LINE)
    rows = scorer.to_rows([[[1, 2], [3]]] * 2, width=9)
    assert as_rows(rows) is rows
    assert [scorer.ids[node] for node in scorer.customers] == ["1", "2", "3"]
    for other in (rows.astype(np.int64), rows.astype(np.int8), np.asfortranarray(rows), rows.tolist()):
        assert scorer.score(other).cost.tolist() == [100, 100]
    assert scorer.score(rows[:0]).cost.shape == (0,)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[-1, 2, 0], [-1, 5, 0]], "row 1 has 5 at position 1, but the stops are 2 to 4"),
        ([[-1, 1]], "has 1 at position 1"),
        ([[-1, (1 << 32) + 2]], "but the stops are 2 to 4"),
        ([[-2, 2]], "has -2 at position 0, but the markers are -1 to -1"),
        ([[2, 3]], "starts with a stop"),
        ([[-1, 2, 0, 3]], "has 3 at position 3, after its padding"),
        ([[-1.0, 2.5]], "must be integers on two axes"),
        ([-1, 2], "must be integers on two axes"),
        ([[-1, 2], [-1]], "pad them with zeros"),
    ],
)
def test_a_malformed_row_is_refused(rows, message):
    assert message in support.refusal(BatchScorer(LINE).score, rows)


def test_plans_that_have_no_row_are_refused():
    customers = [replace(LINE.customers[0], excluded="closed"), *LINE.customers[1:]]
    scorer = BatchScorer(replace(LINE, customers=customers))
    assert "serves 1, who is excluded" in support.refusal(scorer.to_rows, [[[1, 2]]])
    assert "a list of plans" in support.refusal(scorer.to_rows, gpusolve.check(LINE, [[1]]))
