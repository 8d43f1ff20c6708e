"""How the host ends a kernel early: it writes a level into `problem.halt`, and every long loop reads that."""

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.jit import inlined

GO_ON = 0
STOP = 1  # Give up the iteration in hand, and start no other. A plan that is being built is still finished.
HURRY = 2  # Return at once. A customer who is still to be inserted gets a route of its own, or is left out.


@inlined
def is_halted(problem: BareProblem, level: int) -> bool:
    return problem.halt[0] >= level
