"""A real scheduler and worker processes, all on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

import gpusolve
from bench.kinds import KINDS
from tests import support

distributed = pytest.importorskip("distributed")

INSTANCE = KINDS["capacity"](300, 1)


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the processes of the scheduler and two workers."""

    def start(kind, *arguments):
        command = [
            sys.executable,
            "-m",
            f"distributed.cli.dask_{kind}",
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        process = subprocess.Popen(
            [*command, "--scheduler-file", tmp_path / "scheduler.json", *arguments], stderr=subprocess.DEVNULL
        )
        stack.callback(process.wait)
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        processes = [
            start("scheduler", "--port", "0"),
            *(start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)),
        ]
        with distributed.Client(scheduler_file=tmp_path / "scheduler.json", set_as_default=False, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        yield address, processes


def killing(process):
    return lambda progress: progress.iterations > 20_000 and process.kill()


def test_the_result_equals_the_threaded_one_even_if_a_worker_is_killed(cluster):
    address, processes = cluster
    options = {"iterations": 150_000, "parameters": {"membranes": 2}}
    threaded = support.solve(INSTANCE, **options, threads=2)
    with distributed.Client(address, set_as_default=False) as client:
        assert support.solve(INSTANCE, **options, cluster=client).routes == threaded.routes
        assert client.status == "running"
    assert support.solve(INSTANCE, **options, cluster=address, progress=killing(processes[1])).routes == threaded.routes
    assert processes[1].poll() is not None


def test_losing_the_scheduler_writes_the_best_plan_so_far(cluster, tmp_path):
    address, processes = cluster
    gpusolve.write(INSTANCE, tmp_path / "day.json")
    command = support.command("run", "day.json", "--cluster", address, "--time-limit", 200, "--out", "plan.json")
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr if "best" in line)
        processes[0].kill()
        errors = run.communicate(timeout=100)[1]
    assert "warning: the cluster was lost" in errors
    assert "Traceback" not in errors
    assert gpusolve.check(INSTANCE, tmp_path / "plan.json").feasible


def test_an_unreachable_address_is_an_error():
    with socket.socket() as held:  # Bound, and never listening.
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        assert f"the cluster at {address} cannot be used" in support.refusal(support.solve, INSTANCE, cluster=address)


def test_a_local_cluster_survives_ctrl_c_for_long_enough_to_write_the_plan(tmp_path):
    gpusolve.write(INSTANCE, tmp_path / "day.json")
    command = support.command(
        "run", "day.json", "--cluster", "local", "--threads", 2, "--time-limit", 200, "--out", "plan.json"
    )
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as run:
        next(line for line in run.stderr if "best" in line)
        time.sleep(0.5)
        os.killpg(run.pid, signal.SIGINT)
        errors = run.communicate(timeout=100)[1]
    assert (run.returncode, "Traceback" in errors, "lost" in errors) == (130, False, False)
    assert gpusolve.check(INSTANCE, tmp_path / "plan.json").feasible


def test_two_gpus_each_get_a_worker_that_searches_cells(tmp_path):
    """The simulator has one device, so both workers are given that one."""
    script = tmp_path / "two.py"
    script.write_text(
        "import json, gpusolve\n"
        "from gpusolve.runtime import cluster, devices\n"
        "if __name__ == '__main__':\n"
        "    devices.ordinals = lambda _: [0, 0]\n"
        "    sent, real = [], cluster.Cluster.on_gpu\n"
        "    cluster.Cluster.on_gpu = lambda *arguments: sent.append(real(*arguments)) or sent[-1]\n"
        "    day = gpusolve.generate(12)\n"
        "    result = gpusolve.solve(day, iterations=2000, threads=2, device='0,1', require_gpu=True)\n"
        "    print(json.dumps([result.status, result.device, len(sent) > 2]))\n"
    )
    done = subprocess.run(
        [sys.executable, script], env=os.environ | support.SIMULATOR, capture_output=True, text=True, timeout=200
    )
    assert json.loads(done.stdout or "null") == ["feasible", "cuda-simulator", True], done.stderr
