"""The simulator checks no types. Only compiling does."""

import importlib.metadata

import pytest

from bench import ptx
from bench.kinds import KINDS
from gpusolve.encoding.network import Network

pytest.importorskip("numba_cuda")
pytestmark = pytest.mark.skipif(
    not list(importlib.metadata.distributions(name="nvidia-cuda-nvcc")), reason="ptxas is not installed"
)

# Between them, these two kinds reach all of the search's code. `python -m bench.ptx` compiles it for the others too.
SEARCHED = ("green-range", "uncertain")
CASES = [("search_rows", kind) for kind in SEARCHED] + [("simulate_plans", "uncertain"), ("sum_routes", "green")]
CASES += [("score_routes", kind) for kind in KINDS if kind != "uncertain"]


def test_no_kernel_is_left_out():
    from gpusolve_kernels.devices import cuda_kernels

    assert {name for name, _ in CASES} == set(cuda_kernels.__all__) - {"cuda"}


@pytest.mark.parametrize(("kernel", "kind"), CASES)
def test_a_kernel_compiles_and_assembles(kernel, kind):
    code = ptx.compile_kernel(kernel, ptx.arguments(Network(KINDS[kind](8, 1)))[kernel])
    for architecture in ptx.ARCHITECTURES:
        assert 0 < ptx.assemble(code, architecture).registers <= 255
