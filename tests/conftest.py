import importlib.util
import os
import secrets
import shutil
import sys

import pytest
from hypothesis import HealthCheck, settings

from bench.emulator import emulated
from gpusolve_kernels.devices.launchers import SISR
from tests import streets, support
from tests.compiling import bitcode_of, prepare_all

settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=400)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    """Those that take long go first, so that no worker ends alone with one of them."""
    items.sort(key=lambda item: item.path.name not in ("test_mock.py", "test_ptx.py", "test_packaging.py"))


def pytest_runtest_setup(item):
    if item.get_closest_marker("osrm") and not importlib.util.find_spec("osrm"):
        pytest.skip("OSRM needs Python 3.12 and the extra maps")
    if item.get_closest_marker("gpu"):
        import gpusolve

        gpu = gpusolve.devices()[2]
        if not gpu.available:
            pytest.skip(gpu.detail)


@pytest.fixture(scope="session")
def libraries():
    """For tests that must not meet a compilation. Any other test compiles a library when it first needs it."""
    prepare_all()


@pytest.fixture(scope="session")
def data():
    if not support.DATA.is_dir():
        pytest.skip("the benchmark data is not here: set GPUSOLVE_DATA")
    return support.DATA


@pytest.fixture(scope="session")
def referee(data):
    """A separate checker that lies beside the benchmark data. Returns the objective that it recomputes."""
    path = data.parent / "referee.py"
    if not path.exists():
        pytest.skip("there is no referee beside the benchmark data")
    spec = importlib.util.spec_from_file_location("referee", path)
    module = sys.modules["referee"] = importlib.util.module_from_spec(spec)
    exec(compile(path.read_text(), path, "exec"), module.__dict__)
    return lambda file, result: module.verify(module.read(file), support.as_json(result))


@pytest.fixture(scope="session")
def sisr_bitcode():
    return bitcode_of(SISR)


@pytest.fixture
def emulator():
    """The machine seems to have a GPU, on which g++'s build of the CUDA source runs."""
    if sys.platform != "linux" or not shutil.which("g++"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the emulator needs g++ on Linux")
    with emulated():
        yield


@pytest.fixture(params=["emulated", pytest.param("cuda", marks=pytest.mark.gpu)])
def gpu_name(request):
    """The name of device 0, which is the emulator, and then a real card."""
    if request.param == "emulated":
        request.getfixturevalue("emulator")
    return f"{request.param}:0"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="input.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture(scope="session", autouse=True)
def map_cache(tmp_path_factory):
    """No test touches the user's own."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GPUSOLVE_MAP_CACHE", str(tmp_path_factory.mktemp("map-cache")))
        yield


@pytest.fixture(scope="session", autouse=True)
def no_answers(tmp_path_factory):
    """For the fixtures that outlive a test."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GPUSOLVE_ANSWERS", str(tmp_path_factory.mktemp("answers")))
        yield


@pytest.fixture(autouse=True)
def answers(tmp_path_factory, monkeypatch):
    """The folder of saved answers. No test sees the user's, or another test's."""
    folder = tmp_path_factory.getbasetemp() / "answers" / secrets.token_hex(8)
    monkeypatch.setenv("GPUSOLVE_ANSWERS", str(folder))
    return folder


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    pytest.importorskip("osmium")
    return streets.write_town(tmp_path_factory.mktemp("town") / "town.osm.pbf")


@pytest.fixture(scope="session")
def villages(tmp_path_factory):
    pytest.importorskip("osmium")
    return streets.write_villages(tmp_path_factory.mktemp("villages") / "villages.osm.pbf")


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    path = shutil.which("chromium") or shutil.which("google-chrome")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)
