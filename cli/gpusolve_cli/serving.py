"""`serve`."""

import importlib.util
import math
import os
import re
import secrets
import socket
import tempfile
import threading
import webbrowser
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Literal

import gpusolve
from gpusolve_cli.options import option, pairs, with_groups
from gpusolve_cli.server.config import Config, Limits
from gpusolve_cli.session import say
from gpusolve_cli.steps import Steps

TOKEN_VARIABLE = "GPUSOLVE_TOKEN"
TOKEN = re.compile(r"[\w.~-]{16,}", re.ASCII)
DEVICE = re.compile(r"auto|cpu|numpy|\d+(,\d+)*")
SHUTDOWN_S = 1


@dataclass(frozen=True)
class Capacity:
    workers: Annotated[int, option("Searches at once. Default: 2.", metavar="N")] = Limits.workers
    queue: Annotated[int, option("Searches that may wait. Default: 16.", metavar="N")] = Limits.queue
    max_mb: Annotated[float, option("The largest request. Default: 20.", metavar="MB")] = Limits.megabytes
    max_places: Annotated[int, option("In one request. Default: 5,000.", metavar="N")] = Limits.places
    max_seconds: Annotated[float, option("The longest search. Default: 300.", metavar="SECONDS")] = Limits.seconds
    max_gb: Annotated[float, option("The memory of one request. Default: 4.", metavar="GB")] = Limits.gigabytes

    def limits(self) -> Limits:
        for name, value in vars(self).items():
            if not (0 < value < math.inf or (name, value) == ("queue", 0)):
                raise gpusolve.InputError(f"--{name.replace('_', '-')} must be above zero, not {value}")
        return Limits(self.workers, self.queue, self.max_mb, self.max_places, self.max_seconds, self.max_gb)


@dataclass(frozen=True)
class Planning:
    roads: Annotated[str | None, option("An .osm.pbf extract, or an OSRM server.", metavar="FILE|URL")] = None
    road_profile: Annotated[Literal["car", "truck"] | None, option("How an extract is driven. Default: car.")] = None
    profile: Annotated[list[str] | None, option("The streets of a profile.", metavar="NAME=FILE|URL")] = None
    max_snap: Annotated[float | None, option("How far a place may be from its street.", metavar="METRES")] = None
    addresses: Annotated[str | None, option("An extract to find addresses in. Default: --roads.", metavar="FILE")] = (
        None
    )
    nominatim: Annotated[str | None, option("A Nominatim server, for the addresses beyond it.", metavar="URL")] = None
    basemap: Annotated[str | None, option("An extract, online tiles, or none.", metavar="FILE|osm|URL")] = None
    device: Annotated[str, option("auto (the default), cpu, or a GPU's number.")] = "auto"
    threads: Annotated[int | None, option("Of each search. Default: one for each core.", metavar="N")] = None

    def config(self, limits: Limits) -> Config:
        """The server's configuration. All that can be refused is refused now, and extracts are prepared."""
        profiles = pairs(self.profile, "--profile")
        if self.roads is None and (profiles or self.road_profile):
            raise gpusolve.InputError("--profile and --road-profile need --roads")
        if self.nominatim is not None and not self.nominatim.startswith(("http://", "https://")):
            raise gpusolve.InputError(f"--nominatim takes a URL, such as http://localhost:8080, not {self.nominatim!r}")
        if self.threads is not None and self.threads < 1:
            raise gpusolve.InputError(f"--threads must be above zero, not {self.threads}")
        if not DEVICE.fullmatch(self.device):
            raise gpusolve.InputError(f"--device takes auto, cpu, numpy or a GPU's number, not {self.device!r}")
        config = Config(
            limits, self.roads, self.road_profile, profiles, self.max_snap, self.basemap, self.device, self.threads
        )
        if self.roads is not None:
            with Steps() as steps:
                for profile in (None, *profiles):
                    gpusolve.prepare_streets(config.streets_of(profile), steps)
        extract = self.roads if self.roads is not None and not config.streets_of(None).is_server else None
        addresses = self.addresses or extract
        config = replace(
            config, addresses=addresses, nominatim=self.nominatim, basemap=self.basemap or extract or addresses
        )
        with tempfile.TemporaryDirectory() as folder:
            for basemap in (config.basemap, self.addresses):
                gpusolve.require_output(f"{folder}/map.html", basemap=basemap)
        return config


def _require_token(host: str, is_local: bool, token: str | None) -> None:
    example = f"{TOKEN_VARIABLE}={secrets.token_urlsafe(18)}"
    if token is None and not is_local:
        raise gpusolve.InputError(
            f"other machines can reach {host}, so it needs a token: give --token, or set {example}"
        )
    if token is not None and not TOKEN.fullmatch(token):
        raise gpusolve.InputError(f"a token needs 16 or more letters, digits or of . _ ~ -, as in {example}")


def _listening(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise gpusolve.InputError(f"cannot listen on {host}, port {port}: {reason}; see --host and --port") from None


def _address(host: str, port: int, token: str | None) -> str:
    name = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://{f'[{name}]' if ':' in name else name}:{port}/" + (f"?token={token}" if token else "")


@with_groups
def serve(
    *,
    port: Annotated[int, option("Default: 3000, as VROOM's. 0 takes any that is free.", metavar="N")] = 3000,
    host: Annotated[
        str, option("Default: 127.0.0.1. Any but loopback needs a token.", metavar="ADDRESS")
    ] = "127.0.0.1",
    token: Annotated[str | None, option(f"What every client must send. Default: ${TOKEN_VARIABLE}.")] = None,
    allow_host: Annotated[list[str] | None, option("A name that the server is called by.", metavar="NAME")] = None,
    browse: Annotated[bool, option("Open the page in a browser.", "--browse")] = False,
    store: Annotated[Path | None, option("Where the page keeps its days.", metavar="FOLDER")] = None,
    planning: Planning,
    capacity: Capacity,
) -> None:
    """Serve a page to plan on, and the HTTP interfaces of VROOM and cuOpt."""
    if not all(map(importlib.util.find_spec, ("fastapi", "msgpack", "uvicorn"))):
        raise gpusolve.InputError('to serve, install gpusolve with the extra server, as in: pip install ".[server]"')
    import uvicorn

    from gpusolve_cli.server.app import app_for
    from gpusolve_cli.server.guards import Access, is_loopback
    from gpusolve_cli.server.replies import RefusalError
    from gpusolve_cli.server.store import Store

    token = token or os.environ.get(TOKEN_VARIABLE) or None
    _require_token(host, is_loopback(host), token)
    if store is not None:
        try:
            Store(store).days()
        except RefusalError as refusal:
            raise gpusolve.InputError(str(refusal)) from None
    config = replace(planning.config(capacity.limits()), store=store)
    app = app_for(config, Access(host, [name.lower() for name in allow_host or ()], token))
    settings = uvicorn.Config(
        app, log_config=None, ws="none", server_header=False, timeout_graceful_shutdown=SHUTDOWN_S
    )
    with _listening(host, port) as listener:
        address = _address(host, listener.getsockname()[1], token)
        say(f"The page is at {address} and Ctrl-C ends it.")
        if browse:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        with suppress(KeyboardInterrupt):
            uvicorn.Server(settings).run([listener])
