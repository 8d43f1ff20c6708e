"""The gap against the time limit, of gpusolve and of other solvers, as a table and a plot.

    python -m bench.curves --plot docs/gap.png
    python -m bench.curves --devices 0 cpu --threads 16

An annealing fits its cooling to its limit, so each point is a run of its own. PyVRP's search does not depend on the
limit, so its points are from one run. Every plan is re-checked.
"""

import argparse
import statistics
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from bench import quality
from bench.common import OUT, best_known, gap, parser, print_table
from bench.peers.running import cost_by, snapshots

PANELS = {  # By set: its title, and its peer.
    "x": ("X instances, 100 to 1,000 customers", "hgs"),
    "gh1000-six": ("Gehring and Homberger, 1,000 customers", "pyvrp"),
}
PEER_NAMES = {"hgs": "HGS-CVRP", "pyvrp": "PyVRP"}

Row = dict[str, Any]


def _own_cost(path: Path, name: str, device: str, seconds: float, options: argparse.Namespace) -> float:
    chosen = argparse.Namespace(set=name, device=device, threads=options.threads)
    result = quality.run(path, seconds, options.seed, chosen)
    if result.device.startswith("cuda") != device.isdecimal():
        raise AssertionError(f"{path.name} ran on {result.device}, and not on {device}")
    return result.objective if result.feasible else float("inf")


def _peers_cost(path: Path, name: str, seconds: float, options: argparse.Namespace) -> float:
    peer = PANELS[name][1]
    instance = quality.instance_of(path, name)
    limit = max(options.limits) if peer == "pyvrp" else seconds
    return cost_by(instance, snapshots(peer, instance, path, limit, options.threads, options.seed), seconds)


def rows_of(name: str, options: argparse.Namespace) -> Iterator[Row]:
    """Yield the gaps of each solver on each instance, by the time limit."""
    limits = sorted(options.limits, reverse=True)  # The longest run leaves a specialised build for the others.
    for path in quality.files_of(name, options.data):
        best = best_known(path) or 0.0
        for device in options.devices:
            solver = f"gpusolve, {f'GPU {device}' if device.isdecimal() else f'{options.threads} CPU cores'}"
            gaps = {f"{each:g} s": gap(_own_cost(path, name, device, each, options), best) for each in limits}
            yield {"set": name, "solver": solver, "instance": path.stem} | gaps
        gaps = {f"{each:g} s": gap(_peers_cost(path, name, each, options), best) for each in limits}
        solver = f"{PEER_NAMES[PANELS[name][1]]}, {options.threads} CPU cores"
        yield {"set": name, "solver": solver, "instance": path.stem} | gaps


def means_of(rows: Sequence[Row]) -> Iterator[Row]:
    for name, solver in dict.fromkeys((row["set"], row["solver"]) for row in rows):
        alike = [row for row in rows if (row["set"], row["solver"]) == (name, solver)]
        means = {key: statistics.fmean(row[key] for row in alike) for key in alike[0] if key.endswith(" s")}
        yield {"set": name, "solver": solver} | means


def plot(means: Sequence[Row], limits: Sequence[float], path: Path) -> None:
    from matplotlib.figure import Figure

    names = list(dict.fromkeys(row["set"] for row in means))
    figure = Figure(figsize=(4.6 * len(names), 3.3), layout="constrained")
    for name, axes in zip(names, figure.subplots(1, len(names), squeeze=False)[0]):
        for row in (row for row in means if row["set"] == name):
            axes.plot(limits, [row[f"{each:g} s"] for each in limits], marker="o", label=row["solver"])
        axes.set(xscale="log", xlabel="time limit, seconds", ylabel="mean gap to the best known, %", ylim=0)
        axes.set_title(PANELS[name][0], fontsize="medium")
        axes.set_xticks(limits, [f"{each:g}" for each in limits])
        axes.minorticks_off()
        axes.grid(alpha=0.3)
        axes.legend()
    figure.savefig(path, dpi=100)


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--sets", nargs="+", choices=PANELS, default=list(PANELS))
    arguments.add_argument("--devices", nargs="+", default=["cpu"], help="cpu, or a GPU's number")
    arguments.add_argument("--limits", type=float, nargs="+", default=[1, 3, 10, 30], metavar="SECONDS")
    arguments.add_argument("--seed", type=int, default=1)
    arguments.add_argument("--plot", type=Path, default=OUT / "gap.png")
    options = arguments.parse_args()
    rows = print_table(row for name in options.sets for row in rows_of(name, options))
    plot(print_table(means_of(rows)), sorted(options.limits), options.plot)


if __name__ == "__main__":
    main()
