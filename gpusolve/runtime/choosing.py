"""The GPUs and the executor that a run's options ask for."""

import contextlib
import importlib.util
import sys
import warnings
from concurrent.futures import Future
from typing import NamedTuple

from gpusolve.model.errors import InputError
from gpusolve.runtime.clock import Clock
from gpusolve.runtime.devices import Devices
from gpusolve.runtime.errors import DeviceError, SolverWarning
from gpusolve.runtime.executors import Executor
from gpusolve.runtime.opening import CPU_ONLY, Opened, has_driver, open_gpus, open_in_background, ordinals, try_to_open
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.cuda.simulator import is_simulated

# Under `auto`, the least seconds of a run for which a card gets a population.
WORTH_A_POPULATION_S = 4.0  # Importing CuPy and starting a context take up to three,
WORTH_AN_OPEN_CARD_S = 1.0  # but only once in a process.


class Choice(NamedTuple):
    gpus: list[Gpu]
    opening: Future[Opened] | None = None  # One that is being opened beside the search.


def choose_gpus(
    is_default: bool, device: str | int, required: bool, cluster: object, seconds: float, clock: Clock
) -> Choice:
    """Open the GPUs for a run of so many seconds. For the default algorithm, that may only be begun."""
    wanted = ordinals(device)
    is_local = cluster is None or cluster == "local"
    may_wait = is_default and is_local and len(wanted) < 2 and not required
    if may_wait and device not in CPU_ONLY and not is_simulated() and has_driver():
        if not wanted and seconds < (WORTH_AN_OPEN_CARD_S if "cupy" in sys.modules else WORTH_A_POPULATION_S):
            return Choice([])
        if cluster is None:
            return Choice([], open_in_background(wanted))
        if not wanted:  # A local cluster must know its GPUs when it starts.
            return Choice(try_to_open([]).gpus)
    with clock.paused() if required else contextlib.nullcontext():
        return Choice(open_gpus(device, required, has_cluster=not is_local))


def executor_for(cluster: object, local: Executor, devices: Devices, clock: Clock) -> Executor:
    if cluster is None and len(devices.gpus) < 2:
        return local
    if importlib.util.find_spec("distributed") is None:
        raise InputError("a cluster, or several GPUs, needs Dask: install gpusolve's cluster extra")
    from gpusolve.runtime.cluster import Cluster

    ordinals = [gpu.ordinal for gpu in devices.gpus]
    libraries = [library.name for library in launchers.libraries_for(devices.problem)]
    connected = Cluster("local" if cluster is None else cluster, local.workers, ordinals, clock, libraries)
    reason = "no worker of the cluster has the resource GPU"
    if devices.required and not connected.gpus:
        connected.close()
        raise DeviceError(f"a GPU is required, but {reason}")
    if devices.is_named and not connected.gpus and cluster not in (None, "local"):
        warnings.warn(f"running on the CPU, because {reason}", SolverWarning, stacklevel=2)
    return connected
