"""The main loop: ruin and recreate in inner membranes, on cells of the current plans, one epoch after another."""

from gpusolve.algorithms.default.annealers import Annealers
from gpusolve.algorithms.default.cards import Cards
from gpusolve.algorithms.default.parameters import MembraneParameters
from gpusolve.algorithms.default.programme import programme
from gpusolve.membranes.run import Run

PARAMETERS = MembraneParameters


def search(run: Run, parameters: MembraneParameters) -> None:
    """Each phase says which cells to search, and how hot. Between phases, the programme lets the skin recombine.

    GPUs get ready meanwhile. Once they are, the programme hands the cooling to them: see `population.py`.
    """
    annealers = Annealers(run)
    cards = Cards(run, parameters)
    for phase in programme(run, parameters, annealers, cards):
        while run.progress < phase.until and not (phase.is_done or run.over):
            outcomes = annealers.search(phase.epochs(), phase.until)
            phase.absorb(outcomes)
            cards.poll()
