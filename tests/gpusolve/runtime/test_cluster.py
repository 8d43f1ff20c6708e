"""A real scheduler and worker processes, all on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from unittest import mock

import pytest

import gpusolve
from bench.kinds import KINDS
from gpusolve.algorithms.default.recombination import Recombination
from gpusolve.membranes.residents import Stretch
from tests import support

distributed = pytest.importorskip("distributed")

from gpusolve.runtime import cluster as clusters  # noqa: E402
from gpusolve.runtime import connection, roster  # noqa: E402

INSTANCE = KINDS["capacity"](300, 1)
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
needs_sigstop = pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")


class Processes(ExitStack):
    """A scheduler, and any workers that a test adds."""

    def __init__(self, folder):
        super().__init__()
        self.file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0")
        self.client = self.enter_context(distributed.Client(scheduler_file=self.file, set_as_default=False, timeout=60))
        self.address = self.client.scheduler.address

    def _start(self, kind, *arguments, env=None):
        command = [sys.executable, "-m", f"distributed.cli.dask_{kind}", *LOOPBACK, "--scheduler-file", self.file]
        process = subprocess.Popen([*command, *arguments], stderr=subprocess.DEVNULL, env=os.environ | (env or {}))
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def workers(self, count, *arguments, env=None):
        wanted = len(self.client.nthreads()) + count
        started = [self._start("worker", "--nthreads", "1", "--no-nanny", *arguments, env=env) for _ in range(count)]
        self.client.wait_for_workers(wanted, timeout=60)
        return started

    def leftovers(self):
        """The scheduler's plugins for workers, and its tasks, once it has had a moment to forget them."""
        for _ in range(100):
            left = self.client.run_on_scheduler(
                lambda dask_scheduler: [*dask_scheduler.worker_plugins, *dask_scheduler.tasks]
            )
            if not (left := [name for name in left if name != "shuffle"]):
                break
            time.sleep(0.05)
        return left


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    monkeypatch.setattr(clusters, "GRACE_S", 0.5)
    with Processes(tmp_path) as processes:
        yield processes


def once_under_way(action):
    done = []

    def watch(progress):
        if progress.iterations > 20_000 and not done:
            done.append(action())

    return watch


@needs_sigstop
def test_the_result_equals_the_threaded_one_even_if_a_worker_is_stopped_or_killed(cluster, monkeypatch):
    _, stopped, killed = cluster.workers(3)
    options = {"iterations": 100_000, "parameters": {"membranes": 3}}
    threaded = support.solve(INSTANCE, **options, threads=2)
    assert support.solve(INSTANCE, **options, cluster=cluster.client).routes == threaded.routes
    assert cluster.client.status == "running"
    assert cluster.leftovers() == []
    monkeypatch.setattr(roster, "SILENT_S", 2.0)
    mishaps = once_under_way(lambda: (stopped.send_signal(signal.SIGSTOP), killed.kill()))
    assert support.solve(INSTANCE, **options, cluster=cluster.address, progress=mishaps).routes == threaded.routes
    assert killed.poll() is not None


@needs_sigstop
def test_a_stopped_worker_holds_up_neither_the_deadline_nor_a_cancellation(cluster, monkeypatch, tmp_path):
    [worker] = cluster.workers(1)
    monkeypatch.setattr(roster, "SILENT_S", 1e9)  # So nothing else can end the wait.
    cancel = threading.Event()
    stop = once_under_way(lambda: (worker.send_signal(signal.SIGSTOP), threading.Timer(0.3, cancel.set).start()))
    result = gpusolve.solve(INSTANCE, iterations=10**9, cluster=cluster.client, progress=stop, cancel=cancel)
    assert result.feasible
    assert result.interrupted

    # The worker is still stopped, so this run gets no epoch at all.
    monkeypatch.setattr(clusters, "CONNECT_S", 0.5)
    path = tmp_path / "best.json"
    gpusolve.write(result, path)
    with pytest.warns(gpusolve.SolverWarning, match="did not answer in time"):
        again = gpusolve.solve(INSTANCE, time_limit=0.3, cluster=cluster.client, start=path, checkpoint=path)
    assert again.feasible
    assert gpusolve.read_result(path).objective <= result.objective + 1e-9


def test_losing_the_scheduler_writes_the_best_plan_so_far(cluster, tmp_path):
    cluster.workers(1)
    cluster.client.close()
    gpusolve.write(INSTANCE, tmp_path / "day.json")
    command = support.command(
        "run", "day.json", "--cluster", cluster.address, "--time-limit", 200, "--out", "plan.json"
    )
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr if "best" in line)
        cluster.scheduler.kill()
        errors = run.communicate(timeout=100)[1]
    assert "warning: the cluster was lost" in errors
    assert "Traceback" not in errors
    assert gpusolve.check(INSTANCE, tmp_path / "plan.json").feasible


def test_a_killed_client_leaves_nothing_on_the_scheduler(cluster, tmp_path):
    cluster.workers(1)
    command = support.command("run", support.EXAMPLES / "small.json", "--cluster", cluster.address, "--time-limit", 200)
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr if "best" in line)
        run.kill()
    assert cluster.leftovers() == []


