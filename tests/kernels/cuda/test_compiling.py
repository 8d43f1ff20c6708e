"""NVRTC makes machine code with no GPU."""

import ctypes
from unittest import mock

import pytest

from bench.registers import CARDS, H100, PROBLEMS, usage_of
from gpusolve_kernels.compiler import subprocesses
from gpusolve_kernels.cuda import SOURCE, structs
from gpusolve_kernels.cuda.layout import constants_of, layout_for
from gpusolve_kernels.devices.cuda import nvrtc
from gpusolve_kernels.devices.cuda.builds import Target

pytest.importorskip("cupy")

CONSTANTS = constants_of(PROBLEMS["capacity"], layout_for(PROBLEMS["capacity"], H100, 100, 16, 10))
HOPPER = Target((9, 0), as_ptx=False)


@pytest.mark.parametrize("capability", CARDS, ids=lambda capability: "sm_{}{}".format(*capability))
@pytest.mark.parametrize(
    "problem",
    ["capacity", "windows, two loads and gaps", "green on roads", "green, eight loads, mixed fleet", "a batch"],
)
def test_no_kernel_spills_even_where_registers_are_scarcest(problem, capability):
    assert usage_of(PROBLEMS[problem], capability, 64, is_boundless=True).local_bytes == 0


@pytest.mark.parametrize("problem", ["shipments", "breaks and batteries"])
def test_a_search_with_trials_does_not_spill_on_an_h100(problem):
    assert usage_of(PROBLEMS[problem], (9, 0), 32, is_boundless=True).local_bytes == 0


def test_all_rules_compile_together():
    assert usage_of(PROBLEMS["every rule"], (7, 5), 32).warps > 0


def test_the_hosts_structs_have_the_sources_sizes_and_offsets():
    shared = [each for each in vars(structs).values() if isinstance(each, type) and issubclass(each, ctypes.Structure)]
    claims = [f"sizeof({each.__name__}) == {ctypes.sizeof(each)}" for each in shared]
    claims += [
        f"__INTADDR__(&(({each.__name__}*)0)->{name}) == {getattr(each, name).offset}"
        for each in shared
        for name, _ in each._fields_
    ]
    assertions = "".join(f'static_assert({claim}, "{claim}");\n' for claim in claims)
    source = f'#include "population.cuh"\n{assertions}'
    assert len(claims) > 70
    nvrtc.compile_here(source, CONSTANTS, HOPPER)
    with pytest.raises(subprocesses.CompilerError):
        nvrtc.compile_here(source.replace("->due) == 4", "->due) == 8"), CONSTANTS, HOPPER)


def test_machine_code_is_made_once_and_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with mock.patch.object(subprocesses, "ask", side_effect=subprocesses.ask) as ask:
        made, kept = (nvrtc.search_code(CONSTANTS, HOPPER, lambda: False) for _ in range(2))
    assert made.startswith(b"\x7fELF")
    assert kept == made
    assert ask.call_count == 1


def test_a_card_that_is_newer_than_the_compiler_gets_ptx():
    code = nvrtc.compile_here(SOURCE.read_text(), CONSTANTS, Target((99, 0), as_ptx=False)).code
    assert b".entry anneal" in code


def test_a_compilers_error_is_given_in_words():
    with pytest.raises(subprocesses.CompilerError) as raised:
        nvrtc.search_code([each for each in CONSTANTS if "COPIES" not in each], HOPPER, lambda: False)
    assert raised.value.summary.endswith('error: identifier "COPIES" is undefined')
