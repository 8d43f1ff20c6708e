# The public API. Type checkers read this list, and so does `__init__.py`.

from .algorithms.default.parameters import MembraneParameters as MembraneParameters
from .algorithms.hybrid_tabu import HybridTabuParameters as HybridTabuParameters
from .algorithms.memetic import MemeticParameters as MemeticParameters
from .algorithms.miha import MihaParameters as MihaParameters
from .algorithms.mimoa import MimoaParameters as MimoaParameters
from .algorithms.parameters import Parameters as Parameters
from .algorithms.phea import PheaParameters as PheaParameters
from .checking import check as check
from .comparing import Comparison as Comparison, compare as compare
from .formats.generated import generate as generate
from .formats.options.settings import input_files as input_files
from .formats.plans.reading import read_result as read_result
from .formats.reading import columns as columns, read as read
from .formats.sheets.overview import SheetColumn as SheetColumn
from .intervals import Interval as Interval
from .many.arrays import Tours as Tours, solve_arrays as solve_arrays
from .many.solving import solve_many as solve_many
from .model.addresses import AddressMatch as AddressMatch
from .model.answers import Answer as Answer
from .model.bulk import Columns as Columns
from .model.errors import (
    Fault as Fault,
    InputError as InputError,
    InputWarning as InputWarning,
    Question as Question,
    RoutingError as RoutingError,
)
from .model.fuels import Fuel as Fuel
from .model.instance import Instance as Instance
from .model.places import Customer as Customer, Depot as Depot, Place as Place, Station as Station
from .model.prices import Prices as Prices
from .model.progress import Progress as Progress
from .model.result import (
    Battery as Battery,
    Change as Change,
    Evenness as Evenness,
    Improvement as Improvement,
    Plan as Plan,
    Rest as Rest,
    Result as Result,
    Route as Route,
    Simulation as Simulation,
    Site as Site,
    Stop as Stop,
    Turn as Turn,
    Unserved as Unserved,
    Violation as Violation,
    Visit as Visit,
)
from .model.shipments import Shipment as Shipment
from .model.stopping import FirstFeasible as FirstFeasible, NoImprovement as NoImprovement, Target as Target
from .model.streets import Lorry as Lorry, Streets as Streets
from .model.totals import Factor as Factor, Totals as Totals
from .model.traffic import Period as Period, Traffic as Traffic
from .model.travel import Profile as Profile, Travel as Travel
from .model.vehicles import (
    Break as Break,
    Engine as Engine,
    FuelRates as FuelRates,
    HillRates as HillRates,
    RestRule as RestRule,
    Vehicle as Vehicle,
)
from .moving import move as move
from .replanning import replan as replan
from .report.exports import require_output as require_output, to_json as to_json, write as write
from .report.frames import to_frame as to_frame, to_records as to_records
from .report.plots import plot_front as plot_front, plot_history as plot_history, plot_routes as plot_routes
from .report.statements import Emissions as Emissions, Statement as Statement, statement as statement
from .report.summary import summarise as summarise
from .runtime.display import Display as Display
from .runtime.errors import DeviceError as DeviceError, NoKernelsError as NoKernelsError, SolverWarning as SolverWarning
from .runtime.hardware import Device as Device, devices as devices
from .scenarios.findings import Figures as Figures, Finding as Finding, Horizon as Horizon
from .scenarios.study import Study as Study, compare_scenarios as compare_scenarios
from .scoring.scorer import BatchScorer as BatchScorer, BatchScores as BatchScores
from .solving import solve as solve
from .streets.opening import prepare_streets as prepare_streets
from .timing.throughput import Measurement as Measurement, benchmark as benchmark
from .timing.trials import Trial as Trial, TrialFinding as TrialFinding, trial as trial
from .trading import co2_front as co2_front

__version__: str
