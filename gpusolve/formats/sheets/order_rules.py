"""The columns of an order sheet that hold rules, such as skills and pickups."""

from collections.abc import Callable

from gpusolve.formats.sheets.cells import Row
from gpusolve.formats.sheets.values import Values
from gpusolve.formats.sheets.words import squeezed
from gpusolve.model.fields import Unchecked

LABELS = ("vehicle", "goods")  # The driver sees these as text too.
READERS: dict[str, Callable[[Values, Row, str], object]] = {
    **dict.fromkeys(("pickup", "pickup_volume", "prize"), Values.amount),
    **dict.fromkeys(("backhaul", "splittable"), Values.flag),
    **dict.fromkeys(("picked_up_at", "together", "one_of", *LABELS), lambda values, *cell: values.text(*cell) or None),
    **dict.fromkeys(("skills", "after"), lambda values, *cell: tuple(values.names(*cell))),
    **dict.fromkeys(("setup", "max_ride"), lambda values, row, name: values.duration(row, name, 60.0)),
    "priority": Values.whole,
}
NOTHING = {"", "0", "00", "false"}


class OrderRules:
    """A column that holds only zeros says nothing, as other solvers' exports have such columns."""

    def __init__(self, values: Values) -> None:
        self.values = values
        self.given = {
            name
            for name in values.columns
            if "/" in name or (name in READERS and not NOTHING.issuperset(map(squeezed, set(values.texts(name)))))
        }

    def read(self) -> list[Unchecked]:
        """Each row's fields of a customer."""
        return self.values.each(sorted(self.given), self._of)

    def _of(self, row: Row) -> Unchecked:
        values = self.values
        fields = {name: READERS[name](values, row, name) for name in self.given if name in READERS}
        families = {
            "amounts": values.members("amount", lambda name: values.amount(row, name)),
            "pickup_amounts": values.members("pickup", lambda name: values.amount(row, name)),
            "service_by_kind": values.members("service", lambda name: values.duration(row, name, 60.0)),
            "setup_by_kind": values.members("setup", lambda name: values.duration(row, name, 60.0)),
        }
        return {name: value for name, value in (fields | families).items() if value is not None}

    def warnings(self) -> list[str]:
        if "priority" not in self.given:
            return []
        header = self.values.columns["priority"].header
        return [
            f"an order with a {header!r} may be left out, and the higher number goes first; one with none is required"
        ]
