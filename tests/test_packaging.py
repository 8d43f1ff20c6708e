"""An installed copy, away from the checkout. Its dependencies are borrowed from this environment."""

import importlib.util
import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.skipif(
    not all(map(importlib.util.find_spec, ("build", "hatchling"))), reason="the dev extra is not installed"
)


def run(*command, **options):
    return subprocess.run([str(part) for part in command], check=True, capture_output=True, text=True, **options).stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_generates_and_solves(tmp_path, source):
    if source == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
        [package] = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists() and shutil.which("git"):
        package = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is no git checkout")
    site = tmp_path / "site"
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
    # The compiled code is the same as the checkout's, and takes most of a minute to make again.
    for cached in (ROOT / "kernels").rglob("*.nbc"):
        target = site / cached.relative_to(ROOT / "kernels")
        target.parent.mkdir(exist_ok=True)
        shutil.copy(cached, target)
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert str(site) in run(
        sys.executable, "-c", "import gpusolve_kernels; print(gpusolve_kernels.__file__)", **options
    )
    run(site / "bin" / "gpusolve", "generate", "--customers", 20, "--out", "day.json", **options)
    assert "feasible, 20 customers served" in run(
        site / "bin" / "gpusolve", "run", "day.json", "--iterations", 500, "--report", "plan.html", **options
    )
    assert (tmp_path / "plan.html").stat().st_size > 10_000
