"""The general build, the specialised ones, and the cache that they are kept in."""

import os
import pickle
import re
import subprocess
import sys
import threading
import time
from collections import defaultdict
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gpusolve
from bench.kinds import KINDS
from gpusolve.encoding.network import Network
from gpusolve.runtime.clock import Clock
from gpusolve.runtime.compiling import is_long
from gpusolve_kernels.compiler import cache, machine, process, sources, specialiser, subprocesses
from gpusolve_kernels.compiler.launcher import Library
from gpusolve_kernels.compiler.subprocesses import CompilerError
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.papers.linked_stops import LinkedPlan, allocate
from tests import support
from tests.compiling import bitcode_of

NAME = cache.entry_name("core-general", "source")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty cache."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path / "gpusolve"


@pytest.fixture
def bitcode():
    """Of the core library, so that a test waits only for the optimiser. Ask for it before `folder`."""
    return bitcode_of(launchers.CORE)


def small_library(bitcode, folder):
    """The core library as a new process would see it, cut down to one small kernel."""
    library = Library("core")
    gather = library.launcher(launchers.gather_legs.function)
    cache.write(folder, library.general_job(machine.this_processor()).bitcode_name, bitcode)
    return library, gather


def gathered(gather):
    out = np.zeros((1, 1))
    gather(np.array([[1.0, 2], [3, 4]]), np.array([1], np.uint32), out)
    return out.item()


def test_a_library_is_named_after_its_own_source_alone():
    def modules(library):
        return {name.removeprefix("gpusolve_kernels.") for name in sources.modules_behind(library.modules)}

    assert modules(launchers.SISR) >= {"sisr.anneal", "pricing.labels", "blocks", "compiler.machine"}
    assert modules(launchers.SISR).isdisjoint({"papers.moves", "cuda.layout", "compiler.cache"})
    assert modules(launchers.FULL).isdisjoint({"papers.moves", "scoring.vectorised.scoring"})


@pytest.mark.usefixtures("libraries")
def test_one_build_serves_every_kind_without_numba():
    script = (
        "import sys, gpusolve; from bench.kinds import KINDS\n"
        "told = []\n"
        "for make in KINDS.values():\n"
        "    gpusolve.solve(make(6, 1), iterations=10, device='cpu', progress=told.append)\n"
        "print(any(each.compiling for each in told), 'numba' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=support.ROOT, capture_output=True, text=True)
    assert done.stdout.split() == ["False", str(sys.platform != "linux")], done.stderr


@pytest.mark.usefixtures("libraries")
def test_a_long_run_takes_up_a_specialised_build_that_gives_the_same_plan(sisr_bitcode, folder, monkeypatch):
    instance = KINDS["green"](30, 1)
    anneal = launchers.anneal_routes
    monkeypatch.setattr(anneal, "_specialised", {})
    monkeypatch.setattr(anneal, "general_seconds", defaultdict(float))
    monkeypatch.setattr(launchers.SISR, "bitcode", sisr_bitcode)
    general = support.solve(instance, 3000)
    [features] = anneal.general_seconds
    assert anneal.specialised(features) is None

    def until_it_is_there(_):
        time.sleep(0.2)  # Leaves the core to the compiler.
        if anneal.specialised(features):
            cancel.set()

    cancel = threading.Event()
    monkeypatch.setattr(specialiser, "WORTH_IT_S", 0.0)
    monkeypatch.setattr(specialiser, "NICENESS", 0)
    monkeypatch.setattr(launchers, "libraries_for", lambda _: [launchers.SISR])  # No other kernel gets a turn.
    assert gpusolve.solve(instance, time_limit=300, threads=1, cancel=cancel, progress=until_it_is_there).interrupted
    anneal._specialised.clear()  # As in a later run.
    assert support.solve(instance, 3000).routes == general.routes
    assert features not in anneal.general_seconds


@pytest.mark.parametrize(
    ("done", "deadline", "expected"), [(0, None, True), (10, None, True), (90, None, False), (10, 15.0, False)]
)
def test_under_an_iteration_limit_the_pace_says_whether_a_run_is_long(done, deadline, expected):
    clock = Clock(head_start=10.0)
    clock.deadline = deadline
    run = replace(support.run_for(KINDS["green"](2, 1)), clock=clock, iteration_limit=100, iterations=done)
    assert is_long(run.seconds_left) is expected


def test_the_background_compiler_ends_with_its_run(folder, monkeypatch):
    library = Library("core")
    busy = library.launcher(launchers.price_sequences.function)
    children = []
    real = subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda *given, **named: children.append(real(*given, **named)) or children[-1]
    )
    with closing(specialiser.Specialiser([library]).open()):
        busy.general_seconds[Network(KINDS["green"](3, 1)).problem.features] = 100.0
        while not children:
            time.sleep(0.01)
    assert [child.poll() is None for child in children] == [False]
    assert list(folder.glob("*.kernels")) == []


