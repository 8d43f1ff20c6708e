"""Compile Numba's CUDA kernels and assemble them, with no GPU. Prints what ptxas reports.

python -m bench.ptx [KIND]...
"""

import importlib.metadata
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from bench.common import print_table
from bench.kinds import KINDS
from bench.mixes import RULES, mixed
from gpusolve.encoding.network import Network
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cuda import builds
from gpusolve_kernels.devices.device import Build

CAPABILITIES = ((7, 5), (8, 6), (9, 0))


class Usage(NamedTuple):
    registers: int
    spilled_bytes: int
    shared_bytes: int


def find_ptxas() -> Path:
    """The one in NVIDIA's wheel: a system's may be too old for the PTX."""
    files = importlib.metadata.files("nvidia-cuda-nvcc") or []
    return next(Path(str(file.locate())) for file in files if file.stem == "ptxas")


def scoring_build(network: Network) -> Build:
    """The kernel that scores a network's plans."""
    problem = network.problem
    return Build((launchers.simulate_rows if problem.has_uncertainty else launchers.score_rows).name, problem.features)


def usage_of(build: Build, capability: tuple[int, int], compiled_for: tuple[int, int] | None = None) -> Usage:
    """PTX that was compiled for an older card assembles for a newer one."""
    code = builds.make([build], builds.Target(compiled_for or capability, as_ptx=True), lambda: False)[build]
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "kernel.ptx")
        source.write_bytes(code)
        architecture = "-arch=sm_{}{}".format(*capability)
        command = [str(find_ptxas()), "-v", architecture, str(source), "-o", str(source.with_suffix(".cubin"))]
        report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    patterns = (r"Used (\d+) registers", r"(\d+) bytes spill stores", r"(\d+) bytes smem")
    return Usage(*(max(map(int, re.findall(pattern, report)), default=0) for pattern in patterns))


def row_for(kind: str, build: Build) -> dict[str, object]:
    usages = [usage_of(build, capability, CAPABILITIES[0]) for capability in CAPABILITIES]
    return {
        "kernel": f"`{build.kernel}`",
        "instance": kind,
        "registers: sm_75, sm_86, sm_90": ", ".join(str(usage.registers) for usage in usages),
        "spilled bytes": ", ".join(str(usage.spilled_bytes) for usage in usages),
    }


def main() -> None:
    makers = KINDS | {"every-rule": lambda customers, seed: mixed(customers, seed, RULES)}
    kinds = sys.argv[1:] or makers
    print_table(row_for(kind, scoring_build(Network(makers[kind](12, 1)))) for kind in kinds)


if __name__ == "__main__":
    main()
