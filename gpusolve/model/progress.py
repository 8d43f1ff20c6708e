"""What a run tells its caller."""

from dataclasses import dataclass

from gpusolve.model.result import Improvement


@dataclass(frozen=True)
class Progress:
    """What `solve` tells its caller after each epoch, and when it starts to compile.

    Work on streets sets only `share`, the `step` in words, and whether it is `preparing` an extract.
    `solve_many` tells of each instance that is done: `share` and `step` then count those.
    """

    seconds: float
    share: float
    iterations: int
    best: Improvement | None
    compiling: bool = False  # The run waits for that, and its clock stands still.
    compiling_for_gpu: bool = False
    step: str = ""
    preparing: bool = False  # That is done once, and no time limit counts it.
