"""This checkout beside an earlier commit, in one run: python -m bench.release OTHER_PYTHON [PART]...

OTHER_PYTHON is the interpreter of an environment that has the other commit installed. `first-runs` also times
the wheel, if `--wheel-python` names an environment that has it.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bench.common import OUT, parser, print_table

Rows = Iterator[dict[str, object]]

ORDER_SHEET = Path(__file__).parents[1] / "examples" / "orders.xlsx"
FIRST_RUNS = ("cvrp/X-n101-k25.vrp", "solomon/c101.txt", "emh/20c3sU1.txt", "vrpsd/P-n16-k8.vrp --demand poisson")
SEARCHED = ("jd/input_node.csv", "gh1000/RC1_10_4.vrp", "cvrp/X-n1001-k43.vrp")
SEEDS = (1, 2, 3)
SEARCH_S = 10
WARM_UP_S = 30  # Long enough for a specialised build.


class Timed(NamedTuple):
    seconds: float
    objective: float
    iterations_per_second: float


def run(python: str, *arguments: object, cache: str | None = None) -> Timed:
    """In a folder of its own, so that neither side imports the other's source."""
    env = os.environ | ({} if python == sys.executable else {"PYTHONPATH": ""})
    env |= {"NUMBA_CACHE_DIR": cache} if cache else {}
    command = [python, "-m", "gpusolve_cli", "run", *map(str, arguments), "--device", "cpu", "--quiet", "--out", "-"]
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        done = subprocess.run(command, cwd=folder, env=env, capture_output=True, check=True)
        seconds = time.perf_counter() - started
    result = json.loads(done.stdout)
    searched = result["seconds"] - result["history"][0]["seconds"]
    return Timed(seconds, result["objective"], result["iterations"] / searched)


def saved_run(python: str, path: Path, seconds: float, threads: int, seed: int) -> Timed:
    """A run is saved, and used again, as a peer's is."""
    saved = OUT / "other" / f"{path.stem}-{seconds:g}s-{threads}-{seed}.json"
    if not saved.exists():
        timed = run(python, path, "--time-limit", seconds, "--threads", threads, "--seed", seed)
        saved.parent.mkdir(parents=True, exist_ok=True)
        saved.write_text(json.dumps(timed))
    return Timed(*json.loads(saved.read_text()))


def first_runs(other: str, wheel: str | None, data: Path) -> Rows:
    """Wall seconds with the default time limits. Each column starts with an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        wait = run(other, ORDER_SHEET, cache=cache).seconds
    cases = [(ORDER_SHEET, []), *((data / name, options) for name, *options in map(str.split, FIRST_RUNS))]
    total = 0.0
    with tempfile.TemporaryDirectory() as cache:
        for path, options in cases:
            seconds = run(sys.executable, path, *options, cache=cache).seconds
            total += seconds
            row: dict[str, object] = {
                "first run": path.name,
                "from source, s": seconds,
                "in all, times the other's": total / wait,
            }
            if wheel is not None:
                with tempfile.TemporaryDirectory() as empty:
                    seconds = run(wheel, path, *options, cache=empty).seconds
                row |= {"from the wheel, s": seconds, "times the other's": f"{seconds / wait:.3f}"}
            yield row
    yield {"the other's first run of the order sheet, s": wait}


def iterations(other: str, _: str | None, data: Path) -> Rows:
    """The two sides take turns, so that a busy machine slows both."""
    for name in SEARCHED:
        for python in (sys.executable, other):
            run(python, data / name, "--time-limit", WARM_UP_S)
        pairs = [
            [run(python, data / name, "--time-limit", SEARCH_S, "--seed", seed) for python in (sys.executable, other)]
            for seed in SEEDS
        ]
        ours, theirs = (Timed(*map(statistics.fmean, zip(*side))) for side in zip(*pairs))
        yield {
            "instance": name,
            "iterations a second": round(ours.iterations_per_second),
            "the other's": round(theirs.iterations_per_second),
            "times": ours.iterations_per_second / theirs.iterations_per_second,
            "objective": ours.objective,
            "the other's objective": theirs.objective,
        }


PARTS = {"first-runs": first_runs, "iterations": iterations}


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("other", metavar="OTHER_PYTHON")
    arguments.add_argument("parts", nargs="*", help=", ".join(PARTS))
    arguments.add_argument("--wheel-python")
    options = arguments.parse_args()
    for name in options.parts or PARTS:
        print_table(PARTS[name](options.other, options.wheel_python, options.data.resolve()))


if __name__ == "__main__":
    main()
