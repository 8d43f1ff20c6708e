"""Compile the CUDA kernels to PTX and assemble them, with no GPU. Prints what ptxas reports.

python -m bench.ptx [KIND]...
"""

import importlib.metadata
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple
from unittest import mock

import numpy as np

from bench.kinds import KINDS
from gpusolve.encoding.network import Network
from gpusolve_kernels.records import table
from gpusolve_kernels.route.speeds import Gate

ARCHITECTURES = ("sm_75", "sm_90")


class Usage(NamedTuple):
    registers: int
    spilled_bytes: int


def find_ptxas() -> Path:
    """The one in NVIDIA's wheel: a system's may be too old for the PTX."""
    files = importlib.metadata.files("nvidia-cuda-nvcc") or []
    return next(Path(str(file.locate())) for file in files if file.stem == "ptxas")


def arguments(network: Network) -> dict[str, tuple[object, ...]]:
    """Host values with the types that each kernel is launched with."""
    features = network.problem.feature_types
    packed = np.zeros(1, np.uint8)
    indices = np.zeros(1, np.int64)
    matrix = np.zeros((2, 2))
    search = {"search_rows": (matrix.astype(np.uint8), matrix.astype(np.uint8), 1, 1, features)}
    if network.problem.has_uncertainty:
        simulated = (packed, matrix.astype(np.int32), np.zeros(1), matrix, np.zeros((2, 2, 2)), features)
        return search | {"simulate_plans": simulated}
    return search | {
        "score_routes": (packed, np.zeros(1, np.int32), indices, table(Gate, 2), matrix, features),
        "sum_routes": (matrix, indices, matrix),
    }


def compile_kernel(name: str, values: tuple[object, ...]) -> str:
    from numba.cuda.typing.typeof import typeof

    from gpusolve_kernels.devices import cuda_kernels

    device = SimpleNamespace(compute_capability=(7, 5))  # All that compiling a device function asks of the driver.
    with mock.patch("numba.cuda.dispatcher.get_current_device", return_value=device):
        signature = tuple(map(typeof, values))
        return cuda_kernels.cuda.compile_ptx(getattr(cuda_kernels, name).py_func, signature, cc=(7, 5))[0]


def assemble(ptx: str, architecture: str) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "kernel.ptx")
        source.write_text(ptx)
        command = [
            str(find_ptxas()),
            "-v",
            f"-arch={architecture}",
            str(source),
            "-o",
            str(source.with_suffix(".cubin")),
        ]
        report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    patterns = (r"Used (\d+) registers", r"(\d+) bytes spill stores")
    return Usage(*(max(map(int, re.findall(pattern, report))) for pattern in patterns))


def main() -> None:
    print("| Kernel | Instance |", " | ".join(f"{name}: registers, spilled bytes" for name in ARCHITECTURES), "|")
    print("|---|---|---|---|")
    for kind in sys.argv[1:] or KINDS:
        for name, values in arguments(Network(KINDS[kind](12, 1))).items():
            ptx = compile_kernel(name, values)
            usages = [assemble(ptx, architecture) for architecture in ARCHITECTURES]
            figures = " | ".join(f"{each.registers}, {each.spilled_bytes}" for each in usages)
            print(f"| `{name}` | {kind} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
