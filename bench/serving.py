"""The server under fifty requests at once: its answers, its health check, and its memory. It needs Linux.

python -m bench.serving
"""

import json
import statistics
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import urllib3

from bench.common import parser

CLIENTS = 50
ROUNDS = 3


def _megabytes(pid: int) -> float:
    """Of a process and all that it has started. A page that several share counts once."""
    with suppress(OSError, StopIteration):
        lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
        own = next(int(line.split()[1]) for line in lines if line.startswith("Pss:")) / 1000
        children = (
            child for task in Path(f"/proc/{pid}/task").iterdir() for child in (task / "children").read_text().split()
        )
        return own + sum(_megabytes(int(child)) for child in children)
    return 0.0


def _large_request() -> dict[str, object]:
    points = np.random.default_rng(1).uniform(0, 3000, (501, 2))
    return {
        "vehicles": [{"id": number, "start_index": 0, "end_index": 0, "capacity": [60]} for number in range(10)],
        "jobs": [{"id": number, "location_index": number, "delivery": [1]} for number in range(1, 501)],
        "matrices": {"car": {"durations": np.linalg.norm(points[:, None] - points, axis=2).astype(int).tolist()}},
        "options": {"l": 1},
    }


def _round(url: str, pid: int, body: bytes) -> str:
    together = threading.Barrier(CLIENTS)

    def ask(_: int) -> int:
        together.wait()
        with urllib3.PoolManager(retries=False, timeout=300) as pool:
            return pool.request("POST", url, body=body).status

    waits = []
    peak = 0.0
    with ThreadPoolExecutor(CLIENTS) as clients:
        asked = [clients.submit(ask, number) for number in range(CLIENTS)]
        while not all(each.done() for each in asked):
            began = time.perf_counter()
            assert urllib3.request("GET", f"{url}health", timeout=30).status == 200
            waits.append(1000 * (time.perf_counter() - began))
            peak = max(peak, _megabytes(pid))
            time.sleep(0.05)
    statuses = dict(Counter(each.result() for each in asked))
    health = f"health in {statistics.median(waits):.1f} ms, at most {max(waits):.0f} ms"
    return f"{statuses}; {health}; memory {peak:.0f} MB at the peak, {_megabytes(pid):.0f} MB after"


def main() -> None:
    example = (parser(__doc__).parse_args().data / "vroom" / "example_2.json").read_bytes()
    command = [sys.executable, "-m", "gpusolve_cli", "serve", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert server.stderr is not None
            url = next(word for word in server.stderr.readline().split() if word.startswith("http://127.0.0.1"))
            print(
                "example_2.json costs",
                urllib3.request("POST", url, body=example, timeout=300).json()["summary"]["cost"],
            )
            time.sleep(3)
            print(f"memory at rest: {_megabytes(server.pid):.0f} MB")
            for name, body in (("example_2.json", example), ("500 jobs", json.dumps(_large_request()).encode())):
                for _ in range(ROUNDS):
                    print(f"{name}: {_round(url, server.pid, body)}")
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
