"""Work that the cards do while the host's cores run a phase of their own: fleet minimisation, and tracing a front."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from gpusolve.algorithms.default import generations
from gpusolve.algorithms.default.cards import Cards
from gpusolve.algorithms.default.islands import Course, Islands, Seen
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.epoch import Epoch, Outcome
from gpusolve.membranes.inner import InnerMembranes
from gpusolve.membranes.phases import Phase, Serving
from gpusolve_kernels.records import Longs

SERVING_HEAT = 2.0  # In mean legs. Cost only decides between moves that leave out the same.
LAST_OF_A_FRONT = 0.97  # Of the budget. The host must still collect the last plans.
FIRST_PRICE_WEIGHT = 3  # The first price starts from a poor plan, and each later one from the last.

# Does a little work that never waits each time that it is resumed.
Companion = Iterator[None]


def resume(companion: Companion, cards: Cards) -> None:
    """If a card fails, the host goes on alone."""
    if not cards.run.devices.failed:
        with cards.run.devices.surviving():
            next(companion, None)


class Accompanied:
    """A phase with a companion, which is resumed after each epoch."""

    def __init__(self, phase: Phase, cards: Cards, companion: Companion) -> None:
        self.until = phase.until
        self._phase = phase
        self._cards = cards
        self._companion = companion

    @property
    def is_done(self) -> bool:
        return self._phase.is_done

    def epochs(self) -> list[Epoch]:
        return self._phase.epochs()

    def absorb(self, outcomes: Sequence[Outcome]) -> None:
        self._phase.absorb(outcomes)
        if not self._phase.is_done:
            resume(self._companion, self._cards)


def _until_ready(cards: Cards, plan: Candidate) -> Companion:
    """Ends when the cards hold a plan, or never will."""
    cards.prepare_for(plan)
    while cards.is_coming:
        if cards.run.iteration_limit is None:
            yield
        else:  # A repeatable run cannot take them up whenever they happen to be ready.
            cards.wait()
        cards.prepare_for(plan)


def _following(islands: Islands, take: Callable[[Seen], None]) -> Companion:
    """Keep the populations at work until their course has ended."""
    while not islands.is_done:
        yield
        if islands.run.iteration_limit is None or islands.wait():
            for seen in islands.poll():
                take(seen)


def serving_on_cards(cards: Cards, inner: InnerMembranes, serving: Serving, fleet: Longs, mean_leg: float) -> Companion:
    """The cards look for a plan that serves everyone too, and `serving` gets what they find."""
    plan = serving.best
    yield from _until_ready(cards, plan)
    plan = serving.best if cards.holds(serving.best) else plan
    if cards.holds(plan):
        temperature = SERVING_HEAT * mean_leg
        course = Course(serving.until, temperature, temperature, minimises_fleet=True)
        islands = Islands(cards, replace(inner, fleet=fleet), plan, course)
        yield from _following(islands, lambda seen: serving.take([seen.best]))


def front_on_cards(
    cards: Cards,
    inner: InnerMembranes,
    plan: Candidate,
    prices: Sequence[float],
    mean_leg: float,
    archive: Callable[[Sequence[Candidate], Sequence[float]], None],
) -> Companion:
    """The cards cool at one price of dissatisfaction after another, and the archive gets the best plan of each."""
    run = inner.run
    parameters = cards.parameters
    yield from _until_ready(cards, plan)
    for step, price in enumerate(prices):
        if not cards.holds(plan) or run.progress >= LAST_OF_A_FRONT:
            return
        weight = FIRST_PRICE_WEIGHT if step == 0 else 1
        until = run.progress + (LAST_OF_A_FRONT - run.progress) * weight / (weight + len(prices) - step - 1)
        heat = 1.0 if step == 0 else parameters.reheat / parameters.start_temperature
        course = Course(until, *generations.temperatures_for(parameters, mean_leg, heat), dissatisfaction_price=price)
        found: list[Seen] = []
        yield from _following(Islands(cards, inner, plan, course), found.append)
        if found:
            plan = found[-1].best
            archive([plan], [price])
