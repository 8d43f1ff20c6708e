"""The functions of `lanes`, for a warp. Only the compiler's own process imports this."""

from collections.abc import Callable

from llvmlite import ir
from numba import extending, types

from gpusolve_kernels import blocks, lanes
from gpusolve_kernels.compiler.numba_types import WORD, Context, Function
from gpusolve_kernels.devices.cuda import barriers
from gpusolve_kernels.devices.cuda.entries import cuda
from gpusolve_kernels.jit import signed
from gpusolve_kernels.lanes import WARP, Number
from gpusolve_kernels.records import Row, Table, copy_record

EVERY_LANE = 0xFFFFFFFF


def _barrier(comment: str) -> Callable[[], None]:
    """No load or store moves across it, and `barriers` finds it by its comment."""

    def typed(_: Context) -> object:
        def emit(context: Context, builder: ir.IRBuilder, *_: object) -> ir.Value:
            builder.asm(ir.FunctionType(ir.VoidType(), []), f"{barriers.BARRIER} {comment}", "~{memory}", [], True)
            return context.get_dummy_value()

        return types.void(), emit

    return extending.intrinsic(typed)


@extending.intrinsic  # type: ignore[untyped-decorator]
def _copy_words(_: Context, source: types.Record, target: types.Record) -> object:
    """Sixteen bytes at a time, where the records' size keeps them aligned for that."""
    step = 2 * blocks.WORD if source.size % (2 * blocks.WORD) == 0 else blocks.WORD
    part = ir.VectorType(WORD, 2) if step > blocks.WORD else WORD

    def emit(context: Context, builder: ir.IRBuilder, _: object, values: list[ir.Value]) -> ir.Value:
        origin, copy = (builder.bitcast(value, part.as_pointer()) for value in values)
        indices = [[WORD(index)] for index in range(source.size // step)]
        loaded = [builder.load(builder.gep(origin, index), align=step) for index in indices]
        for value, index in zip(loaded, indices):
            builder.store(value, builder.gep(copy, index), align=step)
        return context.get_dummy_value()

    return types.void(source, target), emit


def _copy_record(source: Table[Row], target: Table[Row], index: int) -> None:
    _copy_words(source[index], target[index])


def definitions() -> dict[Function, Function]:
    part = _barrier(barriers.APART)
    meet = _barrier(barriers.TOGETHER)

    def spread(count: int) -> range:
        part()
        return range(lanes.lane(), count, WARP)

    def of_lane(value: Number, other: int) -> Number:
        return cuda.shfl_sync(EVERY_LANE, value, other)

    return {
        copy_record: _copy_record,
        lanes.lanes: lambda: WARP,
        lanes.lane: lambda: signed(cuda.threadIdx.x),
        lanes.spread: spread,
        lanes.rejoin: lambda: meet(),
        lanes.of_lane: of_lane,
    }
