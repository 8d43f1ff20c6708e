from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import gpusolve
from bench.kinds import KINDS
from gpusolve.intervals import Interval, difference
from tests import support


@pytest.fixture(scope="module")
def solved():
    return support.solve(KINDS["capacity"](4, 1), 10)


def comparison(solved, **costs):
    """`costs[instance][algorithm]` has one for each seed."""
    return gpusolve.Comparison(
        {
            instance: {
                algorithm: [replace(solved, objective=float(cost), seed=seed) for seed, cost in enumerate(runs)]
                for algorithm, runs in algorithms.items()
            }
            for instance, algorithms in costs.items()
        }
    )


def test_the_interval_is_that_of_a_paired_t_test():
    own, reference = np.random.default_rng(1).normal(100, 5, (2, 12))
    found = difference([own], [reference], in_per_cent=False)
    assert (found.low, found.high) == pytest.approx(tuple(stats.ttest_rel(own, reference).confidence_interval()))


@pytest.mark.parametrize(
    ("samples", "verdict"),
    [
        ([1, 2] * 5, "above"),
        ([-1, -2] * 5, "below"),
        ([-1, 2] * 5, "unclear"),
        ([0] * 10, "unclear"),
        ([1e-12] * 10, "unclear"),
        ([1, 2, 1] * 3, "too few seeds"),
        ([1], "too few seeds"),
    ],
)
def test_a_verdict_needs_ten_seeds_and_an_interval_without_zero(samples, verdict):
    assert Interval.of(samples).verdict("below", "above") == verdict


def test_each_instance_counts_alike_in_the_row_for_all(solved):
    rows = comparison(
        solved, small={"a": [10] * 10, "b": [11] * 10}, large={"a": [1000] * 10, "b": [980] * 10}
    ).differences()
    assert [(row["instance"], round(row["difference"], 6), row["verdict"]) for row in rows] == [
        ("small", 10, "worse"),
        ("large", -2, "better"),
        ("(all)", 4, "worse"),
    ]


def test_an_interrupted_comparison_pairs_only_the_runs_that_ended(solved):
    rows = comparison(solved, one={"a": [1] * 10, "b": [2] * 10}, two={"a": [1] * 10, "b": [2] * 3}).differences()
    assert [row["seeds"] for row in rows] == [10, 3, 3]
    assert len(comparison(solved, one={"a": [1], "b": [2]}, two={"a": [1]}).differences()) == 1


def test_an_infeasible_run_or_a_repeated_seed_gives_no_verdict(solved):
    runs = comparison(solved, day={"a": [2] * 10, "b": [1] * 10}).results["day"]
    broken = gpusolve.check(KINDS["capacity"](4, 1), [["1"]])
    [row] = gpusolve.Comparison({"day": runs | {"b": [*runs["b"][:9], replace(broken, seed=9)]}}).differences()
    assert row["verdict"] == "not all feasible"
    [row] = gpusolve.Comparison({"day": {name: each[:1] * 10 for name, each in runs.items()}}).differences()
    assert row["seeds"] == 1
    assert row["verdict"] == "too few seeds"
