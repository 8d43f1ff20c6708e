"""Start-up, memory, scoring and scaling, each as a ratio or against its target: python -m bench.speed [PART]..."""

import json
import operator
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from numba import njit

import gpusolve
from bench.common import OUT, best_known, gap, parser, print_table
from gpusolve.runtime.executors import Threads
from gpusolve.timing.throughput import fastest, sample_plans
from gpusolve_kernels.compiler.specialiser import specialise
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.scorer import CompiledScorer
from gpusolve_kernels.records import Floats, Integers
from gpusolve_kernels.scoring.vectorised.scoring import NumpyScorer

Rows = Iterator[dict[str, Any]]
COMMAND = [sys.executable, "-m", "gpusolve_cli"]
JD_DAY = "jd/input_node.csv"


class Process(NamedTuple):
    seconds: float
    megabytes: float
    output: bytes

    @property
    def result(self) -> Any:
        return json.loads(self.output)


def timed(*arguments: Any, env: dict[str, str] | None = None, interrupt_after: float | None = None) -> Process:
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(
            [*COMMAND, *map(str, arguments)], stdout=output, stderr=subprocess.DEVNULL, env=os.environ | (env or {})
        )
        if interrupt_after is not None:
            time.sleep(interrupt_after)
            process.send_signal(signal.SIGINT)
        usage = os.wait4(process.pid, 0)[2]
        seconds = time.perf_counter() - started
        output.seek(0)
        return Process(seconds, usage.ru_maxrss / 1024, output.read())


def start_up(data: Path) -> Rows:
    run = ("run", data / JD_DAY, "--out", "-", "--time-limit")
    with tempfile.TemporaryDirectory() as cache:
        env = {"NUMBA_CACHE_DIR": cache}
        cases = {
            "--help": timed("--help"),
            "JD day, limit 1 s, nothing compiled": timed(*run, 1, env=env),
            "JD day, limit 5 s": timed(*run, 5, env=env),
            "JD day, Ctrl-C after 1 s": timed(*run, 600, env=env, interrupt_after=1),
        }
    return ({"command": name, "seconds": each.seconds, "peak MB": each.megabytes} for name, each in cases.items())


@njit(nogil=True)  # type: ignore[untyped-decorator]
def gather_and_sum(distance: Floats, rows: Integers, out: Floats) -> None:
    for plan in range(len(rows)):
        here = np.uint32(1)
        total = 0.0
        for entry in rows[plan]:
            there = np.uint32(entry if entry > 0 else 1)
            total = total + distance[here, there]
            here = there
        out[plan] = total


def scoring(_: Path) -> Rows:
    """One thread, on plans of which no two are alike: repeats would flatter both sides' caches and branches."""
    for customers in (100, 1000):
        network, plans = sample_plans("fixed-speed", customers)
        generator = np.random.default_rng(1)
        rows = plans[np.arange(1024) % len(plans)]
        for row in rows:
            row[row > 0] = generator.permutation(row[row > 0])
        problem = network.problem
        specialise(launchers.score_rows.on_cpu, problem.features)
        bare = fastest(partial(gather_and_sum, problem.distance, rows, np.empty(len(rows))))[0]
        cpu, numpy = (fastest(partial(each.score, rows))[0] for each in (CompiledScorer(problem), NumpyScorer(problem)))
        yield {
            "customers": customers,
            "ns a stop": 1e9 * cpu / (rows > 0).sum(),
            "times a bare gather": cpu / bare,
            "NumPy takes, times": numpy / cpu,
        }


def million(_: Path) -> Rows:
    """With one limit for all sizes but the last, which is too large for it."""
    OUT.mkdir(exist_ok=True)
    day = OUT / "generated.json"
    plan = OUT / "generated-plan.json"
    for customers, limit in ((10_000, 60), (100_000, 60), (1_000_000, 300)):
        timed("generate", "--customers", customers, "--out", day)
        run = timed("run", day, "--time-limit", limit, "--threads", 2, "--out", plan, "--report", OUT / "plan.html")
        checked = timed("check", day, plan)
        history = json.loads(plan.read_bytes(), object_hook=lambda entry: None if "id" in entry else entry)["history"]
        first = history[0]
        last = history[-1]
        yield {
            "generated customers": customers,
            "limit, s": limit,
            "seconds": run.seconds,
            "first plan, s": first["seconds"],
            "microseconds an iteration": 1e6 * (last["seconds"] - first["seconds"]) / last["iterations"],
            "gain on the first plan, %": -gap(last["objective"], first["objective"]),
            "peak MB": run.megabytes,
            "check": "feasible" if b" feasible, " in checked.output else "INFEASIBLE",
            "its seconds": checked.seconds,
            "its peak MB": checked.megabytes,
        }


