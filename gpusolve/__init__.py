"""A fast solver for green vehicle routing. Everything that is public is listed in `__all__`."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gpusolve.checking import check
    from gpusolve.comparing import Comparison, compare
    from gpusolve.formats.generated import generate
    from gpusolve.formats.options.settings import input_files
    from gpusolve.formats.plans.reading import read_result
    from gpusolve.formats.reading import columns, read
    from gpusolve.formats.sheets.overview import SheetColumn
    from gpusolve.many.arrays import Tours, solve_arrays
    from gpusolve.many.solving import solve_many
    from gpusolve.model.addresses import AddressMatch
    from gpusolve.model.answers import Answer
    from gpusolve.model.errors import InputError, InputWarning, Question, RoutingError
    from gpusolve.model.instance import Instance
    from gpusolve.model.places import Customer, Depot, Station
    from gpusolve.model.prices import Prices
    from gpusolve.model.progress import Progress
    from gpusolve.model.result import Change, Plan, Rest, Result, Route, Stop
    from gpusolve.model.streets import Streets
    from gpusolve.model.traffic import Period, Traffic
    from gpusolve.model.travel import Profile, Travel
    from gpusolve.model.vehicles import Break, Engine, RestRule, Vehicle
    from gpusolve.moving import move
    from gpusolve.replanning import replan
    from gpusolve.report.exports import require_output, to_json, write
    from gpusolve.report.statements import Statement, statement
    from gpusolve.report.summary import summarise
    from gpusolve.runtime.errors import DeviceError, NoKernelsError, SolverWarning
    from gpusolve.runtime.hardware import devices
    from gpusolve.scenarios.findings import Finding
    from gpusolve.scenarios.study import Study, compare_scenarios
    from gpusolve.scoring.scorer import BatchScorer, BatchScores
    from gpusolve.solving import solve
    from gpusolve.streets.opening import prepare_streets
    from gpusolve.timing.throughput import benchmark
    from gpusolve.timing.trials import trial
    from gpusolve.trading import co2_front

__version__ = "0.1.0"

__all__ = [
    "AddressMatch",
    "Answer",
    "BatchScorer",
    "BatchScores",
    "Break",
    "Change",
    "Comparison",
    "Customer",
    "Depot",
    "DeviceError",
    "Engine",
    "Finding",
    "InputError",
    "InputWarning",
    "Instance",
    "NoKernelsError",
    "Period",
    "Plan",
    "Prices",
    "Profile",
    "Progress",
    "Question",
    "Rest",
    "RestRule",
    "Result",
    "Route",
    "RoutingError",
    "SheetColumn",
    "SolverWarning",
    "Statement",
    "Station",
    "Stop",
    "Streets",
    "Study",
    "Tours",
    "Traffic",
    "Travel",
    "Vehicle",
    "benchmark",
    "check",
    "co2_front",
    "columns",
    "compare",
    "compare_scenarios",
    "devices",
    "generate",
    "input_files",
    "move",
    "prepare_streets",
    "read",
    "read_result",
    "replan",
    "require_output",
    "solve",
    "solve_arrays",
    "solve_many",
    "statement",
    "summarise",
    "to_json",
    "trial",
    "write",
]

# Names are imported when they are first used, so that `gpusolve --help` does not wait for NumPy.
_HOMES = {
    "checking": ("check",),
    "comparing": ("Comparison", "compare"),
    "model.errors": ("InputError", "InputWarning", "Question", "RoutingError"),
    "model.addresses": ("AddressMatch",),
    "model.answers": ("Answer",),
    "model.streets": ("Streets",),
    "streets.opening": ("prepare_streets",),
    "formats.options.settings": ("input_files",),
    "runtime.errors": ("DeviceError", "NoKernelsError", "SolverWarning"),
    "formats.plans.reading": ("read_result",),
    "formats.reading": ("columns", "read"),
    "formats.sheets.overview": ("SheetColumn",),
    "moving": ("move",),
    "report.exports": ("require_output", "to_json", "write"),
    "formats.generated": ("generate",),
    "runtime.hardware": ("devices",),
    "model.progress": ("Progress",),
    "model.instance": ("Instance",),
    "model.places": ("Customer", "Depot", "Station"),
    "model.result": ("Change", "Plan", "Rest", "Result", "Route", "Stop"),
    "model.traffic": ("Period", "Traffic"),
    "model.travel": ("Profile", "Travel"),
    "model.vehicles": ("Break", "Engine", "RestRule", "Vehicle"),
    "model.prices": ("Prices",),
    "report.summary": ("summarise",),
    "report.statements": ("Statement", "statement"),
    "scenarios.findings": ("Finding",),
    "scenarios.study": ("Study", "compare_scenarios"),
    "replanning": ("replan",),
    "solving": ("solve",),
    "many.solving": ("solve_many",),
    "many.arrays": ("Tours", "solve_arrays"),
    "scoring.scorer": ("BatchScorer", "BatchScores"),
    "timing.throughput": ("benchmark",),
    "timing.trials": ("trial",),
    "trading": ("co2_front",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"gpusolve.{module}"), name)
        raise AttributeError(f"module 'gpusolve' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
