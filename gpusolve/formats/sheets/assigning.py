"""The column that each field is in, by the user's word or else by its header."""

from gpusolve.formats.sheets.cells import cells_at
from gpusolve.formats.sheets.choices import IGNORED, ORDERS, TEXT, Choice
from gpusolve.formats.sheets.header import Column, Header
from gpusolve.formats.sheets.numbers import BLANKS, as_texts
from gpusolve.formats.sheets.vocabulary import AFFIXED, EXACT, WEAK, Match, unit_in
from gpusolve.formats.sheets.words import words_for

# Any of several columns would do for these, so the first is taken.
LABELS = ("id", "name", "driver", "plate", "address", "address_2", "house_number", "postcode", "town", "country")


def _fits(header: Header, column: Column, match: Match) -> bool:
    shapes = header.vocabulary.meanings[match.field].shapes
    if match.field == "id" and header.vocabulary.name == ORDERS:
        return sum(map(BLANKS.__contains__, map(str.lower, as_texts(cells_at(header.body, column.position))))) <= 1
    return not shapes or header.profile(column).looks_like(*shapes)


def _best_match(header: Header, column: Column) -> Match | None:
    matches = header.vocabulary.matches(column.header)
    fitting = [match for match in matches if _fits(header, column, match)]
    by_cells = [match for match in fitting if header.vocabulary.meanings[match.field].shapes]
    exact = [match for match in matches if match.rank == EXACT]
    if exact and not (len(exact) == 1 and by_cells and not header.vocabulary.meanings[exact[0].field].shapes):
        return exact[0]
    return min(by_cells or fitting, default=None)


def _set(header: Header, name: str, column: Column, unit: str) -> None:
    units = header.vocabulary.meaning(name).units
    header.columns[name] = column._replace(unit=unit if unit in units else "")
    if unit and units and unit not in units and "" not in units:
        answers = header.in_each_unit(name, column)
        if unit in words_for("others", "counted") and name in ("weight", "capacity"):
            answers.insert(0, header.answer(f"{name}:kg", column, f"{unit}, as all loads and capacities are"))
        header.question(column, f"the unit {unit!r} is unknown. What does it hold?", [*answers, *header.unread(column)])


def _settle(header: Header, name: str, rivals: list[tuple[Match, Column]]) -> None:
    """Give a field the column that names it best."""
    if name in LABELS:
        rivals.sort(key=lambda rival: (rival[0].rank != EXACT, rival[0].rank != WEAK))
    else:
        rivals.sort(key=lambda rival: rival[0].rank)
    is_chosen = name in header.columns
    if not is_chosen:
        (best, column), *rivals = rivals
        _set(header, name, column, best.unit)
        tied = [other for match, other in rivals if match.rank == best.rank and name not in LABELS]
        if tied:
            answers = [header.answer(name, each, repr(each.header)) for each in (column, *tied)]
            both = f"both {column.header!r} and {tied[0].header!r} could be the {name}"
            header.question(column, f"{both}. Which is it?", [*answers, header.unread(column)[0]])
            header.asked |= {each.position for each in tied}
    header.unused += [column for _, column in rivals]
    is_settled = is_chosen or name in LABELS
    header.outranked |= {other.position for match, other in rivals if is_settled or match.rank != AFFIXED}


def _follow(header: Header, column: Column, choice: Choice) -> None:
    if choice.field == TEXT:
        header.texts.append(column)
    elif choice.field != IGNORED:
        units = header.vocabulary.meaning(choice.field).units
        _set(header, choice.field, column, choice.unit or unit_in(column.header, units))


def assign(header: Header, chosen: dict[int, Choice]) -> Header:
    header.chosen = set(chosen)
    rivals: dict[str, list[tuple[Match, Column]]] = {}
    for column in map(Column._make, ((position, text, "") for position, text in enumerate(header.headers))):
        is_titled = header.row.at(column.position) != ""
        if choice := chosen.get(column.position):
            _follow(header, column, choice)
        elif is_titled and (match := _best_match(header, column)):
            rivals.setdefault(match.field, []).append((match, column))
        elif (member := header.vocabulary.member(column.header)) and member not in header.columns:
            header.columns[member] = column
        elif is_titled or header.profile(column).contents:
            header.unused.append(column)
    for name, columns in rivals.items():
        _settle(header, name, columns)
    header.unused.sort()
    return header
