"""The algorithms by name: what each can solve, its parameters and its own budget."""

import importlib
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from gpusolve.algorithms.parameters import Parameters
from gpusolve.membranes.run import Run
from gpusolve.model.errors import InputError, suggest
from gpusolve.model.instance import Instance
from gpusolve.model.rules import RULES, rules_of
from gpusolve.runtime.errors import SolverWarning

DEFAULT = "membrane"

TRAITS: dict[str, Callable[[Instance], bool]] = {
    "uncertain demand or soft windows": lambda instance: instance.is_uncertain,
    "a limited range": lambda instance: instance.has_range,
    "several vehicle types": lambda instance: len(instance.vehicles) > 1,
    "hard windows": lambda instance: any(customer.all_windows for customer in instance.customers),
    "a limited fleet": lambda instance: any(vehicle.count is not None for vehicle in instance.vehicles),
    "classical recourse": lambda instance: instance.recourse == "classical",
    "a fuel or wage cost": lambda instance: (
        instance.objective == "duration"
        or (instance.objective == "cost" and any(vehicle.cost_per_time for vehicle in instance.vehicles))
        or (instance.units == "metric" and instance.objective in ("cost", "fuel", "wage", "co2"))
    ),
    "the objective vehicles-then-distance": lambda instance: instance.objective == "vehicles-then-distance",
    "soft windows": lambda instance: instance.has_soft_windows,
}
UNCERTAIN, RANGE, MIXED, WINDOWS, LIMITED, CLASSICAL, GREEN, FEWEST, SOFT = TRAITS


@dataclass(frozen=True)
class Algorithm:
    """`module` has a `PARAMETERS` class and `search(run, parameters)`. It is imported only when it is run."""

    module: str
    refuses: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()
    preset: Mapping[str, object] = field(default_factory=dict)

    def misfit(self, instance: Instance) -> str:
        used = rules_of(instance)
        found = [trait for trait in self.refuses if trait in used or (trait in TRAITS and TRAITS[trait](instance))]
        refused = [f"does not handle {trait}" for trait in found]
        lacking = [f"needs an instance with {trait}" for trait in self.needs if not TRAITS[trait](instance)]
        return next(iter(refused + lacking), "")

    def load(self, values: Mapping[str, object]) -> tuple[Callable[[Run, Parameters], None], Parameters]:
        module = importlib.import_module(f"gpusolve.algorithms.{self.module}")
        return module.search, module.PARAMETERS.given({**self.preset, **values})


def _family(
    module: str, refuses: tuple[str, ...], needs: tuple[str, ...], presets: dict[str, dict[str, object]]
) -> dict[str, Algorithm]:
    """A paper's algorithm and its ablations. Only the default algorithm handles any of the named rules."""
    return {name: Algorithm(module, (*RULES, *refuses), needs, preset) for name, preset in presets.items()}


PLAIN_FLEET = (UNCERTAIN, RANGE, MIXED)
ONE_MEMBRANE: dict[str, object] = {"membranes": 1, "genetic": False, "level3_rate": 0}
ALGORITHMS = {
    DEFAULT: Algorithm("default.search"),
    **_family(
        "miha",
        PLAIN_FLEET,
        (),
        {
            "miha": {},
            "miha-no-level3": {"level3_rate": 0},
            "miha-greedy": {"greedy": True},
            "miha-no-ga": {"genetic": False},
            "miha-one-membrane": ONE_MEMBRANE,
            "tabu": ONE_MEMBRANE,
            "ga": {"tabu": False},
        },
    ),
    **_family("hybrid_tabu", PLAIN_FLEET, (), {"hybrid-tabu": {}}),
    **_family("phea", PLAIN_FLEET, (), {"phea": {}, "phea-one-cell": {"cells": 1}}),
    **_family(
        "mimoa",
        (LIMITED, CLASSICAL),
        (SOFT,),
        {
            "mimoa": {},
            "moea": {"zones": 1, "guided": False},
            "moea-cs": {"guided": False},
            "moea-gs": {"zones": 1},
            "nsga2": {"zones": 1, "guided": False, "crowding": True, "local_search_rate": 0},
            "smg-moma": {"zones": 1, "local_search_rate": 0},
        },
    ),
    **_family(
        "memetic",
        (MIXED, WINDOWS, LIMITED, GREEN, FEWEST),
        (RANGE,),
        {"memetic": {}, "memetic-wma": {"adaptive": False}},
    ),
}


def named(name: str) -> Algorithm:
    if name not in ALGORITHMS:
        raise InputError(f"the algorithm {name!r} is unknown; {suggest(name, ALGORITHMS)}")
    return ALGORITHMS[name]


def choose(name: str, instance: Instance) -> Algorithm:
    if misfit := named(name).misfit(instance):
        fitting = [
            each
            for each in (DEFAULT, "miha", "hybrid-tabu", "phea", "mimoa", "memetic")
            if not ALGORITHMS[each].misfit(instance)
        ]
        raise InputError(f"{name} {misfit}; for this instance use {' or '.join(fitting)}")
    return ALGORITHMS[name]


def changes(name: str, parameters: Parameters | Mapping[str, object] | None) -> Mapping[str, object]:
    """The parameters that a user has given for an algorithm, by name."""
    if parameters is None or isinstance(parameters, Mapping):
        return parameters or {}
    wanted = type(named(name).load({})[1])
    if not isinstance(parameters, wanted):
        given = type(parameters).__name__
        raise InputError(f"{name} takes {wanted.__name__} or a dict, not {given}; `algorithm` chooses another")
    return parameters.changes()


def warn_of_idle(name: str, settings: Parameters, given: Iterable[str]) -> None:
    idle = settings.idle()
    for parameter in given:
        if reason := idle.get(parameter.replace("-", "_")):
            message = f"the parameter {parameter} has no effect on {name}, because {reason}"
            warnings.warn(message, SolverWarning, stacklevel=3)
