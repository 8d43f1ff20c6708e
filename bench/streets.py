"""Real streets: a day from a sheet to a map, its legs against osrm-routed's, and how smoothly a large map moves.

python -m bench.streets day | legs | map
"""

import os
import resource
import shutil
import statistics
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import urllib3

import gpusolve
from bench.common import OUT, parser
from bench.peers.with_osrm import routed
from bench.street_days import write_day

FOLDER = OUT / "streets"
VAN = ("--capacity", "1400", "--currency", "CHF", "--fuel-price", "1.9", "--wage", "32")

# The milliseconds between frames, while the map is dragged round a circle, zoomed in and out, or given a route to show.
FRAMES = """async (kind) => {
  const frame = () => new Promise(requestAnimationFrame);
  const gaps = [];
  let last = await frame();
  for (let step = 0; step < 240; step++) {
    if (kind === "zoom" && step % 30 === 0) planMap.map.setZoom(planMap.map.getZoom() + (step < 120 ? 1 : -1));
    if (kind === "choose" && step % 30 === 0) chooseRoute(step / 30);
    const now = await frame();
    gaps.push(now - last);
    last = now;
  }
  return gaps;
}"""


def _sheet(extract: Path, stops: int) -> Path:
    FOLDER.mkdir(parents=True, exist_ok=True)
    path = FOLDER / f"liechtenstein-{stops}.csv"
    write_day(extract, stops, path)
    return path


def day(extract: Path) -> None:
    sheet = _sheet(extract, 1000)
    shutil.rmtree(FOLDER / "cache", ignore_errors=True)
    command = [sys.executable, "-m", "gpusolve_cli", "run", str(sheet), "--roads", str(extract), *VAN]
    command += ["--time-limit", "10", "--report", str(FOLDER / "plan.html")]
    for run in ("first", "second"):
        began = time.perf_counter()
        done = subprocess.run(
            command,
            env=os.environ | {"GPUSOLVE_MAP_CACHE": str(FOLDER / "cache")},
            capture_output=True,
            text=True,
            check=True,
        )
        seconds = time.perf_counter() - began
        plan = next(line for line in done.stdout.splitlines() if line.startswith("Plan"))
        print(f"{run} run: {seconds:.1f} s, prepared: {'Preparing' in done.stderr}. {plan}")


def legs(extract: Path) -> None:
    sheet = _sheet(extract, 1000)
    coordinates = ";".join(f"{place.lon},{place.lat}" for place in gpusolve.read(sheet).places)
    with routed(extract, "--max-table-size", "1001") as url:
        whole = urllib3.request(
            "GET", f"{url}/table/v1/car/{coordinates}?annotations=distance,duration", timeout=60
        ).json()
    print(f"osrm-routed gives {(np.array(whole['distances']) < 0).sum()} distances below zero, which count as zero")

    def compare(label: str, roads: str) -> None:
        began = time.perf_counter()
        travel = gpusolve.read(sheet, roads=roads).travel
        seconds = time.perf_counter() - began
        differing = sum(
            (getattr(travel, name) != np.clip(whole[name], 0, None)).sum() for name in ("distances", "durations")
        )
        print(f"{label}: read in {seconds:.1f} s, and {differing} of {2 * 1001**2:,} values differ")

    compare("embedded", str(extract))
    for size in ("100", "30"):
        with routed(extract, "--max-table-size", size) as url:
            compare(f"a server that takes {size} places", url)


def _large_report(extract: Path) -> Path:
    began = time.perf_counter()
    instance = gpusolve.read(_sheet(extract, 10_000), roads=extract, vehicle={"capacity": 1400})
    print(f"10,000 stops are read and measured in {time.perf_counter() - began:.0f} s")
    result = gpusolve.solve(instance, time_limit=30)
    print(f"{result}, in {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB")
    gpusolve.write(result, FOLDER / "large.html")
    return FOLDER / "large.html"


def large_map(extract: Path) -> None:
    from playwright.sync_api import sync_playwright

    path = _large_report(extract)
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1400, "height": 950})
        began = time.perf_counter()
        page.goto(path.as_uri())
        page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        print(f"{path.stat().st_size / 1e6:.1f} MB, drawn in {time.perf_counter() - began:.1f} s")

        page.evaluate(f"void (window.dragging = ({FRAMES})('drag'))")
        page.mouse.move(350, 500)
        page.mouse.down()
        for angle in np.linspace(0, 4 * np.pi, 200):
            page.mouse.move(350 + 100 * np.sin(angle), 400 + 100 * np.cos(angle))
        page.mouse.up()
        gaps = {"drag": page.evaluate("dragging")} | {kind: page.evaluate(FRAMES, kind) for kind in ("zoom", "choose")}
    for kind, each in gaps.items():
        print(f"{kind}: a frame takes {statistics.median(each):.0f} ms, and at most {max(each):.0f} ms")


if __name__ == "__main__":
    warnings.simplefilter("ignore", gpusolve.InputWarning)
    parts = {"day": day, "legs": legs, "map": large_map}
    arguments = parser(__doc__)
    arguments.add_argument("part", choices=parts)
    options = arguments.parse_args()
    parts[options.part](options.data / "osm" / "liechtenstein.osm.pbf")
