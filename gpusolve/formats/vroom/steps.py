"""A vehicle's `steps` as a route."""

from gpusolve.formats.vroom.names import TaskIds
from gpusolve.formats.vroom.request import Step, Van
from gpusolve.model.fields import Window
from gpusolve.model.result import Rest, Route, Stop
from gpusolve.model.vehicles import Vehicle


def _forced(step: Step) -> Window | None:
    if step.service_at is not None:
        return step.service_at, step.service_at
    if step.service_after is None and step.service_before is None:
        return None
    return step.service_after or 0.0, step.service_before


def _departure(van: Van) -> float | None:
    """Where any time is forced, the vehicle leaves as early as it may."""
    if not any(map(_forced, van.steps)):
        return None
    opens = van.time_window[0] if van.time_window else 0.0
    earliest, latest = (_forced(van.steps[0]) if van.steps[0].type == "start" else None) or (0.0, None)
    return max(earliest, opens if latest is None else min(opens, latest))


def route_of(van: Van, vehicle: Vehicle, ids: TaskIds) -> Route:
    stops: list[Stop] = []
    breaks = []
    for step in van.steps:
        if step.type == "break":
            breaks.append(Rest(name=step.id or "", after=len(stops), forced=_forced(step)))
        elif step.type == "end" and not vehicle.open:
            stops.append(Stop(id=vehicle.end or vehicle.depot or "", kind="depot", forced=_forced(step)))
        elif step.type not in ("start", "end"):
            stops.append(Stop(id=ids[step.type, step.id or ""], forced=_forced(step)))
    return Route(vehicle=vehicle.name, departure=_departure(van), breaks=tuple(breaks) or None, stops=tuple(stops))
