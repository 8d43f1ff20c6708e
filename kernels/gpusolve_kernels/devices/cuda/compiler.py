"""The CUDA compiler's own process. It needs no GPU, and opens none."""

import functools
import re
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from unittest import mock

from numba import types
from numba.cuda import extending
from numba.cuda.cudadrv import driver, nvvm

from gpusolve_kernels import blocks, jit
from gpusolve_kernels.blocks import Features
from gpusolve_kernels.compiler import numba_types
from gpusolve_kernels.compiler.launcher import CHECKED
from gpusolve_kernels.compiler.rewriting import pruned
from gpusolve_kernels.compiler.subprocesses import serve
from gpusolve_kernels.devices.cuda import headers, warps
from gpusolve_kernels.devices.cuda.barriers import with_barriers
from gpusolve_kernels.devices.cuda.builds import SYMBOL, Target, room_of
from gpusolve_kernels.devices.cuda.entries import cuda, entry_for
from gpusolve_kernels.devices.device import BatchKernel
from gpusolve_kernels.devices.launchers import BATCH_KERNELS
from gpusolve_kernels.lanes import WARP

DEFINITION = re.compile(r"^define .*?\)(?=(?: [a-z#0-9]+)*(?: !dbg .*)?\s*\{)", re.MULTILINE)


def _calls(features: Features) -> list[Callable[..., object]]:
    """The functions that are not inlined."""
    return jit.NOINLINE if dict(features).get("needs_schedule") else []


def _definition(features: Features, marked: jit.Marked) -> numba_types.Definition:
    lacks = [CHECKED, *(name for name, value in features if not value)]
    return pruned(marked.function, lacks), {"forceinline": marked.function not in _calls(features)}


def _with_attributes(features: Features, definition: re.Match[str]) -> str:
    is_call = any(f"{len(each.__name__)}{each.__name__}B" in definition[0] for each in _calls(features))
    return f"{definition[0]} optsize{' noinline' * is_call}"


def _translate(
    compile_ir: Callable[..., bytes], features: Features, modules: Sequence[str], **options: object
) -> bytes:
    """Compile a kernel with no fused arithmetic, so that a GPU rounds as the CPU does.

    A kernel that makes calls is compiled for size. Its loops are short, and unrolling them would spill registers.
    """
    modules = list(dict.fromkeys(modules))  # Numba lists one for each path of calls that leads to it.
    if _calls(features):
        marked = [DEFINITION.sub(functools.partial(_with_attributes, features), module) for module in modules]
        if marked == modules:
            raise ValueError("no function's definition was found in Numba's LLVM code")
        modules = marked
    return compile_ir(modules, **options, fma=False)


def _ptx(kernel: BatchKernel[...], features: Features, capability: tuple[int, int]) -> str:
    fields = blocks.arguments_of(kernel.on_gpu)
    words = types.UniTuple(types.int64, sum(field.words for field in fields.values() if not room_of(field)))
    entry = entry_for(kernel, headers.arguments_for(fields))
    bounds = (WARP, 1) if kernel.takes_a_warp else None
    device = SimpleNamespace(compute_capability=capability)  # All that compiling asks of the driver.
    translate = functools.partial(_translate, nvvm.compile_ir, features)
    with (
        mock.patch("numba.cuda.dispatcher.get_current_device", return_value=device),
        mock.patch.object(nvvm, "compile_ir", side_effect=translate) as patched,
    ):
        ptx, _ = cuda.compile_ptx(entry, (words,), cc=capability, launch_bounds=bounds)
    if not patched.called:
        raise RuntimeError("numba-cuda did not compile through nvvm.compile_ir, so its arithmetic may be fused")
    [name] = re.findall(r"\.entry\s+([\w$]+)", ptx)
    ptx = ptx.replace(name, SYMBOL)
    return with_barriers(ptx) if kernel.takes_a_warp else ptx


def assemble(ptx: str, capability: tuple[int, int]) -> bytes:
    linker = driver._Linker(cc=capability)
    linker.add_ptx(ptx.encode())
    return bytes(linker.complete().code)


def do(job: tuple[Sequence[str], Features, Target]) -> list[bytes]:
    names, features, target = job
    headers.fix(features)
    numba_types.teach(warps.definitions() | {jit.prefetch: jit.prefetch}, functools.partial(_definition, features))
    numba_types.teach_layout(extending.register_model, extending.models.PrimitiveModel)
    texts = [_ptx(BATCH_KERNELS[name], features, target.capability) for name in names]
    return [text.encode() if target.as_ptx else assemble(text, target.capability) for text in texts]


if __name__ == "__main__":
    serve(do)
