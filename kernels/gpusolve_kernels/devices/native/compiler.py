"""The compiler's own process. It reads a job from standard input, and answers on standard output."""

import gc
import os
import pickle
import signal
import sys
import threading

from gpusolve_kernels.devices.launchers import LIBRARIES
from gpusolve_kernels.devices.native import machine
from gpusolve_kernels.devices.native.process import ANSWER, Job, Products


def do(job: Job) -> Products:
    bitcode = job.bitcode
    if bitcode is None or not machine.can_read(bitcode):
        from gpusolve_kernels.devices.native.lowering import bitcode_of

        bitcode = bitcode_of(LIBRARIES[job.library].launchers)
    return Products(bitcode, machine.code_of(bitcode, job.kernels, job.features, job.processor))


def _end_with_the_parent() -> None:
    """However it ends, its end of the pipe closes."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole process group, and is the parent's affair.
    job: Job = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    gc.disable()  # This process is short, and Numba makes many objects.
    if hasattr(os, "nice"):
        os.nice(job.niceness)
    sys.stdout.buffer.write(ANSWER + pickle.dumps(do(job)))


if __name__ == "__main__":
    serve()
