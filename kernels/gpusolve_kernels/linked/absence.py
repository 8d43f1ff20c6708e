"""The customers who are in no route, and which of them an iteration tries to serve."""

from gpusolve_kernels.chance import below
from gpusolve_kernels.jit import inlined
from gpusolve_kernels.linked.links import make_pending
from gpusolve_kernels.linked.stops import NOWHERE
from gpusolve_kernels.linked.workspace import Workspace
from gpusolve_kernels.problem import Problem

ABSENT_PER_ITERATION = 12


@inlined
def list_absent(problem: Problem, space: Workspace) -> None:
    state = space.state
    state.absent = 0
    for customer in range(problem.first_customer, problem.node_count):
        if space.stops[customer].route == NOWHERE:
            space.absent[state.absent] = customer
            state.absent += 1


@inlined
def recall_some(space: Workspace) -> None:
    """Make a few of the absent pending. They gather at the end of the list of the absent."""
    state = space.state
    absent = space.absent
    for _ in range(min(ABSENT_PER_ITERATION, state.absent)):
        index = below(state, state.absent - state.pending)
        last = state.absent - 1 - state.pending
        absent[index], absent[last] = absent[last], absent[index]
        make_pending(space, absent[last])


@inlined
def changes_absent(space: Workspace, recalled: int) -> bool:
    """Whether the iteration leaves out other customers than before."""
    state = space.state
    served = 0
    for index in range(state.absent - recalled, state.absent):
        served += space.stops[space.absent[index]].route != NOWHERE
    return served > 0 or state.pending != recalled
