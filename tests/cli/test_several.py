"""`run` with several files."""

import shutil

import pytest

import gpusolve
from tests.support import EXAMPLES, cli

QUICK = ("--iterations", 200)


@pytest.fixture
def folder(tmp_path):
    for name in ("a.json", "b.json"):
        shutil.copy(EXAMPLES / "small.json", tmp_path / name)
    return tmp_path


def test_each_file_gets_its_outputs_and_a_bad_one_harms_no_other(folder):
    (folder / "bad.json").write_text("{ cut")
    outputs = ("--out", "plans", "--report", "pages/{name}.html")
    run = cli("run", "a.json", "bad.json", "b.json", *QUICK, *outputs, cwd=folder)
    assert run.returncode == 2
    assert "error: bad.json: line 1, column 3: not valid JSON" in run.stderr
    plan = gpusolve.read_result(folder / "plans/b.json")
    solved = f"feasible, {plan.objective:,.2f} (cost), {len(plan.routes)} vehicles"
    assert run.stdout.splitlines() == [f"a.json  {solved}", "bad.json  not solved", f"b.json  {solved}"]
    written = sorted(path.relative_to(folder).as_posix() for path in folder.glob("*/*"))
    assert written == ["pages/a.html", "pages/b.html", "plans/a.json", "plans/b.json"]


def test_options_hold_for_all_and_no_full_plan_is_status_3(folder):
    run = cli("run", "a.json", "b.json", *QUICK, "--capacity", 800, cwd=folder)
    assert run.returncode == 3
    assert run.stdout.count("infeasible") == 2
    assert "The plans are not saved" in run.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--out", "plan.json"), "several plans cannot share one output"),
        (("--out", "-"), "several plans cannot share one output"),
        (("--out", "."), "a.json: is an input, and would be overwritten"),
        (("a.json", "--out", "plans"), "would be written for two of the files"),
        (("--start", "a.json"), "--start is for one file, and there are 2"),
    ],
)
def test_what_would_lose_a_plan_is_refused_before_solving(folder, arguments, message):
    refused = cli("run", "a.json", "b.json", *arguments, "--time-limit", 600, cwd=folder)
    assert (refused.returncode, refused.stdout) == (2, "")
    assert message in refused.stderr
    assert sorted(path.name for path in folder.iterdir()) == ["a.json", "b.json"]
