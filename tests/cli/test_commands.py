import csv
import json
import os
import subprocess
import sys

import pytest

import gpusolve
from tests.support import EXAMPLES, SIMULATOR, cli, command

SMALL = EXAMPLES / "small.json"
QUICK = ("--iterations", 500)
no_gpu = pytest.mark.skipif(gpusolve.devices()[2].available, reason="there is a GPU")


def test_run_writes_a_plan_that_check_accepts(tmp_path):
    run = cli("run", SMALL, *QUICK, "--out", "plan.json", "--out", "plan.sol", cwd=tmp_path)
    assert run.returncode == 0
    assert all(
        word in run.stdout
        for word in ("fuel", "wages", "litres", "at 2.33 kg a litre", "km", "Vehicles", "Device", "Routes are open")
    )
    assert "best" in run.stderr
    checked = cli("check", SMALL, "plan.sol", "--out", "-", cwd=tmp_path)
    assert json.loads(checked.stdout)["objective"] == pytest.approx(
        gpusolve.read_result(tmp_path / "plan.json").objective
    )
    too_heavy = cli("check", SMALL, "plan.json", "--capacity", 1000, cwd=tmp_path)
    assert too_heavy.returncode == 3
    assert "over the capacity of 1000 kg" in too_heavy.stdout


def test_no_full_plan_is_status_3():
    run = cli("run", SMALL, *QUICK, "--capacity", 800)
    assert run.returncode == 3
    assert "customer B1: its demand of 900 kg is over the capacity of 800 kg" in run.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ("run", "jd1000.json"),
            "jd1000.json: there is no such file. To make an instance, see 'gpusolve generate --help'",
        ),
        (("run", SMALL, "--time-limt", 1), "--time-limit"),
        (
            ("run", SMALL, "--time-limit", 600, "--out", "missing/plan.json"),
            "missing/plan.json: cannot be written: its folder does not exist",
        ),
        (("run", SMALL, "--time-limit", 600, "--out", SMALL), "is an input, and would be overwritten"),
        (("run", SMALL, "--time-limit", 600, "--max-cost", 5), "needs soft windows"),
        (("run", SMALL, "--set", "elite"), "--set takes NAME=VALUE"),
        (("run", SMALL, "--with", "vehicle.capacty=5"), "did you mean 'capacity'?"),
        (("run", "."), "cannot be read"),
        (("generate", "--customers", -1), "zero or more"),
        (("report", SMALL), "format: must be 'gpusolve-result'"),
        pytest.param(("run", SMALL, "--device", 0, "--require-gpu"), "a GPU is required, but", marks=no_gpu),
    ],
)
def test_bad_input_is_one_message_and_status_2(tmp_path, arguments, message):
    run = cli(*arguments, cwd=tmp_path)
    assert run.returncode == 2, run.stderr
    assert run.stdout == "", run.stderr
    assert message in run.stderr, run.stderr
    assert "Traceback" not in run.stderr, run.stderr


@no_gpu
def test_a_missing_gpu_warns_once_and_says_why():
    run = cli("run", SMALL, *QUICK, "--device", 0, "--out", "-")
    assert run.returncode == 0
    assert json.loads(run.stdout)["device"] == "cpu"
    assert run.stderr.count("warning: running on the CPU, because") == 1
    assert gpusolve.devices()[2].detail in cli("devices").stdout


def test_the_simulator_runs_the_cuda_launchers():
    run = cli("run", SMALL, *QUICK, "--device", 0, "--out", "-", env=SIMULATOR)
    assert run.returncode == 0
    assert json.loads(run.stdout)["device"] == "cuda-simulator"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_live_display():
    ours, theirs = os.openpty()
    subprocess.run(
        command("run", SMALL, *QUICK),
        stderr=theirs,
        stdout=subprocess.DEVNULL,
        env=os.environ | {"TERM": "xterm"},
        check=True,
    )
    assert b"\x1b[" in os.read(ours, 1 << 16)


def test_help_imports_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gpusolve_cli", "run", "--help"], capture_output=True, text=True
    )
    assert "--time-limit" in run.stdout
    assert [module for module in ("numpy", "numba", "gpusolve.model") if f" {module}\n" in run.stderr] == []


def test_generate_and_convert(tmp_path):
    assert cli("generate", "--customers", 5, "--seed", 3, "--out", "day.json", cwd=tmp_path).returncode == 0
    assert gpusolve.read(tmp_path / "day.json") == gpusolve.generate(5, seed=3)
    converted = json.loads(
        cli(
            "convert", "day.json", "--closed", "--wage", 36, "--with", "vehicle.engine.curb_kg=3000", cwd=tmp_path
        ).stdout
    )
    assert converted["vehicles"] == [{"engine": {"curb_kg": 3000}}]
    assert converted["prices"] == {"wage_per_s": pytest.approx(0.01)}


def test_compare_gives_a_table_and_a_plot(tmp_path):
    run = cli(
        "compare",
        SMALL,
        "--algorithm",
        "miha,phea",
        "--seeds",
        2,
        "--iterations",
        2,
        "--set",
        "miha.archive=5",
        "--out",
        "t.csv",
        "--differences",
        "d.csv",
        "--plot",
        "p.png",
        cwd=tmp_path,
    )
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    assert [(row["algorithm"], row["feasible"]) for row in rows] == [("miha", "2"), ("phea", "2")]
    assert all(float(row["best"]) <= float(row["mean"]) <= float(row["worst"]) for row in rows)
    assert "deviation" in run.stdout
    [row] = csv.DictReader((tmp_path / "d.csv").read_text().splitlines())
    assert row["algorithm"] == "phea"
    assert row["against"] == "miha"
    assert row["verdict"] == "too few seeds"
    assert float(row["low"]) <= float(row["difference"]) <= float(row["high"])
    assert "too few seeds" in run.stdout
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_compare_measures_fronts():
    instance = gpusolve.generate(15, preset="bj120")
    comparison = gpusolve.compare(
        [instance], ["membrane", "nsga2"], [1], iterations=30, parameters={"nsga2.population": 2}, device="cpu"
    )
    strong, weak = comparison.table()
    assert comparison.differences()[0]["difference"] == pytest.approx(weak["hypervolume"] - strong["hypervolume"])
    assert 1 >= strong["hypervolume"] > weak["hypervolume"] >= 0
    assert strong["lowest product"] >= strong["lowest cost"] * strong["lowest dissatisfaction"]


def test_bench_checks_each_device_against_the_cpu():
    run = cli("bench", "--customers", 10, "--batch", 4, "--kernel", "green,search", "--device", "cpu,numpy")
    assert run.returncode == 0
    assert [line.split()[-1] for line in run.stdout.splitlines()] == ["agrees", "yes", "yes", "yes"]
