"""The executor that a run's options ask for."""

import importlib.util
import warnings

from gpusolve.model.errors import InputError
from gpusolve.runtime.clock import Clock
from gpusolve.runtime.devices import Devices
from gpusolve.runtime.errors import DeviceError, SolverWarning
from gpusolve.runtime.executors import Executor
from gpusolve_kernels.devices import launchers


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
