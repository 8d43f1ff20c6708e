"""Every kernel that Python launches.

They are compiled in several libraries, so that a run waits only for what it needs. The full one has every flag.
"""

from collections.abc import Callable
from typing import Concatenate

from gpusolve_kernels import bisection, subproblems
from gpusolve_kernels.blocks import FULL_ONLY, marked
from gpusolve_kernels.compiler.launcher import Launcher, Library
from gpusolve_kernels.devices.device import Arguments, BatchKernel, Build
from gpusolve_kernels.lanes import Share
from gpusolve_kernels.papers import adaptive, fronts, generations, refuelled, selection, sequences, zoned
from gpusolve_kernels.papers import batches as breeding
from gpusolve_kernels.pricing import given, misses, refuelling
from gpusolve_kernels.pricing import sequences as pricing
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.scoring import batches, inspection, samples, windowed
from gpusolve_kernels.sisr import anneal as sisr
from gpusolve_kernels.sisr.workspace import Workspace

CORE = Library("core", lacks=marked(Problem, FULL_ONLY))
PAPERS = Library("papers", lacks=CORE.lacks)
SISR = Library("sisr", lacks=[*CORE.lacks, *marked(Workspace, FULL_ONLY)])
FULL = Library("full")
LIBRARIES = {library.name: library for library in (FULL, SISR, CORE, PAPERS)}
CHECKED = Library("checked", is_checked=True)  # No wheel carries it.
FOR_PAPERS = [CORE, PAPERS]
BATCH_KERNELS: dict[str, BatchKernel[...]] = {}


def _batch(
    library: Library,
    function: Callable[Concatenate[Share, Arguments], None],
    *,
    warps: bool = False,
    on_gpu: Callable[..., None] | None = None,
    has_lanes: bool = False,
) -> BatchKernel[Arguments]:
    """A kernel for any device. On a GPU, each item gets a warp or else a thread."""
    kernel = BatchKernel(function.__name__, library.launcher(function, has_lanes=has_lanes), on_gpu or function, warps)
    BATCH_KERNELS[kernel.name] = kernel
    return kernel


# For the CPU alone.
anneal_routes = SISR.launcher(sisr.anneal_routes)
gather_legs = CORE.launcher(subproblems.gather_legs)
measure_legs = CORE.launcher(subproblems.measure_legs)
number_members = CORE.launcher(subproblems.number_members)
restore_numbers = CORE.launcher(subproblems.restore_numbers)
connect = CORE.launcher(subproblems.connect)
find_neighbours = CORE.launcher(subproblems.find_neighbours)
group_routes = CORE.launcher(bisection.group_routes)
price_sequences = CORE.launcher(pricing.price_sequences)
add_stations = CORE.launcher(refuelling.add_stations)
find_misses = CORE.launcher(misses.find_misses)
time_routes = CORE.launcher(given.time_routes)
walk_on = PAPERS.launcher(adaptive.walk_on)
insert_greedily = PAPERS.launcher(refuelled.insert_greedily)
pseudo_greedy = PAPERS.launcher(refuelled.pseudo_greedy)
common_subsequence = PAPERS.launcher(sequences.common_subsequence)
fill_zones = PAPERS.launcher(zoned.fill_zones)

# Scoring.
score_rows = _batch(CORE, batches.score_rows, warps=True, on_gpu=windowed.score_in_warps)
simulate_rows = _batch(CORE, samples.simulate_rows, warps=True, on_gpu=samples.simulate_in_warps, has_lanes=True)
average = _batch(CORE, samples.average)
inspect_rows = _batch(CORE, inspection.inspect_rows, warps=True)

# Selecting.
rank_fronts = _batch(CORE, fronts.rank_fronts)
select_fronts = _batch(CORE, fronts.select_fronts, warps=True)
count_places = _batch(CORE, selection.count_places)
grade = _batch(PAPERS, selection.grade, warps=True, has_lanes=True)
locate = _batch(PAPERS, selection.locate)
take_plans = _batch(PAPERS, selection.take_plans, warps=True, has_lanes=True)
put_repeats_last = _batch(PAPERS, selection.put_repeats_last)
choose_in_groups = _batch(PAPERS, selection.choose_in_groups)
hold_tournaments = _batch(PAPERS, selection.hold_tournaments)
draw_order = _batch(PAPERS, selection.draw_order)

# Breeding.
apply_jobs = _batch(PAPERS, breeding.apply_jobs, warps=True)
rank_routes = _batch(PAPERS, breeding.rank_routes)
vary = _batch(PAPERS, zoned.vary, warps=True, has_lanes=True)
draw_miha_jobs = _batch(PAPERS, generations.draw_miha_jobs)
rank_for_mating = _batch(PAPERS, generations.rank_for_mating)
draw_breeding = _batch(PAPERS, generations.draw_breeding)
draw_searches = _batch(PAPERS, generations.draw_searches)
judge_searches = _batch(PAPERS, generations.judge_searches)
allocate_guides = _batch(PAPERS, generations.allocate_guides)
count_first_side = _batch(PAPERS, generations.count_first_side)


def _also_in_full(*launchers: Launcher[..., object]) -> None:
    for launcher in launchers:
        launcher.fuller = FULL.launcher(launcher.function, has_lanes=launcher.kernel.has_lanes)


_also_in_full(anneal_routes, measure_legs, find_neighbours, price_sequences, add_stations, find_misses)
_also_in_full(time_routes, connect, group_routes, score_rows.on_cpu, inspect_rows.on_cpu)


def _also_checked(*launchers: Launcher[..., object]) -> None:
    for launcher in launchers:
        launcher.checked = CHECKED.launcher(launcher.function)


_also_checked(anneal_routes, price_sequences, add_stations, find_misses, time_routes)


def libraries_for(problem: Problem) -> list[Library]:
    """The libraries that the default algorithm needs for a problem."""
    if problem.is_checked:
        return [CORE, FULL, CHECKED]
    return [CORE, FULL if problem.needs_schedule else SISR]


# The small kernels that see no problem, and so have one build for all. They are compiled together.
PLAIN_BUILDS = [Build(name) for name, kernel in BATCH_KERNELS.items() if "problem" not in kernel.on_gpu.__annotations__]
