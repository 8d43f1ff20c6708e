"""An epoch on a GPU: each small cell is annealed by a team of rows. Like the CPU's, it is a pure function."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gpusolve.membranes.candidate import nobody
from gpusolve.membranes.epoch import Epoch, Outcome, candidate_of, cell_of, cooling_factor, set_moves
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.batch_search import Blank, Searcher, Teams
from gpusolve_kernels.devices.cells import to_cell
from gpusolve_kernels.linked.workspace import Workspace
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Bytes, Indices

Stop = Callable[[], bool]

QUEUED_ROUNDS = 16  # Launched with no wait between them, so that the GPU never waits for Python.


@dataclass(frozen=True)
class Teamwork:
    """Runs for `seconds` if they are given, or else for `iterations` in each row."""

    cells: Sequence[Epoch]  # Their own budgets and temperatures do not count.
    nodes: int  # The most in a cell.
    most_rows: int  # The memory that is kept is for this many.
    rows: int
    seeds: int  # The most rows in a team.
    round: int  # The most iterations of a row in one round.
    temperatures: tuple[float, float]
    iterations: int = 0
    seconds: float | None = None


class Worked(NamedTuple):
    outcomes: list[Outcome]  # [cell]. Their iterations are those that one row alone would need for as many changes.
    iterations: int  # Of all rows.
    rounds: int
    posted: float  # Changes in a round, for each route.
    idle_seconds: float  # Before the first round.


def is_ready(problem: Problem, nodes: int, searcher: Searcher, _: Stop) -> bool:
    return launchers.TEAMS.is_ready() and searcher.device.is_ready(Blank(problem, nodes).builds)


def prepare(problem: Problem, nodes: int, searcher: Searcher, stop: Stop) -> None:
    launchers.TEAMS.prepare(stop)
    searcher.device.prepare(Blank(problem, nodes).builds, stop)


def _temperature(work: Teamwork, cooled: float) -> float:
    hot, cold = work.temperatures
    return hot * cooling_factor(hot, cold, 1) ** min(cooled, 1.0)


def _run_iterations(teams: Teams, work: Teamwork, stop: Stop) -> int:
    """Returns the number of rounds."""
    rounds = 0
    for done in range(0, work.iterations, work.round):
        teams.advance(min(work.round, work.iterations - done), _temperature(work, done / work.iterations))
        rounds += 1
        if rounds % QUEUED_ROUNDS == 0:
            teams.device.wait()
            if stop():
                break
    return rounds


def _run_for(teams: Teams, work: Teamwork, seconds: float, stop: Stop) -> int:
    """At least one round, and no other that would end late. Returns their number."""
    started = time.perf_counter()
    rounds = 0
    spent = 0.0
    fitting = 1
    while fitting > 0 and not (rounds and stop()):
        for _ in range(fitting):
            teams.advance(work.round, _temperature(work, spent / seconds))
        teams.device.wait()
        rounds += fitting
        spent = time.perf_counter() - started
        fitting = min(int(rounds * (seconds - spent) / spent), QUEUED_ROUNDS, rounds)
    return rounds


def load_teams(problem: Problem, epochs: Sequence[Epoch], teams: Teams, seeds: int) -> list[tuple[Indices, Problem]]:
    """Give each cell a team of `seeds` rows. Returns the cells, with their members."""
    cells = [cell_of(problem, epoch) for epoch in epochs]
    starts = teams.blank.copies(len(epochs))
    for memory, (_, cell), epoch in zip(starts, cells, epochs):
        space = Workspace.within(memory)
        space.row[: len(epoch.plan.row)] = to_cell(epoch.plan.row, cell.first_customer)
        set_moves(space.state, epoch.moves)
        space.state.random = epoch.random
        launchers.load_plan(cell, space)
    teams.load([cell for _, cell in cells], starts, seeds)
    return cells


def _outcome(memory: Bytes, cell: Problem, members: Indices, iterations: float) -> Outcome:
    space = Workspace.within(memory)
    launchers.store_plan(space)
    state = space.state
    current = candidate_of(space.row, state.cost, state.absent, members, cell)
    best = candidate_of(space.best_row, state.best_cost, state.best_absent, members, cell)
    return Outcome(current, best, round(iterations), nobody())


def _search(problem: Problem, work: Teamwork, epochs: Sequence[Epoch], teams: Teams, ends: float, stop: Stop) -> Worked:
    started = time.perf_counter()
    seeds = min(max(min(work.rows, teams.rows) // len(epochs), 1), work.seeds)
    cells = load_teams(problem, epochs, teams, seeds)
    loaded = time.perf_counter()
    if work.seconds is None:
        rounds = _run_iterations(teams, work, stop)
    else:
        rounds = _run_for(teams, work, max(ends - loaded, 1e-6), stop)
    ending = teams.finish()
    useful = ending.iterations * (ending.adopted + 1) / (ending.posted + 1)
    outcomes = [
        _outcome(memory, cell, members, iterations)
        for memory, (members, cell), iterations in zip(ending.spaces, cells, useful.tolist())
    ]
    posted = ending.posted.sum() / max(rounds * sum(epoch.plan.routes for epoch in epochs), 1)
    return Worked(outcomes, int(ending.iterations.sum()), rounds, float(posted), loaded - started)


def search_in_teams(problem: Problem, work: Teamwork, searcher: Searcher, stop: Stop) -> Worked:
    """If there are more cells than rows, they take turns."""
    started = time.perf_counter()
    teams = searcher.teams(problem, work.nodes, work.most_rows)
    turns = math.ceil(len(work.cells) / teams.rows)
    parts = []
    for turn in range(turns):
        epochs = work.cells[len(work.cells) * turn // turns : len(work.cells) * (turn + 1) // turns]
        ends = started + (work.seconds or 0.0) * (turn + 1) / turns
        parts.append(_search(problem, work, epochs, teams, ends, stop))
    return Worked(
        [outcome for part in parts for outcome in part.outcomes],
        sum(part.iterations for part in parts),
        min(part.rounds for part in parts),
        max(part.posted for part in parts),
        sum(part.idle_seconds for part in parts),
    )
