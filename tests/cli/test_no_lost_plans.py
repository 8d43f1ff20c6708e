"""Whatever happens to the terminal or the process, the best plan reaches the disk."""

import errno
import io
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import gpusolve
from gpusolve_cli import streams
from tests.support import EXAMPLES, command

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals"),
    pytest.mark.usefixtures("libraries"),
]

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
    assert result.interrupted
    assert result.feasible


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


@pytest.mark.parametrize("closed", [0, 1, 2])
def test_a_closed_standard_stream_stops_no_file_from_being_written(tmp_path, closed):
    options = {"stderr": subprocess.DEVNULL, "preexec_fn": lambda: os.close(closed)}
    with started(tmp_path, "--iterations", 100, "--out", "plan.json", **options) as run:
        assert run.wait(timeout=100) == 0
    assert gpusolve.read_result(tmp_path / "plan.json").feasible


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_under_standard_output_is_one_line_and_loses_no_file(tmp_path):
    outputs = ("--out", "-", "--out", "plan.json", "--quiet")
    with Path("/dev/full").open("w") as full, started(tmp_path, "--iterations", 100, *outputs, stdout=full) as run:
        said = run.stderr.read()
    assert run.returncode == 2
    assert said.endswith("\nerror: standard output cannot be written: No space left on device\n")
    assert "Traceback" not in said
    assert gpusolve.read_result(tmp_path / "plan.json").feasible


def test_a_closed_pipe_on_windows_counts_as_a_lost_reader(tmp_path):
    class ClosedOnWindows(io.FileIO):
        def write(self, data):
            raise OSError(errno.EINVAL, "Invalid argument")

    class Stream(streams._Outliving, ClosedOnWindows):
        pass

    with Stream(tmp_path / "pipe", "w") as stream:
        assert stream.write(b"plan") == 4
        assert stream.failure is None


def test_a_second_ctrl_c_quits_even_inside_a_native_call():
    script = """
import ctypes, sys
from gpusolve_cli import session
with session.interruptible():
    print("ready", flush=True)
    lock = ctypes.create_string_buffer(64)
    for _ in range(2):
        ctypes.CDLL(None).pthread_mutex_lock(lock)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as stuck:
        try:
            stuck.stdout.readline()
            for _ in range(2):
                time.sleep(0.5)
                stuck.send_signal(signal.SIGINT)
            assert stuck.wait(timeout=60) == 130
        finally:
            stuck.kill()


def test_a_signal_during_compilation_ends_it_and_changes_no_file(tmp_path):
    (tmp_path / "plan.json").write_text("yesterday's")
    empty_cache = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}}
    with started(tmp_path, "--out", "plan.json", "--checkpoint", "best.json", **empty_cache) as run:
        wait_for(run, "Compiling")
        run.send_signal(signal.SIGTERM)
        said = run.stderr.read()
    assert run.returncode == 130
    assert "Stopping" in said
    assert "before there was a plan" in said
    assert (tmp_path / "plan.json").read_text() == "yesterday's"
    assert list(tmp_path.rglob("*.kernels")) + list(tmp_path.glob("best.json")) == []
