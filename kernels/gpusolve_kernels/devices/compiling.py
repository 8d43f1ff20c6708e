"""The CPU compiler's own process."""

from gpusolve_kernels.compiler import machine
from gpusolve_kernels.compiler.process import Job, Products
from gpusolve_kernels.compiler.subprocesses import serve
from gpusolve_kernels.devices.launchers import CHECKED, LIBRARIES


def do(job: Job) -> Products:
    bitcode = job.bitcode
    if bitcode is None or not machine.can_read(bitcode):
        from gpusolve_kernels.compiler.lowering import bitcode_of

        bitcode = bitcode_of(CHECKED if job.library == CHECKED.name else LIBRARIES[job.library])
    return Products(bitcode, machine.code_of(bitcode, job.kernels, job.features, job.processor))


if __name__ == "__main__":
    serve(do)
