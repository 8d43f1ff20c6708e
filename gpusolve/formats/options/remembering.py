"""Which settings are saved as a sheet's answers, and when a saved one settles a question."""

import shlex
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from gpusolve.formats.options import memory
from gpusolve.formats.options.settings import DEPOT_ROW, Settings, answered, changes_between
from gpusolve.formats.sheets.choices import (
    LIKE_ORDERS,
    ORDERS,
    Choice,
    Choices,
    Seen,
    as_settings,
    choices_in,
    overruled,
)
from gpusolve.model.answers import Answer, options_for
from gpusolve.model.errors import Question
from gpusolve.model.fields import Unchecked

OF_CELLS = ("decimal", "time_unit")
# Beside the choices of columns. These are used again only where they answer a question, as they depend on the rows.
LASTING = {
    "orders": (
        *OF_CELLS,
        *DEPOT_ROW,
        "depot_at",
        "depot_address",
        "each_depot",
        "types",
        "skip",
        "include",
        "negative",
        "pairs",
    ),
    "places": OF_CELLS,
    "depots": OF_CELLS,
    "fleet": (*OF_CELLS, "skip", "include", "batteries"),
    "traffic": OF_CELLS,
    "roads": ("decimal", "distance_unit", "duration_unit"),
    "workbook": ("sheet",),
}


def _placed(choices: Iterable[Choice], seen: Seen) -> dict[int, Choice]:
    placed = {choice.position(seen.headers): choice for choice in choices}
    return {position: choice for position, choice in placed.items() if position is not None}


def keep(answers: Settings, choices: Choices) -> None:
    """Save answers for each sheet that was opened, beside those that it has."""
    given = [choice for choice in choices_in(answers) if choice.suits(choices.fields)]
    values = changes_between(Settings(), answers)
    if pins := {address: point for label, (address, point) in choices.pinned.items() if label in answers.pins}:
        memory.save_pins(pins)
    for seen in choices.seen:
        sheet = seen.sheet
        own = (sheet, "") if sheet in (ORDERS, *LIKE_ORDERS) else (sheet,)
        chosen = _placed((each for each in given if each.sheet in own or each in seen.chosen.values()), seen)
        columns = chosen | overruled(_placed(choices_in(seen.saved), seen), chosen)
        others = replace(seen.saved, columns={}, ignore=(), text=())
        kept = answered(others, {name: values[name] for name in LASTING[sheet] if name in values})
        kept = answered(kept, as_settings(choice._replace(sheet=sheet) for _, choice in sorted(columns.items())))
        if kept != seen.saved:
            title = f"Answers for the {sheet} with these headers: {', '.join(seen.headers)}"
            memory.save(seen.path, title, changes_between(Settings(), kept))


def _as_saved(answer: Answer, saved: Settings) -> Unchecked | None:
    """An answer's settings, if the saved ones say the same, or fill its blank."""
    [(name, wanted), *others] = answer.settings.items()
    value = getattr(saved, name)
    if others or name in ("columns", "ignore", "text") or value is None:
        return None
    if isinstance(wanted, Mapping):
        [(key, each)] = wanted.items()
        return {name: {key: value[key]}} if key in value and each in (answer.blank, value[key]) else None
    if isinstance(wanted, list):
        return {name: wanted} if set(wanted) <= set(value) else None
    is_plausible = wanted == answer.blank and (answer.plausible is None or value in answer.plausible)
    return {name: value} if wanted == value or is_plausible else None


def recalled(question: Question, choices: Choices) -> Unchecked | None:
    """The saved answer to a question, if there is one. It never replaces a setting that is given."""
    settings = choices.settings
    for seen in (seen for seen in reversed(choices.seen) if seen.sheet in (question.sheet, "workbook")):
        for saved in filter(None, (_as_saved(answer, seen.saved) for answer in question.answers)):
            [(name, value)] = saved.items()
            rivals = DEPOT_ROW if name in DEPOT_ROW else [name]
            is_given = not isinstance(value, dict | list) and any(getattr(settings, each) for each in rivals)
            if not is_given and answered(settings, saved) != settings:
                return saved
    return None


def described(choices: Choices, others: Settings) -> str:
    """A note on the saved answers that were used: the choices of columns, and the `others`."""

    def words() -> Iterator[str]:
        for seen in choices.seen:
            yield from options_for(as_settings(choice._replace(sheet=seen.sheet) for choice in seen.recalled.values()))
        yield from options_for(changes_between(Settings(), others))

    options = shlex.join(words())
    note = f"Remembered from a sheet with the same headers: {options}; to be asked again, give --ask-again."
    return note if options else ""
