"""From LLVM bitcode to machine code, and from machine code to functions in this process."""

import ctypes
import functools
import pickle
import platform
import sys
import threading
from collections.abc import Callable, Collection
from typing import NamedTuple

from llvmlite import binding

from gpusolve_kernels.blocks import Features, feature_symbol

Entry = Callable[[bytes], int]  # Takes a header of arguments. Other threads run meanwhile.

_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_char_p)
_engines: list[binding.ExecutionEngine] = []  # Code lives as long as its engine.
_one_at_a_time = threading.Lock()


class Kernel(NamedTuple):
    symbol: str
    has_lanes: bool  # Its loops are written to be vectorised. Others are a quarter slower for it, being short.
    effort: int = 3  # Of the optimiser, from 0 to 3.


class Processor(NamedTuple):
    triple: str
    name: str
    extensions: str


@functools.cache
def _start() -> None:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()


@functools.cache
def this_processor() -> Processor:
    _start()
    try:
        extensions = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # Not every system tells.
        extensions = ""
    return Processor(binding.get_process_triple(), binding.get_host_cpu_name(), extensions)


def any_processor() -> Processor:
    """The instructions that every processor of this family has."""
    is_x86 = platform.machine().lower() in ("x86_64", "amd64")
    return Processor(binding.get_process_triple(), "x86-64" if is_x86 else "generic", "")


def _target(processor: Processor, effort: int = 3) -> binding.TargetMachine:
    _start()
    target = binding.Target.from_triple(processor.triple)
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(processor.name, processor.extensions, opt=effort, reloc=relocation, jit=True)


def can_read(bitcode: bytes) -> bool:
    """LLVM reads the bitcode of earlier versions, but not of later ones."""
    try:
        binding.parse_bitcode(bitcode)
    except RuntimeError:
        return False
    return True


def _fix_features(module: binding.ModuleRef, features: Features) -> None:
    """Link in a constant for each feature: its value, or -1 if the code is to read it from the problem."""
    fixed = {feature_symbol(name): value for name, value in features}
    symbols = [each.name for each in module.global_variables if each.name.startswith(feature_symbol(""))]
    constants = binding.parse_assembly("\n".join(f"@{name} = constant i64 {fixed.get(name, -1)}" for name in symbols))
    constants.triple = module.triple
    constants.data_layout = module.data_layout
    module.link_in(constants)


def _optimised(
    bitcode: bytes, kernels: Collection[Kernel], features: Features, processor: Processor
) -> binding.ModuleRef:
    """Optimise only `kernels` and what they call.

    No arithmetic is reordered or fused, so all builds give the same bits.
    """
    module = binding.parse_bitcode(bitcode)
    entries = {kernel.symbol for kernel in kernels}
    _fix_features(module, features)
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name not in entries:
            symbol.linkage = "internal"
    tuning = binding.create_pipeline_tuning_options(speed_level=max(kernel.effort for kernel in kernels))
    tuning.loop_vectorization = tuning.loop_interleaving = any(kernel.has_lanes for kernel in kernels)
    builder = binding.create_pass_builder(_target(processor), tuning)
    unused = binding.create_new_module_pass_manager()
    unused.add_global_dead_code_eliminate_pass()
    unused.run(module, builder)
    builder.getModulePassManager().run(module, builder)
    return module


def code_of(bitcode: bytes, kernels: Collection[Kernel], features: Features, processor: Processor) -> bytes:
    """An object file for the kernels with lanes, and one for the others."""
    groups = [[kernel for kernel in kernels if kernel.has_lanes == wanted] for wanted in (False, True)]
    modules = [_optimised(bitcode, group, features, processor) for group in groups if group]
    target = _target(processor, max(kernel.effort for kernel in kernels))
    return pickle.dumps([target.emit_object(module) for module in modules], protocol=4)


def load(code: bytes, kernels: Collection[Kernel]) -> dict[str, Entry]:
    """Load machine code into this process.

    The code calls nothing but the C library, so it does not depend on the version of Numba or Python.
    """
    if sys.platform != "linux":
        # Only Linux is known to offer the C library's mathematics by name. Numba registers its own.
        from numba.core.registry import cpu_target

        cpu_target.target_context.refresh()
    with _one_at_a_time:
        engine = binding.create_mcjit_compiler(binding.parse_assembly(""), _target(any_processor()))
        for object_file in pickle.loads(code):
            engine.add_object_file(binding.ObjectFileRef.from_data(object_file))
        engine.finalize_object()
        _engines.append(engine)
        return {kernel.symbol: _PROTOTYPE(engine.get_function_address(kernel.symbol)) for kernel in kernels}
