"""Rules on when things happen: windows, hours, releases, breaks, rests and ride times."""

from collections.abc import Iterator

from gpusolve.model.fields import end_of, in_order
from gpusolve.model.places import Customer, Depot
from gpusolve.verify.drives import Drive, exceeds, miss_of, release_of
from gpusolve.verify.pauses import stretches
from gpusolve.verify.violation import RouteViolation


def windows(drive: Drive) -> Iterator[RouteViolation]:
    time = drive.index.words.time
    for visit in drive.visits:
        place = visit.place
        if isinstance(place, Customer) and (miss := miss_of(drive, place.all_windows, visit.start)):
            start = drive.departure + visit.start
            side = "after its window ends" if miss > 0 else "before its window opens"
            yield RouteViolation(
                "window", f"serves {place.id} at {time(start)}, {side} at {time(start - miss)}", place.id, miss
            )


def hours(drive: Drive) -> Iterator[RouteViolation]:
    terms = drive.terms
    time = drive.index.words.time
    if exceeds(terms.opens - drive.departure, 0.0):
        message = f"leaves at {time(drive.departure)}, before the opening at {time(terms.opens)}"
        yield RouteViolation("opening", message, seconds=drive.departure - terms.opens)
    if exceeds(drive.elapsed, terms.closes - drive.departure):
        end = drive.departure + drive.elapsed
        message = f"ends at {time(end)}, after the closing at {time(terms.closes)}"
        yield RouteViolation("closing", message, seconds=end - terms.closes)


def duration(drive: Drive) -> Iterator[RouteViolation]:
    said = drive.index.words.duration
    if exceeds(drive.elapsed, drive.terms.max_duration):
        yield RouteViolation(
            "duration", f"lasts {said(drive.elapsed)}, over the limit of {said(drive.terms.max_duration)}"
        )


def release(drive: Drive) -> Iterator[RouteViolation]:
    """The route leaves once its first trip's orders are released. A later trip waits for its own."""
    time = drive.index.words.time
    released = release_of(drive.index, drive.trips[0])
    if exceeds(released - drive.departure, 0.0):
        yield RouteViolation(
            "release", f"leaves at {time(drive.departure)}, before its orders are released at {time(released)}"
        )


def breaks(drive: Drive) -> Iterator[RouteViolation]:
    """The breaks that are due are taken, and any that is taken keeps its order, its windows and its load."""
    words = drive.index.words
    taken = [pause.rule.name for pause in drive.breaks]
    hours = drive.departure, drive.departure + drive.elapsed
    wanted = [rule.name for rule in drive.terms.vehicle.breaks if rule.name in taken or rule.is_due(*hours)]
    if taken != wanted:
        yield RouteViolation(
            "break", f"must take the breaks {', '.join(wanted)}, and takes {', '.join(taken) or 'none'}"
        )
    for rule, leg, start, *_ in drive.breaks:
        if miss := miss_of(drive, in_order(rule.windows), start):
            starts, bound = (words.time(drive.departure + time) for time in (start, start - miss))
            side = "after its window ends" if miss > 0 else "before its window opens"
            yield RouteViolation(
                "break window", f"starts its {rule.name!r} at {starts}, {side} at {bound}", rule.name, miss
            )
        for dimension, along in zip(drive.index.dimensions, drive.loads):
            if exceeds(along[leg], (rule.max_loads or {}).get(dimension.name, along[leg])):
                load = words.amount(along[leg], dimension)
                yield RouteViolation(
                    "break load", f"has too much on board for its {rule.name!r}: {load} of {dimension.name}", rule.name
                )


def rests(drive: Drive) -> Iterator[RouteViolation]:
    """No stretch between rests is too long. A wait or a break that lasts as long as a rest counts as one."""
    rule = drive.terms.vehicle.rest
    if rule is None:
        return
    said = drive.index.words.duration
    for field, does, limit in zip(("driving", "work"), ("drives", "works"), rule.limits):
        longest, name = max((getattr(stretch, field), name) for stretch, name in stretches(drive))
        if exceeds(longest, limit):
            message = f"{does} for {said(longest)} without a rest by {name}, over the limit of {said(limit)}"
            yield RouteViolation("rest", message, name)


def rides(drive: Drive) -> Iterator[RouteViolation]:
    """No ride is longer than its limit. A shipment that was never picked up has no ride to judge."""
    said = drive.index.words.duration
    loaded: dict[str | None, float] = {None: 0.0}  # When loading ended: by the pickup's id, or else at a depot.
    for visit in drive.visits:
        place = visit.place
        loaded[None if isinstance(place, Depot) else place.id] = visit.end
        if isinstance(place, Customer) and place.max_ride is not None and place.picked_up_at in loaded:
            ride = visit.start - loaded[place.picked_up_at]
            if exceeds(ride, place.max_ride):
                over = f"{said(ride)}, over the limit of {said(place.max_ride)}"
                yield RouteViolation("ride", f"delivers to {place.id} after a ride of {over}", place.id)


def forced_times(drive: Drive) -> Iterator[RouteViolation]:
    time = drive.index.words.time
    starts = [(visit.place.id, visit.start, visit.forced) for visit in drive.visits]
    for name, start, forced in starts + [(pause.rule.name, pause.start, pause.forced) for pause in drive.pauses]:
        if exceeds(start, end_of(forced) - drive.departure):
            late = f"{time(drive.departure + start)}, and the plan asks for {time(end_of(forced))} at the latest"
            yield RouteViolation("forced", f"starts at {name} at {late}", name)
