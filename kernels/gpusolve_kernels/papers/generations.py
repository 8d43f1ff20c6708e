"""The random choices and the rules of MIHA's and MIMOA's generations, as kernels.

A kernel that takes one item does all its work in that one.
"""

from gpusolve_kernels.jit import inlined, kernel_function
from gpusolve_kernels.lanes import Share, items
from gpusolve_kernels.papers import jobs, zoned
from gpusolve_kernels.papers.batches import BEST, CHEAPEST, DEAREST, SECOND_CHEAPEST
from gpusolve_kernels.papers.fronts import dominates, room_among
from gpusolve_kernels.papers.jobs import Job
from gpusolve_kernels.papers.selection import tournament
from gpusolve_kernels.papers.zoned import ZonedJob
from gpusolve_kernels.randomness import RandomState, below, stream, uniform
from gpusolve_kernels.records import FloatMatrix, IntegerMatrix, Integers, Table

MIHA_MUTATIONS = (jobs.SHIFT, jobs.SPLIT_ROUTE, jobs.MERGE_ROUTES)


@inlined
def set_job(batch: Table[Job], index: int, operator: int, parent: int, first: int) -> Job:
    job = batch[index]
    job.operator = operator
    job.parent = job.mate = parent
    job.first = first
    job.second = 0
    job.rate = job.skip_rate = 0.0
    job.stream = index
    return job


@kernel_function
def draw_miha_jobs(
    _: Share,
    ranked: IntegerMatrix,
    couples: int,
    seed: int,
    states: Table[RandomState],
    tally: Integers,
    batch: Table[Job],
) -> None:
    """Draw a generation's jobs.

    One item. Tournament winners exchange their best routes, and random plans mutate. The plans are in order.
    """
    rng = states[0]
    rng.random = seed
    plans = len(ranked)
    for couple in range(couples):
        one = tournament(rng, plans, 2)
        other = tournament(rng, plans, 2)
        set_job(batch, 2 * couple, jobs.ROUTE_EXCHANGE, one, int(ranked[other, BEST])).mate = other
        set_job(batch, 2 * couple + 1, jobs.ROUTE_EXCHANGE, other, int(ranked[one, BEST])).mate = one
    # One plan's mutants follow each other, and so share its loading.
    for plan in range(plans):
        tally[plan] = 0
    index = 2 * couples
    for _mutant in range(len(batch) - index):
        tally[below(rng, plans)] += 1
    for plan in range(plans):
        for _mutant in range(tally[plan]):
            operator = MIHA_MUTATIONS[below(rng, len(MIHA_MUTATIONS))]
            first = ranked[plan, DEAREST if operator == jobs.SPLIT_ROUTE else CHEAPEST]
            set_job(batch, index, operator, plan, int(first)).second = ranked[plan, SECOND_CHEAPEST]
            index += 1


@kernel_function
def rank_for_mating(
    share: Share, points: FloatMatrix, ranks: Integers, by_crowding: bool, seed: int, keys: FloatMatrix
) -> None:
    """Rank plans by front. Within one, the plans with most room come first, or else the order is random."""
    for plan in items(share):
        keys[plan, 0] = ranks[plan]
        keys[plan, 1] = -room_among(points, plan, points) if by_crowding else float(stream(seed, plan))


@kernel_function
def draw_breeding(
    share: Share, order: Integers, crossover_rate: float, mutation_rate: float, seed: int, batch: Table[ZonedJob]
) -> None:
    for index in items(share):
        job = batch[index]
        job.random = stream(seed, index)
        job.parent = order[tournament(job, len(order), 2)]
        job.mate = order[tournament(job, len(order), 2)] if uniform(job) < crossover_rate else -1
        mutation = zoned.MUTATIONS[below(job, len(zoned.MUTATIONS))]
        job.operator = mutation if uniform(job) < mutation_rate else zoned.NONE


@kernel_function
def draw_searches(share: Share, rate: float, seed: int, batch: Table[ZonedJob]) -> None:
    for index in items(share):
        job = batch[index]
        job.random = stream(seed, index)
        job.parent = index
        job.mate = -1
        search = zoned.LOCAL_SEARCHES[below(job, len(zoned.LOCAL_SEARCHES))]
        job.operator = search if uniform(job) < rate else zoned.NONE


@kernel_function
def judge_searches(share: Share, batch: Table[ZonedJob], points: FloatMatrix, chosen: Integers) -> None:
    """Decide which local searches are kept.

    A reversal must dominate, and another search must not be dominated. `points` has the children first.
    """
    for child in items(share):
        searched = len(batch) + child
        if batch[child].operator == zoned.REVERSE:
            is_taken = dominates(points, searched, points, child)
        else:
            is_taken = not dominates(points, child, points, searched)
        chosen[child] = searched if is_taken else child


@inlined
def count_dominated(points: FloatMatrix, plan: int, others: FloatMatrix) -> int:
    count = 0
    for other in range(len(others)):
        count += dominates(points, plan, others, other)
    return count


@kernel_function
def allocate_guides(
    share: Share, guides: FloatMatrix, first: FloatMatrix, second: FloatMatrix, sides: FloatMatrix
) -> None:
    """Share the guides between the subsystems.

    A guide goes where it dominates more, or else is more crowded. `sides` gets keys that sort by subsystem.
    """
    for guide in items(share):
        lead = count_dominated(guides, guide, first) - count_dominated(guides, guide, second)
        to_first = room_among(guides, guide, first) <= room_among(guides, guide, second) if lead == 0 else lead > 0
        sides[guide, 0] = 0.0 if to_first else 1.0
        sides[guide, 1] = 0.0


@kernel_function
def count_first_side(_: Share, sides: FloatMatrix, count: Integers) -> None:
    """Count the guides of the first subsystem. It runs as one item."""
    count[0] = 0
    for guide in range(len(sides)):
        count[0] += sides[guide, 0] == 0.0
