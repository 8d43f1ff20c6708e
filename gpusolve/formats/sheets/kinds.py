"""Which rows of an order sheet are depots, customers and stations."""

from gpusolve.formats.options.settings import Settings
from gpusolve.formats.sheets.cells import Row
from gpusolve.formats.sheets.numbers import as_text, as_texts
from gpusolve.formats.sheets.shapes import rough_number
from gpusolve.formats.sheets.values import Values
from gpusolve.formats.sheets.words import mentions, spelling, squeezed, table, words_for
from gpusolve.model.errors import Fault, suggest

JD_KINDS = {"1": "depot", "2": "customer", "3": "station"}
PICKUPS = "a load to collect goes in a column 'pickup'"
WAYS = "give --depot-row N, --depot-id ID, --depot LON,LAT or --depot FILE, or give a row the id or type 'depot'"


class Kinds:
    """`of` has each row's kind by its number: depot, customer, station or ignore."""

    def __init__(self, values: Values, settings: Settings, *, is_jd: bool) -> None:
        self.values = values
        self.rows = rows = values.rows
        self.codes = {word: meanings[0].field for word, meanings in table("kinds").items()}
        self.codes |= JD_KINDS if is_jd else {"": "customer"}
        self.chosen_codes = {squeezed(code): kind for code, kind in settings.types.items()}
        self.chosen = self._chosen(settings)
        self.doubt: Fault | None = None
        values.rows = others = [row for row in rows if row is not self.chosen]
        self.of = dict.fromkeys((row.number for row in rows), "depot")
        self.of.update(zip((row.number for row in others), values.each(("type", "is_depot"), self._stated)))
        values.rows = rows
        self._refuse_loaded()
        if self.chosen is None:
            self._find_by_label(has_other=settings.adds_a_depot)
        if "depot" not in self.of.values() and not settings.adds_a_depot:
            self.doubt = self._missing()

    def _is_loaded(self, row: Row) -> bool:
        return any(rough_number(self.values.raw(row, name)) for name in ("weight", "volume"))

    def _chosen(self, settings: Settings) -> Row | None:
        values = self.values
        if settings.depot_row is not None and settings.depot_id is not None:
            values.faults.append(Fault("give --depot-row or --depot-id, not both"))
        elif settings.depot_row is not None:
            if 1 <= settings.depot_row <= len(self.rows):
                return self.rows[settings.depot_row - 1]
            values.faults.append(Fault(f"--depot-row must be from 1 to {len(self.rows)}, not {settings.depot_row}"))
        elif settings.depot_id is not None:
            label = "id" if "id" in values.columns else "name"
            ids = [values.text(row, label) for row in self.rows]
            if ids.count(settings.depot_id) == 1:
                return self.rows[ids.index(settings.depot_id)]
            advice = "give --depot-row" if settings.depot_id in ids else suggest(settings.depot_id, ids[:20])
            values.faults.append(
                Fault(f"{ids.count(settings.depot_id)} rows have the id {settings.depot_id!r}; {advice}")
            )
        return None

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
        fix = f"say what it is with --type {squeezed(text)}=customer, station, depot or ignore ({PICKUPS})"
        if not any(fix in fault.problem for fault in values.faults):
            values.fault(row, "type", f"the type {text!r} {found}; {fix}", self._likely_type(text))
        return "ignore"

    def _likely_type(self, text: str) -> dict[str, object] | None:
        if mentions(text, words_for("others", "not_modelled")):
            return None
        rows = [row for row in self.rows if as_text(self.values.raw(row, "type")).removesuffix(".0") == text]
        is_depot = len(rows) == 1 and "weight" in self.values.columns and not self._is_loaded(rows[0])
        return {"types": {text: "depot" if is_depot else "customer"}}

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
            first = self.rows.index(found[0]) + 1
            problem = f"is taken for a second depot, for its name; if it is a customer, give --depot-row {first}"
            name = self.values.text(by_name[-1], "name")
            self.doubt = Fault(f"{name!r} {problem}", by_name[-1].where, remedy={"depot_row": first})

    def _missing(self) -> Fault:
        unloaded = [row for row in self.rows if self.of[row.number] == "customer" and not self._is_loaded(row)]
        depots = words_for("kinds", "depot")
        named = (row for row in unloaded if any(mentions(as_text(content), depots) for content in row.filled))
        likely = next(named, unloaded[0] if unloaded else None)
        if likely is None:
            return Fault(f"no row is the depot: {WAYS}")
        number = self.rows.index(likely) + 1
        problem = f"no row is the depot, though {likely.where} may be, which is --depot-row {number}: {WAYS}"
        return Fault(problem, remedy={"depot_row": number})
