"""The CUDA source under the emulator's checker, which stands in for compute-sanitizer."""

import shutil

import pytest

from bench.emulator import SMALL_CARD, EmulatedCard
from bench.green_days import RULES, green_day
from bench.kinds import KINDS
from bench.mixes import mixed
from gpusolve.encoding.network import Network
from gpusolve.membranes import residents
from gpusolve.timing.samples import sample_plan
from gpusolve_kernels.cuda import SOURCE
from gpusolve_kernels.devices.cuda.drivers import GpuError
from tests import support
from tests.kernels.cuda.support import after, generations, kernels_for, population_of

pytestmark = pytest.mark.usefixtures("emulator")

CAPACITY = KINDS["capacity"](130, 1)
LONG_ROUTES = support.with_vehicle(KINDS["capacity"](80, 1), capacity=200)


def annealed(instance, card, has_matrix=True):
    """The layout, and all plans after a few generations with an immigrant."""
    network = Network(instance)
    plan = sample_plan(network, 0).row
    kernels = kernels_for(network, plan, card, has_matrix, leaves_out=bool(network.index.rules))
    plan = residents.for_card(network.searchable, plan)
    look = after(population_of(kernels, plan, network.fleet, 3), generations(network, plan, 2, 5, culled=1), [plan])
    assert look.committed > 0
    return kernels.layout, [row.tolist() for row in look.sample]


def test_the_green_day_is_clean_and_gives_the_plans_of_the_unchecked_build():
    day = green_day(30, 1, RULES, "cost")
    assert annealed(day, EmulatedCard(is_checked=True)) == annealed(day, EmulatedCard())


@pytest.mark.parametrize(
    "names",
    [
        "shipments, prizes, skills, releases, reloads, due breaks, empty ends, limits, range, ride times, goods, order",
        "several windows, backhauls, setups, batteries, profiles, promises, traffic, alternatives, balance",
    ],
)
def test_a_fleets_rules_are_clean(names):
    layout, _ = annealed(mixed(18, 1, names.split(", ")), EmulatedCard(is_checked=True))
    assert layout.routes_on_chip


def test_uncertain_demand_is_clean():
    layout, _ = annealed(KINDS["uncertain"](20, 1), EmulatedCard(is_checked=True))
    assert layout.routes_on_chip


def test_short_routes_in_several_subproblems_are_clean_on_a_card_without_reductions():
    old_card = EmulatedCard(limits=SMALL_CARD._replace(generation=7), is_checked=True)
    layout, plans = annealed(CAPACITY, old_card, has_matrix=False)
    assert layout.lanes_per_route < 32
    assert plans == annealed(CAPACITY, EmulatedCard(), has_matrix=False)[1]


def test_long_routes_in_global_memory_are_clean():
    layout, _ = annealed(LONG_ROUTES, EmulatedCard(limits=SMALL_CARD._replace(shared_bytes=4096), is_checked=True))
    assert layout.width > 32
    assert not layout.routes_on_chip


@pytest.mark.parametrize(
    ("file", "right", "wrong", "fault"),
    [
        ("anneal.cuh", "orders};\n        __syncthreads();", "orders};", "in anneal, a (read|write) "),
        ("route.cuh", "stop);\n        __syncwarp();", "stop);", "in anneal, a (read|write) after a"),
        ("search.cu", "rows[lane()][1] > 0", "rows[lane()][WIDTH] < 1", "an index beyond its array.*search.cu:"),
    ],
    ids=["between warps", "between lanes", "an index"],
)
def test_the_checker_finds_a_fault_that_is_put_in(file, right, wrong, fault, tmp_path):
    folder = shutil.copytree(SOURCE.parent, tmp_path / "cuda", ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    text = (folder / file).read_text()
    assert text.count(right) == 1
    (folder / file).write_text(text.replace(right, wrong))
    with pytest.raises(GpuError, match=fault):
        annealed(CAPACITY, EmulatedCard(is_checked=True, source=folder / SOURCE.name))
