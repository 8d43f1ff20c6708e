"""Many rows anneal one cell as a team. This is how hundreds of slow workers advance one plan.

Most iterations change nothing, and the others change only a route or two. So a team's rows all hold the same plan,
and iterate on it with their own random numbers. A row that finds a change to accept does not make it, but posts it.
In the next round every row makes the same posted changes: as many as have no route in common.
Of two that have, the one that was further below its threshold wins. So the loser's work still raises the standard.

Row `seed * cells + cell` belongs to the team of `cell`.
"""

from typing import NamedTuple

from gpusolve_kernels.chance import stream
from gpusolve_kernels.jit import MAGNITUDE, bits_of, in_order, inlined, kernel_function, narrow, signed, unsigned
from gpusolve_kernels.lanes import Share, from_chip, items, least, spread, to_chip, total
from gpusolve_kernels.linked.anneal import attempt, note_best, reject
from gpusolve_kernels.linked.changes import Post, claims_of, make_change, post_change, read_post
from gpusolve_kernels.linked.workspace import Workspace, read_workspace
from gpusolve_kernels.problem import Problem, read_problem
from gpusolve_kernels.records import ByteMatrix, Record, Table

SEED_BITS = 0xFFFFFFFF
NO_RANK = MAGNITUDE << 32


class Tally(Record):
    """What a row has done."""

    iterations: int
    posted: int  # By the whole team, in the rounds that have ended. Only its first row counts them.
    adopted: int


class Notice(Record):
    """What the other rows need to know of a post, to choose among many."""

    claims: int  # Zero if there is no post.
    rank: int  # The least comes first. Its low bits are the row's seed.


class Board(NamedTuple):
    """Where a team's posts of one round lie, among those of all rows."""

    first: int
    seeds: int


@inlined
def board_of(rows: int, cells: int, cell: int, round_number: int) -> Board:
    """Odd and even rounds have their own, so that one can be read while the other is written."""
    seeds = signed(unsigned(rows) // unsigned(cells))
    return Board((round_number & 1) * rows + cell * seeds, seeds)


@inlined
def best_free(notices: Table[Notice], board: Board, taken: int) -> int:
    """The least rank of the posts that claim nothing that is taken."""
    best = NO_RANK
    for seed in spread(board.seeds):
        notice = notices[unsigned(board.first + seed)]
        is_free = (notice.claims != 0) & (notice.claims & taken == 0)
        best = min(best, notice.rank if is_free else NO_RANK)
    return least(best)


@inlined
def count_posts(notices: Table[Notice], board: Board) -> int:
    count = 0
    for seed in spread(board.seeds):
        count += notices[unsigned(board.first + seed)].claims != 0
    return total(count)


@inlined
def adopt(problem: Problem, space: Workspace, notices: Table[Notice], posts: ByteMatrix, board: Board) -> int:
    """Make the posted changes, and count them."""
    taken = adopted = 0
    while True:
        rank = best_free(notices, board, taken)
        if rank == NO_RANK:
            return adopted
        number = unsigned(board.first + (rank & SEED_BITS))
        make_change(problem, space, notices[number].claims, read_post(posts[number]))
        taken |= notices[number].claims
        adopted += 1


@inlined
def propose(problem: Problem, space: Workspace, notice: Notice, post: Post, seed: int, iterations: int) -> int:
    """Iterate until there is a change to post. Returns the number of iterations."""
    claims = done = 0
    while done < iterations and claims == 0:
        trial = attempt(problem, space)
        claims = claims_of(space, trial) if trial.is_accepted else 0
        if claims != 0:
            notice.rank = in_order(bits_of(narrow(-trial.margin))) << 32 | seed
            post_change(problem, space, claims, post)
        reject(problem, space, trial)
        done += 1
    notice.claims = claims
    return done


@kernel_function
def search_rows(
    share: Share,
    cells: ByteMatrix,
    spaces: ByteMatrix,
    posts: ByteMatrix,
    notices: Table[Notice],
    tallies: Table[Tally],
    round_number: int,
    iterations: int,
    temperature: float,
    thorough_rate: float,
) -> None:
    """One round. `cells`, `spaces` and `posts` hold a packed block in each line, and the workspaces are loaded."""
    for row in items(share):
        to_chip(spaces[row])
        cell = signed(unsigned(row) % unsigned(len(cells)))
        seed = signed(unsigned(row) // unsigned(len(cells)))
        problem = read_problem(cells[cell])
        space = read_workspace(spaces[row])
        space.state.temperature = temperature
        space.state.thorough_rate = thorough_rate
        if round_number == 0:
            space.state.random = stream(space.state.random, row)
        else:
            last = board_of(len(spaces), len(cells), cell, round_number - 1)
            tallies[row].adopted += adopt(problem, space, notices, posts, last)
            if seed == 0:
                tallies[row].posted += count_posts(notices, last)
        if seed == 0:
            note_best(space)
        own = unsigned(board_of(len(spaces), len(cells), cell, round_number).first + seed)
        done = propose(problem, space, notices[own], read_post(posts[own]), seed, iterations)
        tallies[row].iterations += done  # In one statement, the old count would hold registers through the search.
        from_chip(spaces[row])