def test_a_worker_without_gpusolve_or_with_another_version_is_refused(cluster):
    def hide():
        import sys

        class Missing:
            def find_spec(self, name, *_):
                if name == "gpusolve":
                    raise ModuleNotFoundError("No module named 'gpusolve'", name=name)

        sys.meta_path.insert(0, Missing())

    def alter():
        import sys

        del sys.meta_path[0]
        from gpusolve_kernels.compiler import sources

        sources.digest_of = lambda _: "another"

    cluster.workers(1)
    for change, message in ((hide, "does not have gpusolve installed"), (alter, "has another version of gpusolve")):
        cluster.client.run(change)
        assert message in support.refusal(support.solve, INSTANCE, cluster=cluster.client)
    assert cluster.leftovers() == []


def test_a_workers_compilation_is_announced_and_can_be_cancelled(cluster, tmp_path):
    cluster.workers(1, env={"NUMBA_CACHE_DIR": str(tmp_path / "cache")})
    cancel = threading.Event()
    told = lambda progress: progress.compiling and cancel.set()  # noqa: E731
    result = gpusolve.solve(INSTANCE, time_limit=200, cluster=cluster.client, progress=told, cancel=cancel)
    assert result.interrupted
    assert result.feasible


def test_a_lost_gpu_worker_leaves_the_run_to_the_others(cluster, monkeypatch):
    cluster.workers(1)
    [with_gpu] = cluster.workers(1, "--resources", "GPU=1", env=support.SIMULATOR)
    real = clusters.Cluster.on_gpu
    monkeypatch.setattr(clusters.Cluster, "on_gpu", lambda *arguments: (with_gpu.kill(), real(*arguments))[1])
    with pytest.warns(gpusolve.SolverWarning, match="a GPU failed, so the run goes on with the CPU"):
        result = support.solve(INSTANCE, 50_000, device=0, cluster=cluster.client)
    assert result.feasible
    assert result.iterations == 50_000
    assert result.device == "cpu"


def test_a_required_gpu_may_be_a_workers(cluster):
    cluster.workers(1)
    with pytest.raises(gpusolve.DeviceError, match="no worker of the cluster has the resource GPU"):
        support.solve(INSTANCE, 500, device="auto", require_gpu=True, cluster=cluster.client)
    cluster.workers(1, "--resources", "GPU=1", env=support.SIMULATOR)
    result = support.solve(gpusolve.generate(12), 500, device="auto", require_gpu=True, cluster=cluster.client)
    assert result.feasible
    assert result.device == "cuda:0"


def test_two_cards_each_hold_a_population_and_exchange_plans(cluster, emulator):
    def emulate():
        from bench.emulator import EmulatedCard
        from gpusolve_kernels.devices.cuda import gpu

        gpu.CupyDriver = EmulatedCard

    def solve():
        options = {"parameters": {"device_plans": 1, "partition_share": 0}, "cluster": cluster.client}
        with (
            mock.patch.object(clusters.Cluster, "on_gpu", autospec=True, side_effect=clusters.Cluster.on_gpu) as sent,
            mock.patch.object(Recombination, "_start"),
        ):
            result = support.solve(KINDS["capacity"](60, 1), 800, device=0, require_gpu=True, **options)
        return result, [(call.args[1], call.args[4]) for call in sent.call_args_list]

    cluster.workers(2, "--resources", "GPU=1", env={"PYTHONPATH": str(support.ROOT)})
    cluster.client.run(emulate)
    (result, tasks), (again, _) = solve(), solve()
    stretches = [(gpu, task) for gpu, task in tasks if isinstance(task, Stretch)]
    assert result.feasible
    assert result.device == "cuda:0"
    assert {gpu for gpu, _ in stretches} == {0, 1}
    assert any(task.immigrants for _, task in stretches)
    assert again.routes == result.routes
    assert cluster.leftovers() == []


def test_an_unreachable_address_is_an_error(monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_S", 0.5)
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
    assert run.returncode == 130
    assert "Traceback" not in errors
    assert "lost" not in errors
    assert gpusolve.check(INSTANCE, tmp_path / "plan.json").feasible


def test_two_gpus_each_get_a_worker(tmp_path):
    """The simulator has one device, so both workers are given that one."""
    script = tmp_path / "two.py"
    script.write_text(
        "import json, gpusolve\n"
        "from gpusolve.runtime import choosing, cluster, opening\n"
        "if __name__ == '__main__':\n"
        "    choosing.ordinals = opening.ordinals = lambda _: [0, 0]\n"
        "    sent, real = [], cluster.Cluster.on_gpu\n"
        "    cluster.Cluster.on_gpu = lambda *arguments: sent.append(real(*arguments)) or sent[-1]\n"
        "    day = gpusolve.generate(12)\n"
        "    result = gpusolve.solve(day, iterations=2000, threads=2, device='0,1', require_gpu=True)\n"
        "    print(json.dumps([result.status, result.device, len(sent) > 0]))\n"
    )
    done = subprocess.run(
        [sys.executable, script], env=os.environ | support.SIMULATOR, capture_output=True, text=True, timeout=200
    )
    assert json.loads(done.stdout or "null") == ["feasible", "cuda-simulator", True], done.stderr
