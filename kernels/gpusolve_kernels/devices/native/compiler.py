"""The compiler's own process. It reads a job from standard input, and answers on standard output.

`python -m gpusolve_kernels.devices.native.compiler FOLDER` instead writes the builds that a wheel carries.
"""

import os
import pickle
import signal
import sys
import threading
from pathlib import Path

from gpusolve_kernels.devices import cache
from gpusolve_kernels.devices.launchers import LIBRARIES
from gpusolve_kernels.devices.native import machine
from gpusolve_kernels.devices.native.process import ANSWER, Job, Products


def do(job: Job) -> Products:
    bitcode = job.bitcode
    if bitcode is None:
        from gpusolve_kernels.devices.native.lowering import bitcode_of

        bitcode = bitcode_of(LIBRARIES[job.library].launchers)
    return Products(bitcode, machine.code_of(bitcode, job.entries, job.features, job.processor))


def ship(folder: Path) -> None:
    for library in LIBRARIES.values():
        job = library.general_job(machine.any_processor())
        products = do(job)
        cache.write(folder, job.code_name, products.code)
        cache.write(folder, job.bitcode_name, products.bitcode)


def _end_with_the_parent() -> None:
    """However it ends, its end of the pipe closes."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole process group, and is the parent's affair.
    job: Job = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(job.niceness)
    sys.stdout.buffer.write(ANSWER + pickle.dumps(do(job)))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        ship(Path(sys.argv[1]))
    else:
        serve()
