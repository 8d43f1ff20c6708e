"""An installed copy, away from the checkout. Its dependencies are borrowed from this environment."""

import importlib.util
import os
import pickle
import platform
import re
import shutil
import subprocess
import sys

import pytest

import gpusolve
from gpusolve_kernels import cuda
from gpusolve_kernels.compiler import cache, machine, process
from gpusolve_kernels.devices import launchers
from tests.support import ROOT

pytestmark = pytest.mark.skipif(
    not all(map(importlib.util.find_spec, ("build", "hatchling"))), reason="the dev extra is not installed"
)


def run(*command, **options):
    return subprocess.run([str(part) for part in command], check=True, capture_output=True, text=True, **options)


def installed(package, folder):
    """The environment in which this copy is the one that runs. Its cache is empty."""
    site = folder / "site"
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--target",
        site,
        package,
    )
    env = os.environ | {"PYTHONPATH": str(site), "NUMBA_CACHE_DIR": str(folder / "cache")}
    where = run(sys.executable, "-c", "import gpusolve_kernels; print(gpusolve_kernels.__file__)", cwd=folder, env=env)
    assert str(site) in where.stdout
    return env


def generate_and_solve(folder, env, *options):
    program = folder / "site" / "bin" / "gpusolve"
    run(program, "generate", "--customers", 20, "--out", "day.json", cwd=folder, env=env)
    solved = run(program, "run", "day.json", "--iterations", 50, "--report", "plan.html", *options, cwd=folder, env=env)
    assert "feasible, 20 customers served" in solved.stdout
    assert (folder / "plan.html").stat().st_size > 10_000
    return solved


def test_the_wheel_solves_without_compiling(tmp_path):
    run(sys.executable, "-m", "gpusolve_kernels.devices.shipping", tmp_path / "shipped")
    shipping = os.environ | {"GPUSOLVE_SHIPPED": str(tmp_path / "shipped")}
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT, env=shipping)
    [wheel] = tmp_path.glob("*.whl")
    env = installed(wheel, tmp_path)
    for path in cuda.source_files():
        assert (tmp_path / "site" / path.relative_to(cache.PACKAGE.parent)).read_bytes() == path.read_bytes()
    assert {"py.typed", "__init__.pyi"} <= {path.name for path in (tmp_path / "site" / "gpusolve").iterdir()}
    assert "Compiling" not in generate_and_solve(tmp_path, env, "--algorithm", "miha", "--out", "plan.json").stderr
    expected = gpusolve.solve(gpusolve.generate(20), algorithm="miha", iterations=50, device="cpu")
    assert gpusolve.read_result(tmp_path / "plan.json").routes == expected.routes


@pytest.mark.skipif(platform.machine() != "x86_64" or not shutil.which("objdump"), reason="needs objdump for x86-64")
@pytest.mark.parametrize("library", ["core", "sisr"])
def test_the_wheels_build_has_no_instruction_beyond_the_first_x86_64(library, tmp_path):
    """What is listed as `tzcnt` is `rep bsf`, which every x86-64 runs."""
    job = launchers.LIBRARIES[library].general_job(machine.any_processor())
    for object_file in pickle.loads(process.build(job, lambda: False).code):
        (tmp_path / "kernels.o").write_bytes(object_file)
        listing = run("objdump", "--disassemble", "--no-show-raw-insn", tmp_path / "kernels.o").stdout
        used = set(re.findall(r"^\s+[0-9a-f]+:\s+(\w+)", listing, re.M))
        assert "mulsd" in used
        assert [
            name for name in used if re.match(r"v|round|blend|popcnt|lzcnt|s[ah][lr]x|pmov[sz]x|pm(in|ax)sd", name)
        ] == []


@pytest.mark.skipif(not ((ROOT / ".git").exists() and shutil.which("git")), reason="this is no git checkout")
def test_an_install_from_git_solves(tmp_path):
    env = installed(f"git+{ROOT.as_uri()}", tmp_path)
    assert not (tmp_path / "site" / "gpusolve_kernels" / "shipped").exists()
    # The compiled code is the same as the checkout's, and takes half a minute to make again.
    for library in (launchers.CORE, launchers.SISR):
        job = library.general_job(machine.any_processor())
        cache.write(tmp_path / "cache" / "gpusolve", job.code_name, process.build(job, lambda: False).code)
    generate_and_solve(tmp_path, env)


def test_the_plain_install_needs_neither_extra(tmp_path):
    script = f"""
import sys
sys.modules.update(dict.fromkeys(("osrm", "osmium", "fastapi", "msgpack", "pandas", "starlette", "uvicorn")))
import gpusolve, gpusolve_cli.main
for name in gpusolve.__all__:
    getattr(gpusolve, name)
result = gpusolve.solve(gpusolve.generate(5), iterations=5)
for name in ("plan.html", "plan.xlsx", "plan.gpx"):
    gpusolve.write(result, {str(tmp_path)!r} + "/" + name)
"""
    run(sys.executable, "-c", script)
    assert len(list(tmp_path.iterdir())) == 3
