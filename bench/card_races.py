"""A card against all of its host's cores, beyond the green day: python -m bench.card_races [PART]...

`rules` and `large` take ten minutes each, `million` eight and `papers` two. The CPU's kernels should be compiled
beforehand. The host's runs are saved, and used again. For many instances at once, see `bench.many`.
"""

import argparse
import contextlib
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import gpusolve
from bench import residence
from bench.common import OUT, best_known, gap, kept, parser, print_table
from bench.emulator import emulated
from bench.quality import files_of
from bench.rule_files import FILES
from gpusolve import Instance, Result
from gpusolve.comparing import front_measures
from gpusolve.runtime.hardware import usable_cores

Rows = Iterator[dict[str, object]]

CARD_S = 10
HOST_S = 60
FLEET_S = 30
LARGE_S = 60
MILLION_CARD_S = 70  # Checking the file comes after it.
MILLION_HOST_S = 300
GENERATIONS = 100


def on_card(instance: Instance, seconds: float, **options: Any) -> Result:
    result = gpusolve.solve(instance, time_limit=seconds, device=0, **options)
    return kept(result, instance, "card", f"{instance.name}-{seconds:g}s.json")


def on_host(instance: Instance, seconds: float) -> Result:
    name = f"{instance.name}-{seconds:g}s-{usable_cores()}.json"
    if (OUT / "host" / name).exists():
        return gpusolve.read_result(OUT / "host" / name)
    return kept(gpusolve.solve(instance, time_limit=seconds, device="cpu"), instance, "host", name)


def _about(result: Result) -> dict[str, object]:
    return {"on": result.device, "status": result.status, "million iterations": result.iterations / 1e6}


def rules(data: Path, scale: float) -> Rows:
    """A kind's kernels are compiled within its time, as they are for a user."""
    for name, read in FILES.items():
        instance = read(data)
        card = on_card(instance, CARD_S * scale)
        host = on_host(instance, HOST_S * scale)
        yield {"rules of": name, **_about(card), "gap to the host, %": gap(card.objective, host.objective)}
    instance = gpusolve.generate(preset="bj120")
    card = on_card(instance, CARD_S * scale)
    ours, hosts = front_measures([card, on_host(instance, HOST_S * scale)])
    yield {
        "a front": instance.name,
        **_about(card),
        "hypervolume, times the host's": ours["hypervolume"] / hosts["hypervolume"],
    }
    card = on_card(gpusolve.read(data / "li-lim/lr1_10_4.txt"), FLEET_S * scale)
    yield {"vehicles first": "lr1_10_4", **_about(card), "vehicles": len(card.routes)}


def large(data: Path, scale: float) -> Rows:
    gaps = []
    for path in [*files_of("xl", data), data / "cvrp/Flanders1.vrp"]:
        card = on_card(gpusolve.read(path), LARGE_S * scale)
        gaps.append(gap(card.objective, best_known(path) or 0.0))
        yield {"instance": path.stem, **_about(card), "gap, %": f"{gaps[-1]:.3f}"}
    yield {"xl, mean gap, %": f"{statistics.fmean(gaps[:-1]):.3f}"}


def million(_: Path, scale: float) -> Rows:
    """From the file to a plan that is written, read again and checked."""
    OUT.mkdir(exist_ok=True)
    day, plan = OUT / "generated.json", OUT / "generated-plan.json"
    gpusolve.write(gpusolve.generate(round(1e6 * scale**2)), day)
    started = time.perf_counter()
    instance = gpusolve.read(day)
    limit = MILLION_CARD_S * scale
    card = gpusolve.solve(instance, time_limit=limit, device=0, elapsed=time.perf_counter() - started)
    gpusolve.write(card, plan)
    checked = gpusolve.check(instance, plan)
    seconds = time.perf_counter() - started
    host = gpusolve.solve(instance, time_limit=MILLION_HOST_S * scale, device="cpu")
    yield {
        "customers": len(instance.customers),
        **_about(card),
        "first plan, s": card.history[0].seconds,
        "checked after, s": seconds,
        "gap to the host, %": gap(checked.objective, host.objective),
    }


def papers(_: Path, scale: float) -> Rows:
    for algorithm in ("miha", "hybrid-tabu", "mimoa"):
        instance = residence.instance_for(algorithm, round(1000 * scale))
        options = {"algorithm": algorithm, "iterations": max(round(GENERATIONS * scale), 3), "threads": usable_cores()}
        card, host = (
            1 / residence.each_generation(lambda _: (time.perf_counter(),), instance, **options, **device)[0]
            for device in ({"require_gpu": True}, {"device": "cpu"})
        )
        yield {"generations a second": algorithm, "card": card, "host": host, "times": card / host}


PARTS: dict[str, Callable[[Path, float], Rows]] = {part.__name__: part for part in (rules, large, million, papers)}


def race(options: argparse.Namespace) -> None:
    card = gpusolve.devices()[2]
    if not card.available:
        sys.exit(card.detail)
    print(f"{card.detail}, beside {usable_cores()} cores. Time limits are times {options.scale:g}.")
    for name in options.parts or PARTS:
        print_table(PARTS[name](options.data, options.scale))


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("parts", nargs="*", help=", ".join(PARTS))
    arguments.add_argument("--scale", type=float, default=1.0, help="of all time limits, and of generated instances")
    arguments.add_argument("--emulated", action="store_true", help="try this script with no card, but for `papers`")
    options = arguments.parse_args()
    with emulated() if options.emulated else contextlib.nullcontext():
        race(options)


if __name__ == "__main__":
    main()
