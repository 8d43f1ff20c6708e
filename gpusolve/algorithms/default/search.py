"""The main loop: ruin and recreate in inner membranes, on cells of the current plans, one epoch after another."""

from gpusolve.algorithms.default.annealers import Annealers
from gpusolve.algorithms.default.parameters import MembraneParameters
from gpusolve.algorithms.default.programme import programme
from gpusolve.membranes.run import Run

PARAMETERS = MembraneParameters


def search(run: Run, parameters: MembraneParameters) -> None:
    """Each phase says which cells to search, and how hot. Between phases, the programme lets the skin recombine."""
    annealers = Annealers(run)
    for phase in programme(run, parameters, annealers):
        while run.progress < phase.until and not (phase.is_done or run.over):
            outcomes = annealers.search(phase.epochs(), phase.until)
            phase.absorb(outcomes)
