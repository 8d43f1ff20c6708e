"""Algorithm 2 of Peng et al. (2019): a local search that favours the moves that have helped."""

from gpusolve_kernels.jit import inlined, kernel_function, larger
from gpusolve_kernels.papers.exchanges import MOVES, apply_move, best_move, drop_empty_routes
from gpusolve_kernels.papers.memory import OperatorMemory, describe
from gpusolve_kernels.papers.refuelled import insert_greedily
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import shuffle, uniform
from gpusolve_kernels.records import Floats, IntegerMatrix, Integers, Record

CURRENT, BEST, SPARE = range(3)
ALL_MOVES = (1 << MOVES) - 1
BETTER = 1e-7


class Walk(Record):
    """One local search: its parameters, and then where it stands."""

    patience: int  # In steps without a new best plan.
    removed: int  # By a perturbation.
    best_reward: float  # Both with the reaction factor.
    better_reward: float
    punishment: float
    adaptive: bool
    random: int
    length: int
    best_length: int
    best_cost: float
    idle: int
    untried: int  # A bit for each move.
    turn: int


@inlined
def pick(walk: Walk, scores: Floats, draw: float) -> int:
    """An untried move, by equation 2. Without adaptation, the moves take turns."""
    if not walk.adaptive:
        while not walk.untried >> walk.turn % MOVES & 1:
            walk.turn += 1
        walk.turn += 1
        return (walk.turn - 1) % MOVES
    total = 0.0
    chosen = 0
    for move in range(MOVES):
        total += scores[move] * (walk.untried >> move & 1)
    left = draw * total
    for move in range(MOVES):
        if walk.untried >> move & 1 and left >= 0.0:
            chosen = move
            left -= scores[move]
    return chosen


@inlined
def rescored(walk: Walk, score: float, is_better: bool, is_best: bool) -> float:
    """A move's new score, by equations 3 and 4."""
    if not is_better:
        return larger(score * walk.punishment, 1e-300)
    return score + (walk.best_reward if is_best else walk.better_reward)


@inlined
def copy(source: Integers, target: Integers) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@kernel_function
def perturb(problem: Problem, memory: OperatorMemory, walk: Walk, plans: IntegerMatrix) -> None:
    """Take random customers out of the best plan, and put them back greedily."""
    shuffle(walk, memory.customers)
    for index in range(len(memory.customers)):
        memory.is_removed[memory.customers[index]] = index < walk.removed
    length = 0
    for entry in plans[BEST][: walk.best_length]:
        if entry < 0 or not memory.is_removed[entry]:
            plans[CURRENT, length] = entry
            length += 1
    length = drop_empty_routes(plans[CURRENT][:length])
    walk.length = insert_greedily(problem, memory, plans[CURRENT], length, memory.customers[: walk.removed])


@kernel_function
def walk_on(
    problem: Problem, memory: OperatorMemory, walk: Walk, scores: Floats, plans: IntegerMatrix, steps: int
) -> None:
    """Take some steps, or fewer if its patience runs out."""
    routes = describe(problem, memory, plans[CURRENT][: walk.length])
    for _ in range(steps):
        if walk.idle >= walk.patience:
            return
        number = pick(walk, scores, uniform(walk))
        move = best_move(problem, memory, plans[CURRENT][: walk.length], routes, number)
        is_better = move.source >= 0
        if is_better:
            walk.length = apply_move(plans[CURRENT][: walk.length], move, plans[SPARE])
            copy(plans[SPARE][: walk.length], plans[CURRENT])
            routes = describe(problem, memory, plans[CURRENT][: walk.length])
            walk.untried = ALL_MOVES
        else:
            walk.untried &= ~(1 << number)
        is_best = memory.cost[0] < walk.best_cost - BETTER
        scores[number] = rescored(walk, scores[number], is_better, is_best)
        walk.idle = 0 if is_best else walk.idle + 1
        if is_best:
            copy(plans[CURRENT][: walk.length], plans[BEST])
            walk.best_length = walk.length
            walk.best_cost = memory.cost[0]
        if walk.untried == 0:
            perturb(problem, memory, walk, plans)
            routes = describe(problem, memory, plans[CURRENT][: walk.length])
            walk.untried = ALL_MOVES
