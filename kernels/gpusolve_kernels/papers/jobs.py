"""What the operators of MIHA, hybrid tabu search and PHEA are asked to do, and what they work with."""

from dataclasses import dataclass
from typing import NamedTuple

from gpusolve_kernels.blocks import Block, reader_of
from gpusolve_kernels.papers.linked_stops import LinkedPlan
from gpusolve_kernels.records import Floats, IntegerMatrix, Mask, Record, Table

(
    # Constructions, which take no parent.
    RANDOM_START,
    NEAREST_START,
    PAYLOAD_START,
    DEADLINE_START,
    WAIT_START,
    I1_START,
    # Moves of one or two customers.
    SWAP,
    HIGH_COST,
    LONG_WAIT,
    RELOCATE,
    SHIFT,
    # Changes to whole routes.
    SHORT_ROUTES,
    SHORT_ROUTES_I1,
    RANDOM_ROUTES,
    SINGLE_PARENT,
    ROUTE_EXCHANGE,
    SPLIT_ROUTE,
    MERGE_ROUTES,
    # These make a sequence of customers, feasible or not, and cut it into routes.
    DECODE,
    ORDER_CROSSOVER,
    THREE_POINT,
) = range(21)

# Readings of the three-point mutation, which add up in a job's `second`.
JOINS_ROUTES = 1
WITHIN_ROUTE = 2


class Job(Record):
    operator: int
    parent: int
    mate: int
    first: int  # A rank, a length, or a route's number in its row.
    second: int
    rate: float
    skip_rate: float  # The chance that the child is only a copy.
    stream: int  # Jobs with the same one draw the same numbers.
    random: int


class Criteria(NamedTuple):
    """Solomon's (1987) I1: a position costs `detour * (d_iu + d_uj - saving * d_ij) + push * delay`.

    The customer for whom `remoteness * d_0u` most exceeds that goes in first.
    """

    detour: float
    push: float
    saving: float
    remoteness: float


class InsertionCandidate(Record):
    """An unrouted customer's best position."""

    cost: float
    at: int
    route: int
    elsewhere: float  # No position in another route costs less.


@dataclass(frozen=True, kw_only=True, eq=False)
class Toolbox(Block):
    space: LinkedPlan
    candidates: Table[InsertionCandidate]  # [node]
    lane_candidates: Table[InsertionCandidate]  # [lane]: for one customer, each from some of the routes
    ranked: IntegerMatrix  # [by cost or by wait, rank]: the parent's customers
    i1: Floats  # The fields of `Criteria`.
    sequences: IntegerMatrix  # [2, entry]
    marks: Mask  # [node]


read_toolbox = reader_of(Toolbox)
