"""The builds that a wheel carries: python -m gpusolve_kernels.devices.shipping FOLDER

The general builds use only the instructions that every processor of this family has. Their bitcode goes
with them, so that a specialised build needs only the optimiser.
"""

import functools
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from gpusolve_kernels.compiler import cache, machine, process
from gpusolve_kernels.compiler.launcher import Library
from gpusolve_kernels.devices.launchers import LIBRARIES


def ship(folder: Path, library: Library) -> None:
    job = library.general_job(machine.any_processor())
    products = process.build(job, lambda: False)
    cache.write(folder, job.code_name, products.code)
    cache.write(folder, job.bitcode_name, products.bitcode)


if __name__ == "__main__":
    with ThreadPoolExecutor() as pool:
        list(pool.map(functools.partial(ship, Path(sys.argv[1])), LIBRARIES.values()))
