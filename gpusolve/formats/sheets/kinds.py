"""Which rows of an order sheet are depots, customers and stations."""

from dataclasses import replace

from gpusolve.formats.options.settings import Settings
from gpusolve.formats.sheets.cells import Row
from gpusolve.formats.sheets.choices import TEXT
from gpusolve.formats.sheets.numbers import as_text, as_texts, id_key
from gpusolve.formats.sheets.shapes import SAMPLE, rough_number
from gpusolve.formats.sheets.values import Values
from gpusolve.formats.sheets.words import mentions, spelling, squeezed, table, words_for
from gpusolve.model.answers import Answer
from gpusolve.model.errors import Fault, Question

JD_KINDS = {"1": "depot", "2": "customer", "3": "station"}
MEANINGS = {
    "customer": "a delivery",
    "pickup": "a pickup",
    "depot": "a depot",
    "station": "a station",
    "ignore": "nothing: leave it out",
}
DEPOTS_OFFERED = 5


class Kinds:
    """`of` has each row's kind by its number: depot, customer, station or ignore. Some customers are `pickups`."""

    def __init__(self, values: Values, settings: Settings, *, is_jd: bool) -> None:
        self.values = values
        self.rows = rows = values.rows
        self.codes = {word: meanings[0].field for word, meanings in table("kinds").items()}
        self.codes |= JD_KINDS if is_jd else {"": "customer"}
        self.chosen_codes = {squeezed(code): kind for code, kind in settings.types.items()}
        self.chosen = self._chosen(settings)
        self.doubt: Question | None = None
        values.rows = others = [row for row in rows if row is not self.chosen]
        self.of = dict.fromkeys((row.number for row in rows), "depot")
        self.of.update(zip((row.number for row in others), values.each(("type", "is_depot"), self._stated)))
        values.rows = rows
        self.pickups = {number for number, kind in self.of.items() if kind == "pickup"}
        self.of |= dict.fromkeys(self.pickups, "customer")
        self._refuse_loaded()
        if self.chosen is None:
            self._find_by_label(has_other=settings.adds_a_depot)
        if "depot" not in self.of.values() and not settings.adds_a_depot:
            self.doubt = self._which("no row is the depot")

    def _is_loaded(self, row: Row) -> bool:
        return any(rough_number(self.values.raw(row, name)) for name in ("weight", "volume"))

    def _chosen(self, settings: Settings) -> Row | None:
        values = self.values
        if settings.depot_row is not None and settings.depot_id is not None:
            values.faults.append(Fault("give --depot-row or --depot-id, not both"))
        elif settings.depot_row is not None:
            if 1 <= settings.depot_row <= len(self.rows):
                return self.rows[settings.depot_row - 1]
            values.questions.append(
                self._which(f"--depot-row must be from 1 to {len(self.rows)}, not {settings.depot_row}")
            )
        elif settings.depot_id is not None:
            ids = self._labels()
            if ids.count(settings.depot_id) == 1:
                return self.rows[ids.index(settings.depot_id)]
            if (keys := list(map(id_key, ids))).count(id_key(settings.depot_id)) == 1:
                return self.rows[keys.index(id_key(settings.depot_id))]
            values.questions.append(
                self._which(f"{ids.count(settings.depot_id)} rows have the id {settings.depot_id!r}")
            )
        return None

    def _labels(self) -> list[str]:
        return as_texts(self.values.cells("id" if "id" in self.values.columns else "name"))

    def as_depot(self, row: Row) -> Answer:
        """The answer that makes a row the depot. It goes by the id if it can, as rows move from day to day."""
        number = self.rows.index(row) + 1
        labels = self._labels()
        label = labels[number - 1]
        shown = ", ".join(as_text(content)[:20] for content in row.filled[:4])
        is_clear = label and labels.count(label) == 1
        return Answer(f"{row.where}: {shown}", {"depot_id": label} if is_clear else {"depot_row": number})

    def _which(self, problem: str) -> Question:
        """Ask for the depot. The rows that have no load are offered, and first those that speak of a depot."""
        loads = self.values.each(("weight", "volume"), self._is_loaded)
        unloaded = [index for index, is_loaded in enumerate(loads) if not is_loaded]
        labels = self._labels()
        depots = words_for("kinds", "depot")
        flags = [column for column in self.values.header.unused if self.values.header.profile(column).is_mark]

        def rank(row: Row) -> bool:
            is_marked = any(squeezed(as_text(row.at(column.position))) in words_for("cells", "yes") for column in flags)
            return not (is_marked or any(mentions(as_text(content), depots) for content in row.filled))

        offered = sorted((self.rows[index] for index in unloaded[:SAMPLE]), key=rank)[:DEPOTS_OFFERED]
        header = self.values.header
        naming = [each for each in header.unused if "id" not in header.columns and header.profile(each).words & depots]
        answers = [
            *(header.answer("id", each, f"as {each.header!r} says, which holds the ids") for each in naming),
            *map(self.as_depot, offered),
            Answer("the row with this id", {"depot_id": "ID"}, "ID", plausible={labels[index] for index in unloaded}),
            Answer("the Nth row under the header", {"depot_row": "N"}, "N", plausible={at + 1 for at in unloaded}),
        ]
        return Question(f"{problem}. Where is the depot?", answers=tuple(answers))

    def _stated(self, row: Row) -> str:
        values = self.values
        text = values.text(row, "type").removesuffix(".0")
        code = squeezed(text)
        if code in self.chosen_codes:
            return self.chosen_codes[code]
        if values.flag(row, "is_depot"):
            return "depot"
        return self.codes.get(code) or self._doubted(row, "is unknown")

    def _refuse_loaded(self) -> None:
        """Doubt a code that is known for a depot or a station, in a row that has a load."""
        values = self.values
        for row in (row for row in self.rows if self.of[row.number] in ("depot", "station")):
            code = squeezed(values.text(row, "type").removesuffix(".0"))
            is_by_code = row is not self.chosen and code not in self.chosen_codes and not values.flag(row, "is_depot")
            if is_by_code and self._is_loaded(row):
                self.of[row.number] = self._doubted(
                    row, f"is a {self.of[row.number]} elsewhere, but this row has a load"
                )

    def _doubted(self, row: Row, found: str) -> str:
        values = self.values
        text = values.text(row, "type").removesuffix(".0")
        is_alone = [each.removesuffix(".0") for each in as_texts(values.cells("type"))].count(text) == 1
        is_depot = is_alone and "weight" in values.columns and not self._is_loaded(row)
        kinds = dict.fromkeys(
            ["depot"] * is_depot + ["pickup"] * mentions(text, words_for("kinds", "pickup")) + [*MEANINGS]
        )
        answers = [Answer(MEANINGS[kind], {"types": {text: kind}}) for kind in kinds]
        answers.append(values.header.answer(TEXT, values.columns["type"], "the whole column is only text"))
        values.ask(row, "type", f"the type {text!r} {found}. What is such a row?", answers)
        return "ignore"

    def _labelled(self, name: str, words: frozenset[str]) -> list[Row]:
        """The rows of no stated type whose id or name is one of the words."""
        values = self.values
        labels = as_texts(values.cells(name))
        meant = spelling(labels, words)
        labelled = (row for row, label in zip(self.rows, labels) if label in meant)
        return [row for row in labelled if not values.has(row, "type") and not values.has(row, "is_depot")]

    def _find_by_label(self, *, has_other: bool) -> None:
        sure = words_for("kinds", "depot", weak=False)
        by_id = self._labelled("id", sure)
        by_name = [row for row in self._labelled("name", sure) if row not in by_id and not self._is_loaded(row)]
        found = by_id + by_name
        if not found and not has_other and "depot" not in self.of.values():
            labelled = (row for name in ("id", "name") for row in self._labelled(name, words_for("kinds", "depot")))
            found = [row for row in labelled if not self._is_loaded(row)][:1]
        self.of |= {row.number: "depot" for row in found}
        if len(found) > 1 and by_name:
            problem = f"{self.values.text(by_name[-1], 'name')!r} is taken for a second depot, for its name"
            answers = [replace(answer, meaning=f"only {answer.meaning}") for answer in map(self.as_depot, found)]
            answers.append(Answer("all of them, with the same vehicles at each", {"each_depot": True}))
            self.doubt = Question(f"{problem}. Which are depots?", by_name[-1].where, answers=tuple(answers))
