"""The default algorithm's search for a GPU, in CUDA C++. `search.cu` is the place to start reading."""

from pathlib import Path

SOURCE = Path(__file__).with_name("search.cu")
KERNELS = ("resample", "anneal", "score", "rank", "measure", "widen")
COST_MARGIN = 1e-4  # Of a route's cost: the most by which the card's float32 may differ from the exact one.
WITH_WORKSPACE = ("anneal", "score")  # The kernels that take shared memory.


def source_files() -> list[Path]:
    """`SOURCE` and all of its headers."""
    return [SOURCE, *sorted(SOURCE.parent.rglob("*.cuh"))]
