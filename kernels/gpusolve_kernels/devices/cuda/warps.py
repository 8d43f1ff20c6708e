"""The functions of `lanes`, for a warp. Only the compiler's own process imports this."""

from collections.abc import Callable

from llvmlite import ir
from numba import extending, types

from gpusolve_kernels import blocks, lanes
from gpusolve_kernels.blocks import Field, header_words
from gpusolve_kernels.devices import numba_types
from gpusolve_kernels.devices.cuda import barriers
from gpusolve_kernels.devices.cuda.entries import cuda
from gpusolve_kernels.devices.cuda.headers import CHIP, shared_memory
from gpusolve_kernels.devices.device import Variant
from gpusolve_kernels.devices.numba_types import WORD, Context, Function
from gpusolve_kernels.jit import signed
from gpusolve_kernels.lanes import WARP, Number
from gpusolve_kernels.linked.workspace import Workspace
from gpusolve_kernels.records import Bytes, Longs, Row, Table, copy_record

EVERY_LANE = 0xFFFFFFFF
WORDS: Field = blocks.lay_out({"words": Longs})["words"]


def _barrier(comment: str) -> Callable[[], None]:
    """No load or store moves across it, and `barriers` finds it by its comment."""

    def typed(_: Context) -> object:
        def emit(context: Context, builder: ir.IRBuilder, *_: object) -> ir.Value:
            builder.asm(ir.FunctionType(ir.VoidType(), []), f"{barriers.BARRIER} {comment}", "~{memory}", [], True)
            return context.get_dummy_value()

        return types.void(), emit

    return extending.intrinsic(typed)


def _both_copies(size: int) -> Callable[[Bytes], tuple[Longs, Longs]]:
    """The first bytes of a packed block as words: where it lies, and in shared memory."""
    kind = types.UniTuple(numba_types.type_of(WORDS), 2)

    def typed(_: Context, memory: types.Array) -> object:
        def emit(context: Context, builder: ir.IRBuilder, _: object, values: list[ir.Value]) -> ir.Value:
            starts = (numba_types.data_of(context, builder, memory, values[0]), shared_memory(builder, CHIP, size))
            arrays = [numba_types.array_at(context, builder, WORDS, at, [WORD(size // blocks.WORD)]) for at in starts]
            return context.make_tuple(builder, kind, arrays)

        return kind(memory), emit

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


def definitions(variant: Variant) -> dict[Function, Function]:
    part = _barrier(barriers.APART)
    meet = _barrier(barriers.TOGETHER)
    copies = _both_copies(max(variant.chip_bytes, blocks.WORD))
    first_word = header_words(Workspace)
    words = max(variant.chip_bytes // blocks.WORD - first_word, 0)

    def spread(count: int) -> range:
        part()
        return range(lanes.lane(), count, WARP)

    def of_lane(value: Number, other: int) -> Number:
        return cuda.shfl_sync(EVERY_LANE, value, other)

    def to_chip(memory: Bytes) -> None:
        packed, chip = copies(memory)
        for word in lanes.spread(words):
            chip[first_word + word] = packed[first_word + word]
        meet()

    def from_chip(memory: Bytes) -> None:
        packed, chip = copies(memory)
        for word in lanes.spread(words):
            packed[first_word + word] = chip[first_word + word]
        meet()

    return {
        copy_record: _copy_record,
        lanes.lanes: lambda: WARP,
        lanes.lane: lambda: signed(cuda.threadIdx.x),
        lanes.spread: spread,
        lanes.rejoin: lambda: meet(),
        lanes.of_lane: of_lane,
        lanes.to_chip: to_chip,
        lanes.from_chip: from_chip,
    }