def large(data: Path) -> Rows:
    for name in ("Ghent1", "Flanders1"):
        path = data / "cvrp" / f"{name}.vrp"
        run = timed("run", path, "--time-limit", 120, "--threads", 2, "--out", "-")
        OUT.mkdir(exist_ok=True)
        (OUT / f"{name}.json").write_bytes(run.output)
        checked = gpusolve.check(gpusolve.read(path), OUT / f"{name}.json")
        found = {
            "gap %": gap(checked.objective, best_known(path) or 0.0),
            "first plan, s": run.result["history"][0]["seconds"],
        }
        yield {"instance": name, "status": checked.status, **found, "seconds": run.seconds, "peak MB": run.megabytes}


def refuelling(data: Path) -> Rows:
    """The closed JD day. The two ways take turns, so that a machine's drift touches both."""
    for seed in (1, 2, 3):
        run = partial(
            timed, "run", data / JD_DAY, "--closed", "--time-limit", 20, "--threads", 2, "--seed", seed, "--out", "-"
        )
        plain = run().result
        ranged = run("--range-km", 120, "--refuel-minutes", 30).result
        yield {
            "seed": seed,
            "status": ranged["status"],
            "iterations a second": round(ranged["iterations"] / ranged["seconds"]),
            "times as slow as without a range": plain["iterations"] / ranged["iterations"],
            "cost": ranged["objective"],
            "dearer, %": gap(ranged["objective"], plain["objective"]),
            "fills": sum(stop["kind"] == "station" for route in ranged["routes"] for stop in route["stops"]),
        }


def cores(data: Path) -> Rows:
    ways = {
        "1 thread": ("--threads", 1),
        "2 threads": ("--threads", 2),
        "2 local workers": ("--threads", 2, "--cluster", "local"),
    }
    done = dict.fromkeys(ways, 0)
    for name in ways:
        done[name] = timed("run", data / JD_DAY, "--time-limit", 30, *ways[name], "--out", "-").result["iterations"]
    return (
        {
            "JD day, 30 s": name,
            "iterations": count,
            "times 1 thread": count / done["1 thread"],
            "times 2 threads": count / done["2 threads"],
        }
        for name, count in done.items()
    )


def traffic(data: Path) -> Rows:
    """What a cluster would move, counted on threads."""
    real = Threads.map
    sent = []

    def counted(self: Threads, work: Any, problem: Any, tasks: Any) -> Any:
        outcomes = real(self, work, problem, tasks)
        sent.append((len(pickle.dumps(tasks)) + len(pickle.dumps(outcomes)), len(tasks), problem))
        return outcomes

    for instance in (gpusolve.read(data / JD_DAY), gpusolve.generate(10_000)):
        with mock.patch.object(Threads, "map", counted):
            gpusolve.solve(instance, iterations=200_000, threads=2, parameters={"partition_share": 0})
        size, tasks, problem = sent[-1]
        yield {
            "customers": len(instance.customers),
            "sent once, MB": len(pickle.dumps(problem)) / 1e6,
            "tasks an epoch": tasks,
            "kB an epoch": size / 1e3,
        }


def dask_overhead(_: Path) -> Rows:
    from gpusolve.runtime.clock import Clock
    from gpusolve.runtime.cluster import Cluster

    problem = sample_plans("green", 100)[0].problem
    cluster = Cluster("local", 2, [], Clock(), [])
    try:
        yield {
            "ms for an empty epoch on 2 local workers": 1e3
            * fastest(lambda: cluster.map(operator.is_, problem, [0, 1]))[0]
        }
    finally:
        cluster.close()


PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (start_up, scoring, million, large, refuelling, cores, traffic, dask_overhead)
}


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("parts", nargs="*", help=", ".join(PARTS))
    options = arguments.parse_args()
    for name in options.parts or PARTS:
        print_table(PARTS[name](options.data))


if __name__ == "__main__":
    main()
