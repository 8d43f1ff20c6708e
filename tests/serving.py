"""A real server on loopback, and what it has running."""

import base64
import json
import os
import re
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import urllib3

from tests.support import command

PROC = Path("/proc")
needs_proc = pytest.mark.skipif(not (PROC / "self" / "stat").exists(), reason="needs /proc")

# Two jobs on a line. The one best route takes 100 + 50 + 150.
REQUEST = {
    "vehicles": [{"id": 1, "start_index": 0, "end_index": 0}],
    "jobs": [{"id": 7, "location_index": 1}, {"id": 8, "location_index": 2}],
    "matrices": {"car": {"durations": [[0, 100, 150], [100, 0, 50], [150, 50, 0]]}},
}


def lasting(seconds):
    return REQUEST | {"options": {"l": seconds}}


def upload(path, name=None):
    return {"name": name or path.name, "content": base64.b64encode(path.read_bytes()).decode()}


def until(holds, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := holds()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def children_of(pid):
    children = []
    for path in PROC.glob("[0-9]*/stat"):
        try:
            parent = path.read_text().rpartition(")")[2].split()[1]
        except OSError:
            continue
        children += [int(path.parent.name)] * (parent == str(pid))
    return children


class Server:
    def __init__(self, process, port):
        self.process = process
        self.port = port
        self.url = f"http://127.0.0.1:{port}"

    def ask(self, method, path="/", body=None, **options):
        content = json.dumps(body) if isinstance(body, dict) else body
        with urllib3.PoolManager(retries=False, timeout=240) as pool:
            return pool.request(method, self.url + path, body=content, **options)

    def refusal(self, body, path="/", method="POST", **options):
        """The status, VROOM's code and the message."""
        answer = self.ask(method, path, body, **options)
        return answer.status, answer.json()["code"], answer.json()["error"]

    def cost(self, **options):
        return self.ask("POST", "/", REQUEST, **options).json()["summary"]["cost"]

    def workers(self):
        """They are the children of the process that forks them."""
        return [worker for child in children_of(self.process.pid) for worker in children_of(child)]


@contextmanager
def serving(*options):
    pytest.importorskip("fastapi")
    line = command("serve", "--port", 0, "--device", "cpu", "--threads", 1, *options)
    with (
        tempfile.TemporaryDirectory() as store,
        subprocess.Popen(
            line, stderr=subprocess.PIPE, text=True, env=os.environ | {"GPUSOLVE_STORE": store}
        ) as process,
    ):
        try:
            said = next(line for line in process.stderr if "The page is at" in line or "error" in line)
            server = Server(process, int(re.search(r"http://127.0.0.1:(\d+)/", said)[1]))
            assert server.ask("GET", "/health").status == 200
            yield server
        finally:
            process.send_signal(signal.SIGINT)
            logged = process.communicate(timeout=60)[1]
    assert process.returncode == 0
    assert logged == ""
