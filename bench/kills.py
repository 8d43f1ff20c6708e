"""Kill the server at random moments while it saves, and look for all that it confirmed: python -m bench.kills"""

import itertools
import random
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import urllib3

KILLS = 100
LONGEST_LIFE_S = 0.15
PLAN_BYTES = 50_000


def state_of(version: int) -> dict[str, str]:
    return {"orders": "the same in all", "result": random.Random(version).randbytes(PLAN_BYTES).hex()}


@contextmanager
def server_on(folder: Path) -> Iterator[tuple["subprocess.Popen[str]", str]]:
    command = [sys.executable, "-m", "gpusolve_cli", "serve", "--port", "0", "--device", "cpu", "--store", str(folder)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            said = process.stderr.readline() if process.stderr else ""
            address = re.search(r"http://127\S+/", said)
            assert address, said
            yield process, f"{address[0]}api/days"
        finally:
            process.kill()


def survive(folder: Path, kills: int) -> tuple[int, int]:
    """The changes that were confirmed, and the kills that fell within a write. Fails if any change is lost."""
    generator = random.Random(1)
    confirmed: list[int] = []
    torn = 0
    for life in range(kills + 1):
        with server_on(folder) as (process, url), urllib3.PoolManager(retries=False, timeout=60) as pool:
            days = pool.request("GET", url).json()
            day, last = (days[0]["id"], days[0]["version"]) if days else (None, 0)
            assert last >= max(confirmed, default=0)
            for version in confirmed if life == kills else confirmed[-1:]:
                assert pool.request("GET", f"{url}/{day}?version={version}").json()["state"] == state_of(version)
            killer = threading.Timer(generator.uniform(0.02, LONGEST_LIFE_S), process.kill)
            killer.start()
            with suppress(urllib3.exceptions.HTTPError):
                for after in itertools.count(last) if life < kills else ():
                    new = {"id": day, "after": after, "name": "day", "label": "", "state": state_of(after + 1)}
                    saved = pool.request("POST", url, json=new).json()
                    day = saved["id"]
                    confirmed.append(saved["version"])
            killer.join()
        torn += any(folder.glob("*-journal"))
    return len(confirmed), torn


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        changes, within = survive(Path(name), KILLS)
    print(f"{KILLS} kills, {within} of them within a write: all {changes} confirmed changes are there")
