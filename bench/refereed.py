"""Plans as the referee that lies beside the data prices them."""

import argparse
import math
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import gpusolve
from bench.common import OUT, kept


class Verdict(NamedTuple):
    vehicles: float
    objective: float


def refereed(path: Path, plan: Path, *, full_charges: bool = False) -> Verdict:
    """Infinite for a plan that is wrong."""
    command = [sys.executable, "-B", str(path.parents[2] / "referee_rich.py"), str(path), str(plan)]
    said = subprocess.run(command + ["--full-charges"] * full_charges, capture_output=True, text=True).stdout
    found = re.match(r"feasible: (\d+) routes, objective (\S+)", said)
    return Verdict(int(found[1]), float(found[2])) if found else Verdict(math.inf, math.inf)


def require_refereed(path: Path, result: gpusolve.Result, rounding: str | None) -> None:
    """Raise unless the referee of the plain sets accepts a result, at its own objective."""
    with tempfile.TemporaryDirectory() as folder:
        gpusolve.write(result, plan := Path(folder, "plan.json"))
        command = [sys.executable, "-B", str(path.parents[2] / "referee.py"), str(path), str(plan)]
        done = subprocess.run(command + (["--rounding", rounding] if rounding else []), capture_output=True, text=True)
    if done.returncode:
        raise AssertionError(f"the referee refuses the plan for {path.name}: {done.stdout}{done.stderr}")


def solved(
    path: Path, seconds: float, options: argparse.Namespace, ending: str, *, full_charges: bool = False
) -> Verdict:
    """gpusolve's plan, saved in the format of that ending."""
    started = time.perf_counter()
    instance = gpusolve.read(path, vehicle={"full_charges": True} if full_charges else None)
    keywords = {"seed": options.seed, "threads": options.threads, "device": "cpu"}
    result = gpusolve.solve(instance, time_limit=seconds, elapsed=time.perf_counter() - started, **keywords)
    parts = ("days", path.parent.name, path.stem + ending)
    kept(result, instance, *parts)
    return refereed(path, OUT.joinpath(*parts), full_charges=full_charges)
