"""Compile every library, side by side: python -m tests.compiling"""

from concurrent.futures import ThreadPoolExecutor

from gpusolve_kernels.devices.launchers import LIBRARIES
from gpusolve_kernels.devices.native.launcher import Library


def prepare_all():
    with ThreadPoolExecutor() as pool:
        list(pool.map(Library.prepare, LIBRARIES.values()))


if __name__ == "__main__":
    prepare_all()
