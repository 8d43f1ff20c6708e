"""OSRM's own server, on loopback."""

import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gpusolve.model.streets import Streets
from gpusolve.streets.preparing import osrm_home, prepared
from gpusolve.streets.router import silent

START_S = 30


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def routed(extract: Path, *options: str) -> Iterator[str]:
    """Its URL."""
    graph = prepared(Streets(str(extract)), silent)
    port = free_port()
    program = osrm_home() / "bin" / "osrm-routed"
    with subprocess.Popen(
        [program, graph, "--ip", "127.0.0.1", "--port", str(port), "-l", "NONE", *options]
    ) as process:
        try:
            deadline = time.monotonic() + START_S
            while not _listens(port) and time.monotonic() < deadline:
                time.sleep(0.02)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()
