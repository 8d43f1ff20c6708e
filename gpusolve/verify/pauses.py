"""When the breaks and rests of a leg begin. A plan says only on which leg each is taken."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gpusolve.model.fields import in_order
from gpusolve.model.places import Station
from gpusolve.model.result import Rest
from gpusolve.model.vehicles import REST, Break
from gpusolve.verify.drives import ABSOLUTE_TOLERANCE, Drive, Pause, exceeds, start_within


class Stretch(NamedTuple):
    """What a driver has done since the last rest."""

    driving: float = 0.0
    work: float = 0.0  # Driving, and the work at stops.
    idle: float = 0.0  # How long the vehicle has just stood, with nothing to do.

    def driven(self, seconds: float) -> "Stretch":
        return Stretch(self.driving + seconds, self.work + seconds) if seconds > ABSOLUTE_TOLERANCE else self

    def paused(self, seconds: float, rest_duration: float) -> "Stretch":
        idle = self.idle + seconds
        return self._replace(idle=idle) if exceeds(rest_duration, idle) else Stretch(idle=idle)


def _next_break(drive: Drive, given: Rest, clock: float) -> Pause:
    rule = next(rule for rule in drive.terms.vehicle.breaks if rule.name == given.name)
    return Pause(
        rule, len(drive.visits), start_within(drive, in_order(rule.windows), clock, given.forced), given.forced
    )


def breaks_on_leg(drive: Drive, given: Sequence[Rest]) -> list[Pause]:
    """The breaks of the leg that begins now. Each starts as soon as it may, and the vehicle drives on until then."""
    pauses: list[Pause] = []
    for each in given:
        if not drive.terms.vehicle.is_rest(each.name):
            pauses.append(_next_break(drive, each, pauses[-1].end if pauses else drive.elapsed))
    return pauses


def break_while_charging(drive: Drive, charger: Station, given: Rest) -> None:
    """Take a break at the last visit, once the vehicle is plugged in. The visit ends when both are over."""
    visit = drive.visits[-1]
    pause = _next_break(drive, given, visit.start + charger.refuel_time)._replace(while_charging=True)
    drive.pauses.append(pause)
    drive.elapsed = max(drive.elapsed, pause.end)
    drive.visits[-1] = visit._replace(end=drive.elapsed)


def stretches(drive: Drive) -> Iterator[tuple[Stretch, str]]:
    """The stretch after each spell of driving and each stop so far, with the stop that it leads to."""
    assert drive.terms.vehicle.rest is not None
    duration = drive.terms.vehicle.rest.duration
    stretch = Stretch()
    clock = 0.0
    pauses = list(reversed(drive.pauses))
    for leg, visit in enumerate(drive.visits):
        to_drive = visit.planned.seconds
        while pauses and pauses[-1].leg == leg:
            pause = pauses.pop()
            spell = min(pause.start - clock, to_drive)
            yield (stretch := stretch.driven(spell)), visit.place.id
            stretch = stretch.paused(pause.end - clock - spell, duration)
            to_drive -= spell
            clock = pause.end
        yield (stretch := stretch.driven(to_drive)), visit.place.id
        stretch = stretch.paused(visit.start - visit.arrival, duration)
        yield (stretch := Stretch(stretch.driving, stretch.work + visit.end - visit.start)), visit.place.id
        clock = visit.end


def with_rests(drive: Drive, given: Sequence[Rest], to_drive: float) -> list[Pause]:
    """The breaks and rests of the leg that begins now.

    A rest is put off until it is due, or until the driving is done. It may hold up a break.
    """
    rule = drive.terms.vehicle.rest
    breaks = [each for each in given if not drive.terms.vehicle.is_rest(each.name)]
    rests = len(given) - len(breaks)
    if rule is None or not rests:
        return breaks_on_leg(drive, breaks)
    most_driving, most_work = rule.limits
    *_, (stretch, _) = (Stretch(), ""), *stretches(drive)
    clock = drive.elapsed
    pauses = []
    while breaks or rests:
        until_due = max(min(most_driving - stretch.driving, most_work - stretch.work, to_drive), 0.0)
        pause = Pause(Break(name=REST, duration=rule.duration), len(drive.visits), clock + until_due, None)
        waiting = _next_break(drive, breaks[0], clock) if breaks else pause._replace(start=math.inf)
        if rests and waiting.start > pause.start + ABSOLUTE_TOLERANCE:
            rests -= 1
        else:
            pause = waiting
            breaks.pop(0)
        spell = min(pause.start - clock, to_drive)
        stretch = stretch.driven(spell).paused(pause.end - clock - spell, rule.duration)
        to_drive -= spell
        clock = pause.end
        pauses.append(pause)
    return pauses


def spend(drive: Drive, pauses: Sequence[Pause]) -> None:
    """Add the pauses of a leg that has been driven."""
    for pause in pauses:
        drive.pauses.append(pause)
        drive.elapsed = max(drive.elapsed + pause.rule.duration, pause.end)
