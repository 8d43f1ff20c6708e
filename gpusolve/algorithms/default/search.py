"""The main loop: ruin and recreate in inner membranes, on subproblems of the current plans, one epoch after another."""

from gpusolve.algorithms.default.cards import Cards
from gpusolve.algorithms.default.parameters import MembraneParameters
from gpusolve.algorithms.default.programme import programme
from gpusolve.membranes.budget import Budget
from gpusolve.membranes.epoch import search_epoch
from gpusolve.membranes.run import Run

PARAMETERS = MembraneParameters


def search(run: Run, parameters: MembraneParameters) -> None:
    """Run the default algorithm, phase by phase and epoch by epoch.

    Each phase says which subproblems to search, and how hot. Between phases, the programme lets the skin recombine.
    GPUs get ready meanwhile. Once they are, the programme hands the cooling to them: see `population.py`.
    """
    budget = Budget(run)
    cards = Cards(run, parameters)
    for phase in programme(run, parameters, budget, cards):
        while run.progress < phase.until and not (phase.is_done or run.over):
            epochs = budget.allot(phase.epochs(), phase.until)
            outcomes = run.executor.map(search_epoch, run.problem, epochs)
            budget.spend(sum(outcome.iterations for outcome in outcomes))
            phase.absorb(outcomes)
            cards.poll()
