"""`check`: what a given plan costs, and which rules it breaks."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import cast

from gpusolve.formats.io.files import about
from gpusolve.formats.plans.reading import Given, GivenPlan, read_plan
from gpusolve.model.bulk import uncollected
from gpusolve.model.contents import Objective
from gpusolve.model.errors import InputError
from gpusolve.model.instance import Instance
from gpusolve.model.result import Plan, Result, Violation
from gpusolve.streets.tracing import traced
from gpusolve.verify.arrays import leaves_nothing_open
from gpusolve.verify.expectation import FRESH_SAMPLES, Sampling
from gpusolve.verify.index import InstanceIndex
from gpusolve.verify.judge import judge
from gpusolve.verify.results import as_result
from gpusolve.verify.structure import Where


def _vehicle_notes(instance: Instance, given: Plan) -> Iterator[str]:
    names = [vehicle.name for vehicle in instance.vehicles]
    if unknown := sorted({route.vehicle for route in given.routes if route.vehicle} - set(names)):
        yield f"The plan names {', '.join(map(repr, unknown))}, and was priced with the only type, {names[0]!r}."


def _with_front(result: Result, front: Sequence[Plan]) -> Result:
    """Judge a result with its front.

    A result offers every plan of its front, so it is feasible only if they all are.
    """
    broken = [
        Violation(rule="front", message=f"plan {number} of the front is infeasible: {_first_fault(plan)}")
        for number, plan in enumerate(front, 1)
        if not plan.feasible and (plan.violations, plan.unserved) != (result.violations, result.unserved)
    ]
    status = "infeasible" if broken else result.status
    return replace(result, front=tuple(front), status=status, violations=(*result.violations, *broken))


def _first_fault(plan: Plan) -> str:
    left_out = [f"customer {customer.id} is in no route" for customer in plan.unserved if customer.required]
    return next(iter([violation.message for violation in plan.violations] + left_out))


def _in_front(number: int) -> Where:
    return lambda route, _: f"plan {number} of the front, route {route + 1}"


def _completed(
    instance: Instance, given: Given, front: Sequence[Plan]
) -> tuple[InstanceIndex, list[Plan], Callable[[Plan], Result]]:
    """The plan and those of its front with nothing left open, and how to make a result of one.

    Only a plan that leaves something open needs the kernels, as does an instance whose places must be sketched.
    """
    index = InstanceIndex(instance)
    has_coordinates = instance.depots[0].lon is not None or instance.depots[0].x is not None
    if has_coordinates and not front and leaves_nothing_open(index, given.plan.routes):
        return index, [Plan(routes=given.plan.routes)], lambda plan: as_result(instance, plan, {})
    from gpusolve.encoding.given import as_steps, completed
    from gpusolve.encoding.network import Network

    network = Network(instance, plan=given.plan, is_for_search=False)
    plans = [as_steps(network, given.plan, given.where)]
    plans += [completed(network, plan, _in_front(number)) for number, plan in enumerate(front, 1)]
    return network.index, plans, network.result_of


@uncollected()
def check(
    instance: Instance,
    plan: GivenPlan | None = None,
    *,
    objective: Objective | None = None,
    seed: int | None = None,
    samples: int = FRESH_SAMPLES,
) -> Result:
    """Price a plan, and list every rule that it breaks. Each plan of a result's front is judged too.

    `plan` is a `Plan`, a list of routes of ids, or the path of a result, a `.sol` file, a stop list, a drivers'
    workbook or cuOpt's answer. Without one, the instance's own `routes` are checked.
    Vehicle types, departures, breaks and speeds are kept where the plan has them, and optimised where it does not.
    Under uncertain demand it is scored on `samples` samples. `objective` and `seed` default to the result's own.
    """
    if plan is None and not instance.routes:
        raise InputError("give a plan: the instance has no routes of its own, such as a VROOM request's steps")
    given = read_plan(Plan(routes=tuple(instance.routes)) if plan is None else plan, instance)
    stated = replace(given.plan, routes=(), places=()) if isinstance(given.plan, Result) else Result(routes=())
    objective = objective or cast(Objective, stated.objective_name) or instance.objective
    priced = instance if objective == instance.objective else replace(instance, objective=objective)
    with about(given.source):
        index, plans, result_of = _completed(priced, given, stated.front)
    notes = [*given.notes, *_vehicle_notes(instance, given.plan)]
    claim = given.plan.objective
    del given  # A plan of a million stops may take a gigabyte.
    seed = next(each for each in (seed, stated.seed, 1) if each is not None)
    sampling = Sampling(seed, samples) if instance.is_uncertain else Sampling()
    judged, *front = judge(index, plans, sampling)
    del plans
    if claim and not math.isclose(claim, judged.objective, rel_tol=1e-6, abs_tol=0.0051):
        notes.append(f"The plan states {claim:.10g}, which is not what it costs here.")
    result = result_of(judged)
    result = replace(result, notes=(*result.notes, *notes), seed=seed if instance.is_uncertain else None)
    result = _with_front(result, front)
    keeps_front = instance.has_soft_windows or stated.has_co2_front
    return traced(result if keeps_front else replace(result, front=()), instance)
