"""The CUDA kernel around a batch kernel. This is the only module that imports `numba.cuda`'s public API."""

from collections.abc import Callable, Sequence

from numba import cuda

from gpusolve_kernels.devices.device import BatchKernel
from gpusolve_kernels.jit import signed
from gpusolve_kernels.lanes import Share

__all__ = ["cuda", "entry_for"]

Words = Sequence[int]


def entry_for(
    kernel: BatchKernel[...], arguments: Callable[[Share, Words], tuple[object, ...]]
) -> Callable[[Words], None]:
    """The CUDA kernel around a batch kernel. Its parameters are the words of the kernel's arguments.

    In the share's place come the number of items, and how many each worker takes. A warp is a block of its own.
    """
    function = kernel.on_gpu
    takes_a_warp = kernel.takes_a_warp

    def entry(words: Words) -> None:
        worker = signed(cuda.blockIdx.x if takes_a_warp else cuda.grid(1))
        first = worker * words[1]
        if first < words[0]:
            function(*arguments(Share(worker, first, min(first + words[1], words[0])), words))

    return entry
