"""The executor that a run's options ask for."""

import importlib.util

from gpusolve.model.errors import InputError
from gpusolve.runtime.clock import Clock
from gpusolve.runtime.devices import Devices
from gpusolve.runtime.executors import Executor


def executor_for(cluster: object, local: Executor, devices: Devices, clock: Clock) -> Executor:
    if cluster is None and len(devices.gpus) < 2:
        return local
    if importlib.util.find_spec("distributed") is None:
        raise InputError("a cluster, or several GPUs, needs Dask: install gpusolve's cluster extra")
    from gpusolve.runtime.cluster import Cluster

    return Cluster("local" if cluster is None else cluster, local.workers, [gpu.ordinal for gpu in devices.gpus], clock)
