"""Kernels as one unoptimised LLVM module. Only the compiler's own process imports this.

Left to itself, Numba optimises each callee and turns it into machine code, and then does both again inside
each caller. Here it only translates, and `machine` optimises the whole once.
"""

import functools
from collections.abc import Iterable

import numba
from llvmlite import binding, ir
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target

from gpusolve_kernels import jit
from gpusolve_kernels.compiler import checking, numba_types, vector_types
from gpusolve_kernels.compiler.launcher import Launcher, Library
from gpusolve_kernels.compiler.numba_types import BYTE, WORD, Context, Definition
from gpusolve_kernels.compiler.rewriting import pruned


class Translation(JITCodeLibrary):  # type: ignore[misc]
    """One function's code as Numba wrote it, and the translations of its callees."""

    def __init__(self, *arguments: object) -> None:
        super().__init__(*arguments)
        self.modules: list[binding.ModuleRef] = []
        self.callees: list[object] = []

    def add_llvm_module(self, module: binding.ModuleRef) -> None:
        self.modules.append(module)

    def add_linking_library(self, library: object) -> None:
        self.callees.append(library)

    def finalize(self) -> None:
        self._finalized = True


def _reachable(libraries: Iterable[object]) -> list[Translation]:
    """The code that these libraries call. Numba's runtime is left out, since no kernel allocates."""
    found: dict[Translation, None] = {}
    waiting = list(libraries)
    while waiting:
        library = waiting.pop()
        if isinstance(library, Translation) and library not in found:
            found[library] = None
            waiting += library.callees
    return list(found)


def _add_entry(context: Context, module: ir.Module, launcher: Launcher[..., object], compiled: CompileResult) -> None:
    """`int64 symbol(header)`: read the arguments as a block's fields are read, and call the kernel.

    If a kernel of the checked build raises, the answer is the address of Numba's record of that, negated.
    """
    entry = ir.Function(module, ir.FunctionType(WORD, [BYTE.as_pointer()]), launcher.symbol)
    builder = ir.IRBuilder(entry.append_basic_block())
    header = numba_types.Header(builder, entry.args[0])
    values = [numba_types.read_argument(context, header, field) for field in launcher.fields.values()]
    returned = compiled.signature.return_type
    kernel = context.declare_function(module, compiled.fndesc)
    status, answer = context.call_conv.call_function(builder, kernel, returned, compiled.signature.args, values)
    if launcher.library.is_checked:
        with builder.if_then(status.is_user_exc):
            builder.ret(builder.neg(builder.ptrtoint(status.excinfoptr, WORD)))
    builder.ret(WORD(0) if returned == types.none else context.cast(builder, answer, returned, types.int64))


def _definition(library: Library, marked: jit.Marked) -> Definition:
    if library.is_checked:
        return checking.guarded(marked.function), {"boundscheck": True}
    return pruned(marked.function, library.lacks), {"forceinline": marked.inline}


def _require_private_names(codegen: object) -> None:
    """Setting an attribute that Numba no longer reads would do nothing, and raise nothing."""
    for name in ("_library_class", "set_env"):
        if not hasattr(codegen, name):
            raise AttributeError(f"Numba's code generator has no {name} to replace")


def bitcode_of(library: Library) -> bytes:
    define = functools.partial(_definition, library)
    numba_types.teach({jit.prefetch: numba_types.prefetch}, define)
    vector_types.teach()
    checking.teach()
    context = cpu_target.target_context
    context.refresh()
    codegen = context.codegen()
    _require_private_names(codegen)
    codegen._library_class = Translation
    codegen.set_env = lambda *_: None  # It needs machine code, and serves only calls from Python.
    entries = codegen.create_library("entries")
    if not isinstance(entries, Translation):
        raise TypeError("Numba's code generator has not taken up our kind of library")
    module = entries.create_ir_module("entries")
    for launcher in library.launchers:
        signature = tuple(map(numba_types.type_of, launcher.fields.values()))
        function, options = define(jit.Marked(launcher.function, inline=False))
        compiled = numba.njit(signature, **numba_types.OPTIONS, **options)(function).overloads[signature]
        _add_entry(context, module, launcher, compiled)
        entries.add_linking_library(compiled.library)
    entries.add_ir_module(module)
    whole, *parts = (part for library in _reachable([entries]) for part in library.modules)
    for part in parts:
        whole.link_in(part)
    return whole.as_bitcode()
