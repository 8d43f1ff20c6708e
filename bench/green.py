"""Charging curves, routes that charge often, and the steadiness of a scenario's saving.

python -m bench.green curves     the set of Montoya et al. (2017), at 60 s
python -m bench.green charging   the closed JD day with a battery of 30 kWh, at 40 s
python -m bench.green saving     three more electric vans on city-day, seed by seed
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import gpusolve
from bench.common import gap, kept, parser, print_table, published
from gpusolve.scenarios.findings import measured

FIRM = Path(__file__).parents[1] / "examples" / "firm.toml"
Rows = Iterator[dict[str, Any]]


def _solved(instance: gpusolve.Instance, seconds: float, options: argparse.Namespace) -> gpusolve.Result:
    limit = options.seconds or seconds
    result = gpusolve.solve(instance, time_limit=limit, seed=options.seed, threads=options.threads, device="cpu")
    assert result.feasible
    return kept(result, instance, "green", f"{instance.name}.json")


def curves(options: argparse.Namespace) -> Rows:
    instances = {path: gpusolve.read(path) for path in options.data.glob("evrp-nl/*[0-9].xml")}
    for path, instance in sorted(instances.items(), key=lambda each: len(each[1].customers)):
        best = float(published(path)["best_hours"])
        hours = _solved(instance, 60, options).objective
        yield {"instance": path.stem, "best known": f"{best:.4f}", "hours": f"{hours:.4f}", "gap %": gap(hours, best)}


def charging(options: argparse.Namespace) -> Rows:
    van = {"preset": "electric-van", "capacity": 2500, "open": False, "battery_kwh": 30, "reserve": 0.1}
    result = _solved(gpusolve.read(options.data / "jd" / "input_node.csv", vehicle=van, station_kw=60), 40, options)
    yield {
        "cost": result.objective,
        "charges": sum(stop.kind == "station" for route in result.routes for stop in route.stops),
        "first plan, s": result.history[0].seconds,
        "iterations a second": round(result.iterations / result.seconds),
    }


def with_more_electric_vans(fleet: Path, folder: Path) -> Path:
    """Write the firm's fleet sheet again, with three more vans."""
    rows = [f"New {n},FL {20118 + n},E-Transit,electric,950,07:00,18:30,30,11:30-13:30,67," for n in (1, 2, 3)]
    path = folder / "more-electric.csv"
    path.write_text("\n".join([*fleet.read_text(encoding="utf-8").splitlines(), *rows]), encoding="utf-8")
    return path


def saving(options: argparse.Namespace) -> Rows:
    days = [options.data / "city-day" / f"{name}.csv" for name in ("monday", "tuesday")]
    fleet = options.data / "city-day" / "fleet.csv"
    with tempfile.TemporaryDirectory() as folder:
        fleets = {"today": fleet, "electric": with_more_electric_vans(fleet, Path(folder))}
        instances = {name: [gpusolve.read(day, FIRM, scenario=own) for day in days] for name, own in fleets.items()}
    study = gpusolve.compare_scenarios(
        instances, time_limit=options.seconds, seed=options.seed, threads=options.threads, device="cpu"
    )
    today, electric = (measured(study.results[name], "cost") for name in fleets)
    for day, costs, savings in zip(days, today, today - electric):
        yield {
            "day": day.stem,
            "cost": float(costs.mean()),
            "saving, by seed": ", ".join(f"{each:.1f}" for each in savings),
            "spread, % of the cost": float(100 * np.ptp(savings) / costs.mean()),
        }


def main() -> None:
    parts = {part.__name__: part for part in (curves, charging, saving)}
    arguments = parser(__doc__)
    arguments.add_argument("part", choices=parts)
    arguments.add_argument("--seconds", type=float)
    arguments.add_argument("--seed", type=int, default=1)
    options = arguments.parse_args()
    print_table(parts[options.part](options))


if __name__ == "__main__":
    main()
