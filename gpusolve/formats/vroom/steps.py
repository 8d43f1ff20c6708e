"""A vehicle's `steps` as a route."""

from gpusolve.formats.vroom.names import TaskIds
from gpusolve.formats.vroom.request import Step, Van
from gpusolve.model.fields import Window
from gpusolve.model.result import Rest, Route, Stop
from gpusolve.model.vehicles import Vehicle

ANY_TIME: Window = (0.0, None)


def _forced(step: Step) -> Window | None:
    earliest = [time for time in (step.service_at, step.service_after) if time is not None]
    latest = [time for time in (step.service_at, step.service_before) if time is not None]
    return (max(earliest, default=0.0), min(latest, default=None)) if earliest or latest else None


def _forced_on(van: Van, kind: str) -> Window | None:
    return next((_forced(step) for step in van.steps if step.type == kind), None)


def _departure(van: Van) -> float | None:
    """A route's departure outside plan mode. Where any time is forced, the vehicle leaves as early as it may."""
    if not any(map(_forced, van.steps)):
        return None
    opens = van.time_window[0] if van.time_window else 0.0
    earliest, latest = _forced_on(van, "start") or ANY_TIME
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
    return Route(
        vehicle=vehicle.name,
        departure=_departure(van),
        forced_start=_forced_on(van, "start") or ANY_TIME,
        forced_end=_forced_on(van, "end"),
        breaks=tuple(breaks) or None,
        stops=tuple(stops),
    )
