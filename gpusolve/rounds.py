"""A search under a stopping rule, which does not know how long it has.

An annealing is good only once it has cooled, so one long cooling that is cut short would end with a poor plan.
This search cools again and again from its best plan, each time for twice as long.
"""

import math
from dataclasses import replace

from gpusolve.formats.plans.reading import Given
from gpusolve.membranes.reporting import START_STANDS
from gpusolve.model.instance import Instance
from gpusolve.model.progress import Progress
from gpusolve.model.result import Improvement, Plan, Result
from gpusolve.searching import Job, run_search

# The first round's length, for each customer and at least.
FIRST_SECONDS = (1e-3, 0.5)
FIRST_ITERATIONS = (100, 2000)
LAST_ROUND = 3  # A round takes all that is left of a limit, if that is less than so many times its own length.


def _length(first: tuple[float, float], customers: int, rounds_done: int, left: float) -> float:
    length = max(first[0] * customers, first[1]) * 2.0**rounds_done
    return left if left < LAST_ROUND * length else length


class _Rounds:
    """The rounds so far, shown as one search."""

    def __init__(self, instance: Instance, job: Job) -> None:
        self._instance = instance
        self._job = job
        self._count = 0
        self._seconds = job.elapsed
        self._iterations = 0
        self._history: list[Improvement] = []
        self._notes: dict[str, None] = {}
        self.is_over = False

    def _is_news(self, point: Improvement) -> bool:
        """Whether an entry of this round's history is more than the plan that the round started from."""
        return not self._count or point.iterations > 0

    def _counted_on(self, point: Improvement) -> Improvement:
        return replace(point, iterations=self._iterations + point.iterations)

    def _overall(self, now: Progress) -> Progress:
        job = self._job
        best = self._history[-1] if self._history else None
        if now.best is not None and self._is_news(now.best):
            best = self._counted_on(now.best)
        iterations = self._iterations + now.iterations
        spent = max(now.seconds / (job.time_limit or math.inf), iterations / (job.iterations or math.inf))
        share = now.share if job.time_limit is None and job.iterations is None else min(spent, 1.0)
        return replace(now, share=share, iterations=iterations, best=best)

    def _stops(self, now: Progress) -> bool:
        self.is_over = self.is_over or (self._job.stop is not None and self._job.stop(self._overall(now)))
        return self.is_over

    def _next_job(self) -> Job:
        job = self._job
        customers = len(self._instance.customers)
        job = job._replace(elapsed=self._seconds, tell=lambda now: self._job.tell(self._overall(now)), stop=self._stops)
        job = job._replace(round=self._count)
        if job.iterations is not None:
            length = _length(FIRST_ITERATIONS, customers, self._count, job.iterations - self._iterations)
            return job._replace(iterations=int(length))
        seconds = _length(FIRST_SECONDS, customers, self._count, (job.time_limit or math.inf) - self._seconds)
        return job._replace(time_limit=self._seconds + seconds)

    def search(self, given: Given | None) -> Result:
        """Run one more round. Returns its result, with the history and the counts of all."""
        whole, job = self._job, self._next_job()
        found = run_search(self._instance, given, job)
        self._history += map(self._counted_on, filter(self._is_news, found.history))
        self._notes |= dict.fromkeys(note for note in found.notes if not (self._count and note == START_STANDS))
        is_last = math.isclose(job.time_limit or 0.0, whole.time_limit or math.inf) and whole.iterations is None
        self._count += 1
        self._seconds = found.seconds
        self._iterations += found.iterations
        is_spent = self._iterations >= (whole.iterations or math.inf) or found.seconds >= (whole.time_limit or math.inf)
        self.is_over = self.is_over or is_last or is_spent or found.interrupted or not found.iterations
        return replace(found, history=tuple(self._history), iterations=self._iterations, notes=tuple(self._notes))


def run_in_rounds(instance: Instance, given: Given | None, job: Job) -> Result:
    """Search until the job's stopping rule is met, or its limit is reached."""
    rounds = _Rounds(instance, job)
    best = rounds.search(given)
    while not rounds.is_over:
        found = rounds.search(Given(Plan(routes=best.routes)))
        best = found if found.routes or not found.interrupted else replace(best, interrupted=True)
    return best
