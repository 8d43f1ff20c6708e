"""Whatever happens to the terminal or the process, the best plan reaches the disk."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

import gpusolve
from tests.support import EXAMPLES, command

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

SMALL = EXAMPLES / "small.json"


@contextmanager
def started(folder, *arguments, on_hang_up=signal.SIG_DFL, **options):
    """The run does not inherit a `nohup` that the tests are under, and does not outlive a failed test."""
    defaults = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    defaults["preexec_fn"] = lambda: signal.signal(signal.SIGHUP, on_hang_up)
    with subprocess.Popen(command("run", SMALL, *arguments), cwd=folder, **defaults | options) as run:
        try:
            yield run
        except BaseException:
            run.kill()
            raise


def wait_for(run, words):
    next(line for line in run.stderr if words in line)


@pytest.mark.parametrize(
    ("name", "arguments", "written"),
    [
        ("SIGINT", ("--out", "plan.json"), "plan.json"),
        ("SIGINT", (), "small-interrupted.json"),
        ("SIGTERM", ("--out", "plan.json"), "plan.json"),
    ],
)
def test_a_signal_writes_the_best_plan(tmp_path, name, arguments, written):
    with started(tmp_path, "--time-limit", 600, *arguments) as run:
        wait_for(run, "best")
        run.send_signal(getattr(signal, name))
        assert run.wait(timeout=100) == 130
    result = gpusolve.read_result(tmp_path / written)
    assert (result.interrupted, result.feasible) == (True, True)


def test_a_terminal_that_hangs_up_does_too(tmp_path):
    ours, theirs = os.openpty()
    options = {"stdout": theirs, "stderr": theirs, "env": os.environ | {"TERM": "xterm"}}
    with started(tmp_path, "--time-limit", 600, "--out", "plan.json", **options) as run:
        os.close(theirs)
        shown = b""
        while b"best" not in shown:
            shown += os.read(ours, 1 << 16)
        os.close(ours)
        run.send_signal(signal.SIGHUP)
        assert run.wait(timeout=100) == 130
    assert gpusolve.read_result(tmp_path / "plan.json").feasible


def test_under_nohup_a_hang_up_is_ignored(tmp_path):
    with started(tmp_path, "--iterations", 30_000, "--out", "plan.json", on_hang_up=signal.SIG_IGN) as run:
        wait_for(run, "best")
        run.send_signal(signal.SIGHUP)
        assert run.wait(timeout=100) == 0
    assert gpusolve.read_result(tmp_path / "plan.json").iterations == 30_000


def test_a_closed_pipe_stops_no_file_from_being_written(tmp_path):
    outputs = ("--out", "-", "--out", "plan.json", "--out", "stops.csv")
    with started(tmp_path, "--iterations", 500, *outputs, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as run:
        run.stdout.close()
        assert run.wait(timeout=100) == 0
    assert gpusolve.check(gpusolve.read(SMALL), tmp_path / "stops.csv").feasible
    assert gpusolve.read_result(tmp_path / "plan.json").feasible


def test_a_signal_during_compilation_ends_it_and_changes_no_file(tmp_path):
    (tmp_path / "plan.json").write_text("yesterday's")
    empty_cache = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}}
    with started(tmp_path, "--out", "plan.json", "--checkpoint", "best.json", **empty_cache) as run:
        wait_for(run, "Compiling")
        run.send_signal(signal.SIGTERM)
        said = run.stderr.read()
    assert (run.returncode, "Stopping" in said, "before there was a plan" in said) == (130, True, True)
    assert (tmp_path / "plan.json").read_text() == "yesterday's"
    assert list(tmp_path.rglob("*.kernels")) + list(tmp_path.glob("best.json")) == []