DAMAGES = {
    "zeroed": lambda data: data[:600] + bytes(512) + data[1112:],
    "cut short": lambda data: data[:-1],
    "empty": lambda data: b"",
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_entry_is_a_miss(folder, damage):
    cache.save(NAME, b"code" * 1000)
    assert cache.load(NAME) == b"code" * 1000
    (folder / NAME).write_bytes(DAMAGES[damage]((folder / NAME).read_bytes()))
    assert cache.load(NAME) is None


def test_an_entry_under_another_name_or_a_folder_in_its_place_is_a_miss(folder):
    cache.save("other", b"code")
    (folder / "other").rename(folder / NAME)
    (folder / "other").mkdir()
    assert cache.load(NAME) is None
    assert cache.load("other") is None


def test_a_damaged_build_is_made_again(bitcode, folder):
    assert gathered(small_library(bitcode, folder)[1]) == 4
    [entry] = folder.glob("core-general*.kernels")
    sound = entry.read_bytes()
    entry.write_bytes(DAMAGES["zeroed"](sound))
    library, gather = small_library(bitcode, folder)
    assert not library.is_ready()
    assert gathered(gather) == 4
    assert entry.read_bytes() == sound


def refuse_writes(monkeypatch):
    """File modes do not stop the superuser, who runs the tests in CI."""

    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    for name in ("mkdir", "write_bytes", "unlink"):
        monkeypatch.setattr(cache.Path, name, refuse)


def test_a_read_only_cache_is_read(bitcode, folder, monkeypatch):
    small_library(bitcode, folder)[0].prepare()
    library, gather = small_library(bitcode, folder)
    with monkeypatch.context() as patch:
        refuse_writes(patch)
        assert library.is_ready()
    assert gathered(gather) == 4


def test_a_folder_that_cannot_be_written_is_named_and_the_run_goes_on(bitcode, folder, monkeypatch):
    gather = small_library(bitcode, folder)[1]
    with monkeypatch.context() as patch, pytest.warns(cache.CacheWarning, match="gpusolve cannot be written"):
        refuse_writes(patch)
        assert gathered(gather) == 4


def test_stale_files_are_cleared_and_fresh_ones_are_not(folder):
    ages = {
        NAME: 1e7,
        f"{NAME}.1.tmp": 1e4,
        f"{NAME}.2.tmp": 0,
        "core-bitcode.old.kernels": 1e6,
        "core-bitcode.new.kernels": 0,
        "full-bitcode.other.kernels": 1e6,
        "notes": 1e7,
    }
    folder.mkdir()
    for name, age in ages.items():
        (folder / name).touch()
        os.utime(folder / name, (time.time() - age,) * 2)
    cache.save(NAME, b"code")
    assert ages.keys() - {path.name for path in folder.iterdir()} == {f"{NAME}.1.tmp", "core-bitcode.old.kernels"}


def test_a_wheels_build_that_does_not_fit_is_replaced_with_a_word(bitcode, folder, monkeypatch, tmp_path):
    library, gather = small_library(bitcode, folder)
    elsewhere = library.general_job(machine.Processor("riscv64-unknown-linux-gnu", "generic", ""))
    cache.write(tmp_path / "shipped", elsewhere.code_name, b"foreign")
    monkeypatch.setattr(cache, "SHIPPED", tmp_path / "shipped")
    with pytest.warns(cache.CacheWarning, match="came with the wheel"):
        assert gathered(gather) == 4


def test_bitcode_that_llvm_cannot_read_is_known_for_that(bitcode):
    assert machine.can_read(bitcode)
    assert not machine.can_read(b"from a later version")


def test_a_compiler_that_fails_says_why(folder):
    job = replace(launchers.CORE.general_job(machine.this_processor()), library="misspelt")
    with pytest.raises(CompilerError, match=r"KeyError: .misspelt"):
        process.build(job, lambda: False)


def test_kernels_that_cannot_be_compiled_are_one_line_with_the_versions(folder, tmp_path):
    (tmp_path / "numba.py").write_text("raise ImportError('Numba needs another NumPy')")
    run = support.cli("run", support.EXAMPLES / "small.json", "--quiet", env={"PYTHONPATH": str(tmp_path)})
    assert run.returncode == 2
    said = r"error: the CPU's kernels cannot be compiled with Python .*, numba 0.*, llvmlite 0.*needs another NumPy\n"
    assert re.fullmatch(said, run.stderr), run.stderr


def test_the_compiler_reads_its_parents_pipe_elsewhere_than_on_standard_input(tmp_path, monkeypatch):
    """On Windows, loading SciPy would wait for ever behind that read."""
    script = "import os; from gpusolve_kernels.compiler.subprocesses import serve; serve(lambda _: os.fstat(0).st_rdev)"
    (tmp_path / "asking.py").write_text(script)
    monkeypatch.syspath_prepend(tmp_path)
    assert pickle.loads(subprocesses.ask("asking", None, lambda: False)) == Path(os.devnull).stat().st_rdev


@pytest.mark.parametrize("wrong", [np.zeros((2, 2), np.float32), np.zeros(4), np.zeros((2, 4))[:, ::2], [[0.0]]])
def test_an_array_of_another_layout_never_reaches_a_kernel(wrong):
    with pytest.raises(TypeError, match="a kernel needs"):
        launchers.gather_legs(wrong, np.zeros(1, np.uint32), np.zeros((1, 1)))


def test_a_packed_block_holds_at_any_address():
    problem = replace(Network(KINDS["green-range"](5, 1)).problem, dissatisfaction_price=2.5)
    space = allocate(problem, 3)
    space.state.slots = 7
    space.kept.room[:] = 9
    moved_problem = type(problem).within(problem.packed().copy())
    moved_space = LinkedPlan.within(space.packed().copy())
    assert moved_problem.features == problem.features
    assert moved_problem.dissatisfaction_price == 2.5
    for moved, block in ((moved_problem, problem), (moved_space, space)):
        for found, expected in zip(moved.arrays(), block.arrays(), strict=True):
            np.testing.assert_array_equal(found, expected)


def test_an_assemblers_error_is_not_hidden_by_the_nul_that_ends_its_log():
    printed = "Traceback\nnvJitLinkError: ERROR_PTX_COMPILE\nptxas error   : Entry function 'a' calls 'b'\n\0\n"
    assert CompilerError(printed).summary == "ptxas error : Entry function 'a' calls 'b'"
