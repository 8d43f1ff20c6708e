"""An extract as OSRM's graph, made by OSRM's own tools."""

import hashlib
import importlib.metadata
import importlib.util
import os
import re
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

from gpusolve.model.errors import InputError
from gpusolve.model.streets import Streets
from gpusolve.streets import extracts
from gpusolve.streets.router import Tell, at_step

GRAPH = "streets.osrm"
TRUCK = Path(__file__).with_name("truck.lua")

# What each tool logs as it goes, and the share of the whole that is done by then.
EXTRACTING = {"Parse ways": 0.02, "Parsing finished": 0.3, "edge-expanded": 0.35, "Building r-tree": 0.5}
CONTRACTING = {"Input file": 0.55, "will contract": 0.6, "Contracted graph has": 0.98}


def osrm_home() -> Path:
    spec = importlib.util.find_spec("osrm")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent


def _own_script(streets: Streets) -> str:
    if streets.profile == "car":
        return ""
    lorry = ", ".join(f"{name} = {float(value)!r}" for name, value in streets.lorry._asdict().items())
    return f"LORRY = {{ {lorry} }}\n{TRUCK.read_text(encoding='utf-8')}"


def _script(streets: Streets) -> str:
    """The Lua script of a profile.

    OSRM looks for a profile's libraries beside the profile, and ours is elsewhere.
    """
    folder = (osrm_home() / "share" / "profiles").as_posix()
    opening = f"package.path = [==[{folder}/?.lua;]==] .. package.path\nCAR = [==[{folder}/car.lua]==]\n"
    return opening + (_own_script(streets) or "return dofile(CAR)\n")


def _failure(tool: str, status: int, log: str) -> str:
    if errors := re.findall(r"(?:\[error\]|what\(\):) +(.*)", re.sub(r"\x1b\[[\d;]*m", "", log)):
        return f"{tool} cannot use it: {errors[-1]}"
    if status < 0:
        return f"{tool} was stopped by signal {-status}; a smaller extract needs less memory"
    return f"{tool} failed with status {status}"


def _run(tool: str, arguments: list[str], folder: Path, on_log: Callable[[str], None]) -> None:
    """Run one of OSRM's tools.

    `on_log` gets all that the tool has said, several times a second. If it raises, the tool is ended.
    """
    libraries = osrm_home().parent / "osrm_bindings.libs"  # Windows finds them by the PATH.
    environment = os.environ | {"PATH": os.pathsep.join([str(libraries), os.environ.get("PATH", "")])}
    log = folder / f"{tool}.log"
    with log.open("wb") as output:
        command = [str(osrm_home() / "bin" / tool), *arguments]
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=output, stderr=output)
    try:
        has_ended = False
        while not has_ended:
            try:
                process.wait(extracts.POLL_S)
                has_ended = True
            except subprocess.TimeoutExpired:
                pass
            on_log(log.read_text(encoding="utf-8", errors="replace"))
    finally:
        process.kill()
        process.wait()
    if process.returncode:
        raise InputError(_failure(tool, process.returncode, log.read_text(encoding="utf-8", errors="replace")))


def prepared(streets: Streets, tell: Tell) -> Path:
    """The path of the graph. It is made only if the cache has none for this content."""
    extract, profile = streets.source, streets.profile
    extracts.require_osrm(extract)
    extracts.require_extract(extract)
    step = f"Preparing {Path(extract).name} for the {profile} profile, only this once"

    def done(share: float) -> None:
        tell(at_step(step, share, preparing=True))

    def follow(marks: dict[str, float]) -> Callable[[str], None]:
        least = min(marks.values())
        return lambda log: done(max((share for mark, share in marks.items() if mark in log), default=least))

    def fill(folder: Path) -> None:
        done(0.0)
        copy = shutil.copyfile(extract, folder / "streets.osm.pbf")  # OSRM goes by the name's ending.
        (folder / "profile.lua").write_text(_script(streets), encoding="utf-8")
        _run("osrm-extract", ["--profile", "profile.lua", copy.name], folder, follow(EXTRACTING))
        copy.unlink()
        _run("osrm-contract", [GRAPH], folder, follow(CONTRACTING))
        done(1.0)

    recipe = (importlib.metadata.version("osrm-bindings") + _own_script(streets)).encode()
    try:
        return extracts.cached(extract, f"{profile}-{hashlib.sha256(recipe).hexdigest()[:8]}", fill, tell) / GRAPH
    except InputError as error:
        error.source = error.source or extract
        raise
