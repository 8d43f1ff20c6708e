"""What a given plan costs."""

import math
import os
from dataclasses import replace

from gpusolve.checking.demand import FRESH_SAMPLES, checked_samples, simulated
from gpusolve.checking.given import GivenPlan, as_plan, itineraries_of
from gpusolve.checking.plans import as_result, price_plan, scheduled
from gpusolve.encoding.network import Network
from gpusolve.errors import InputError
from gpusolve.model.instance import Instance, Objective
from gpusolve.model.result import Result
from gpusolve_kernels.devices.cpu import CpuScorer


def check(
    instance: Instance,
    plan: GivenPlan,
    *,
    objective: Objective | None = None,
    seed: int | None = None,
    samples: int = FRESH_SAMPLES,
) -> Result:
    """Price a plan, and list every rule that it breaks.

    `plan` is a result, the path of a result, `.sol` or stop list, or a list of routes of ids. Departures
    and speeds are kept where the plan has them, and optimised where it does not. Under uncertain demand
    it is scored on `samples` samples. `objective` and `seed` default to the result's own.
    """
    given = as_plan(plan, instance)
    stated = given if isinstance(given, Result) else Result(routes=())
    objective = objective or stated.objective_name or instance.objective  # type: ignore[assignment]
    network = Network(instance if objective == instance.objective else replace(instance, objective=objective))  # type: ignore[arg-type]
    try:
        itineraries = itineraries_of(network, given)
    except InputError as error:
        raise InputError(error.faults, os.fspath(plan) if isinstance(plan, str | os.PathLike) else "") from None
    itineraries = scheduled(network, itineraries)
    priced, violations = price_plan(network, itineraries)
    seed = next(each for each in (seed, stated.seed, 1) if each is not None)
    if instance.is_uncertain:
        [priced] = simulated(network, [(priced, itineraries)], CpuScorer, seed, checked_samples(samples))
    result = as_result(network, priced, violations, {}, "it is in no route")
    if given.objective and not math.isclose(given.objective, result.objective, rel_tol=1e-6, abs_tol=0.0051):
        result = replace(
            result, notes=(*result.notes, f"The plan states {given.objective:.10g}, which is not what it costs here.")
        )
    return replace(result, seed=seed if instance.is_uncertain else None)
