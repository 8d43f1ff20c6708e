"""Compile libraries side by side: python -m tests.compiling [LIBRARY]...

With --as-shipped they are built for any processor, so that the wheel's test needs no build of its own.
"""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

from gpusolve_kernels.compiler import cache, machine, process
from gpusolve_kernels.compiler.launcher import Library
from gpusolve_kernels.devices.launchers import CHECKED, LIBRARIES

ALL = {"full": LIBRARIES["full"], CHECKED.name: CHECKED} | LIBRARIES  # The slowest first.


def bitcode_of(library):
    library.prepare()
    return cache.load(library.general_job(machine.any_processor()).bitcode_name)


def prepare_as_shipped(library):
    process.build(library.general_job(machine.any_processor()), lambda: False)


def prepare_all(names=LIBRARIES, prepare=Library.prepare):
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(prepare, [ALL[name] for name in names]))


if __name__ == "__main__":
    names = [name for name in sys.argv[1:] if name != "--as-shipped"]
    prepare_all(names or ALL, prepare_as_shipped if "--as-shipped" in sys.argv else Library.prepare)
