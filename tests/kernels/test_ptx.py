"""The simulator checks no types. Only compiling does."""

import importlib.metadata
from unittest import mock

import pytest

from bench import ptx
from bench.kinds import KINDS
from gpusolve.encoding.network import Network
from gpusolve_kernels.devices.cuda import builds

pytest.importorskip("numba_cuda")
pytestmark = pytest.mark.skipif(
    not list(importlib.metadata.distributions(name="nvidia-cuda-nvcc")), reason="ptxas is not installed"
)

# With those that run on the mock, these reach all of the kernels' code. `python -m bench.ptx` compiles every kind.
CAPABILITY = (8, 6)


def test_scoring_on_samples_spills_no_register():
    assert ptx.usage_of(ptx.scoring_build(Network(KINDS["uncertain"](8, 1))), CAPABILITY).spilled_bytes == 0


@pytest.mark.parametrize("kind", ["green-range", "roads", "capacity"])
def test_scoring_compiles_to_machine_code_for_an_old_card(kind):
    build = ptx.scoring_build(Network(KINDS[kind](8, 1)))
    assert builds.make([build], builds.Target((7, 5), as_ptx=False), lambda: False)[build].startswith(b"\x7fELF")


def test_the_cache_tells_compilers_apart():
    build, target = ptx.scoring_build(Network(KINDS["green"](8, 1))), builds.Target(CAPABILITY, as_ptx=True)
    assert importlib.metadata.version("numba-cuda") in builds._versions()
    name = builds.entry_name(build, target)
    with mock.patch.object(builds, "_versions", return_value=["0"]):
        assert builds.entry_name(build, target) != name
