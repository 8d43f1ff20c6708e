"""The columns of an order sheet that hold rules, such as skills and pickups."""

from gpusolve.formats.sheets.cells import Row
from gpusolve.formats.sheets.values import Values
from gpusolve.formats.sheets.words import squeezed
from gpusolve.model.fields import Unchecked

LABELS = ("vehicle", "goods")  # The driver sees these as text too.
FIELDS = {"pickup", "pickup_volume", "backhaul", "picked_up_at", "prize", "priority", "skills", "setup", "max_ride"}
FIELDS |= {"after", "together", "one_of", "splittable", *LABELS}
NOTHING = {"", "0", "00", "false"}


class OrderRules:
    """A column that holds only zeros says nothing, as other solvers' exports have such columns."""

    def __init__(self, values: Values) -> None:
        self.values = values
        self.given = {
            name
            for name in values.columns
            if "/" in name
            or (name in FIELDS and any(squeezed(values.text(row, name)) not in NOTHING for row in values.rows))
        }

    def of(self, row: Row) -> Unchecked:
        """A customer's fields."""
        if not self.given:
            return {}
        values = self.values
        fields: Unchecked = {
            **{name: values.amount(row, name) for name in ("pickup", "pickup_volume", "prize")},
            **{name: values.flag(row, name) for name in ("backhaul", "splittable")},
            **{name: values.text(row, name) or None for name in ("picked_up_at", "together", "one_of", *LABELS)},
            "priority": values.whole(row, "priority"),
            **{name: values.names(row, name) for name in ("skills", "after")},
            **{name: values.duration(row, name, 60.0) for name in ("setup", "max_ride")},
        }
        families = {
            "amounts": values.members("amount", lambda name: values.amount(row, name)),
            "pickup_amounts": values.members("pickup", lambda name: values.amount(row, name)),
            "service_by_kind": values.members("service", lambda name: values.duration(row, name, 60.0)),
            "setup_by_kind": values.members("setup", lambda name: values.duration(row, name, 60.0)),
        }
        given = {name: value for name, value in fields.items() if name in self.given} | families
        return {name: value for name, value in given.items() if value is not None}

    def warnings(self) -> list[str]:
        if "priority" not in self.given:
            return []
        header = self.values.columns["priority"].header
        return [
            f"an order with a {header!r} may be left out, and the higher number goes first; one with none is required"
        ]
