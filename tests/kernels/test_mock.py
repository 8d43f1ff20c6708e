"""Whole solves on a stand-in CUDA driver, which interprets the kernels' PTX. It lies beside the benchmark data."""

import importlib.util
import shutil

import pytest

from tests import support

LAUNCHER = support.DATA.parent / "mock-gpu" / "with-mock-gpu"
CHECKS = {
    "the_default_solves()": {},
    "a_compilers_error_is_given_in_words()": {},
    "every_rule_of_a_day_is_scored_alike()": {},
    "batteries_score_alike()": {},
    "a_front_is_traced()": {},
    "papers_solve('miha', 'hybrid-tabu', 'phea')": {},
    "papers_solve('mimoa')": {},
    "lanes_share_the_papers_operators()": {},
    "traffic_does_not_grow_with_the_population()": {},
    "long_rows_and_routes_score_alike()": {},
    "the_batch_scorer_leaves_arrays_on_the_gpu('green')": {},
    "the_batch_scorer_leaves_arrays_on_the_gpu('uncertain')": {},
    "workers_shrink_to_the_memory()": {"MOCK_MEM": str(64 << 20), "MOCK_HIDDEN": str(60 << 20)},
    "no_memory_leaves_the_run_to_the_cpu()": {"MOCK_MEM": str(16 << 10)},
    "a_device_error_loses_no_plan()": {},
    "a_signal_ends_the_wait_for_the_scoring_kernels()": {},
    "the_trial_prints_a_table_to_share()": {},
    "devices_are_tried()": {"MOCK_DEVICES": "2"},
    "an_old_card_is_refused()": {"MOCK_CC": "61"},
}

pytestmark = pytest.mark.skipif(
    not (LAUNCHER.exists() and shutil.which("gcc") and importlib.util.find_spec("cupy")),
    reason="the stand-in driver, gcc or CuPy is not here",
)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("mock")


@pytest.mark.parametrize("check", CHECKS)
def test_on_the_mock(check, home):
    support.run_check(
        f"on_mock.run({check!r})", [LAUNCHER], {"MOCK_HOME": str(home), "MOCK_QUIET": "1"} | CHECKS[check]
    )
