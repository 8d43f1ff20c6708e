"""The rows of an order sheet as the fields of customers, read a column at a time."""

from collections import Counter
from collections.abc import Sequence

from gpusolve.formats.sheets import addresses
from gpusolve.formats.sheets.cells import NO_VALUE, cells_at
from gpusolve.formats.sheets.numbers import as_texts, id_key
from gpusolve.formats.sheets.order_rules import LABELS, OrderRules
from gpusolve.formats.sheets.stops import Timing, positions_of
from gpusolve.formats.sheets.values import Values
from gpusolve.model.fields import Unchecked

AXES = ("lon", "lat", "x", "y", "address")


def _details(values: Values) -> list[dict[str, str] | None]:
    """Each row's text for the driver, by header."""
    labels = [values.columns[name] for name in (*LABELS, *addresses.FIELDS) if name in values.columns]
    texts: dict[str, list[str]] = {}
    for column in sorted([*values.header.carried, *labels]):
        cells = as_texts(cells_at(values.rows, column.position))
        if NO_VALUE in cells:
            cells = [text.replace(NO_VALUE, "#N/A") for text in cells]
        texts[column.header + f" {column.position + 1}" * (column.header in texts)] = cells
    if not texts:
        return [None] * len(values.rows)
    return [{header: text for header, text in zip(texts, row) if text} or None for row in zip(*texts.values())]


def entries_of(values: Values, ids: Sequence[str], timing: Timing, rules: OrderRules, kg: float) -> list[Unchecked]:
    """Each row's fields. `kg` is the size of the unit of a weight that states none."""
    columns: dict[str, Sequence[object]] = {
        "id": ids,
        "name": values.texts("name"),
        **positions_of(values),
        "details": _details(values),
        "demand": [weight or 0.0 for weight in values.amounts("weight", kg)],
        "volume": [volume or 0.0 for volume in values.amounts("volume")],
    }
    if "elevation" in values.columns:
        columns["elevation"] = values.numbers("elevation", lambda row: values.number(row, "elevation"))
    if "address" in values.columns:
        columns["address"] = addresses.addresses_in(values)  # Which is no field of a place, and is taken out again.
    entries: list[Unchecked] = [dict(zip(columns, row)) for row in zip(*columns.values())]
    for entry, hours, others, deviation in zip(entries, timing.read(), rules.read(), values.amounts("deviation", kg)):
        entry |= hours
        entry |= others
        if deviation:
            entry |= {"distribution": "normal", "deviation": deviation}
    return entries


def tell_apart(entries: Sequence[Unchecked], kinds: Sequence[str]) -> dict[str, str]:
    """Give each entry an id of its own. Returns the id in the file of each further order for one customer.

    Such an order gets a number. A depot or a station that lies elsewhere than a customer with its id gets its kind.
    """
    ids = [entry["id"] for entry in entries]
    if "" not in ids and len(set(ids)) == len(ids):
        return {}
    customers = {entry["id"]: entry for entry, kind in zip(entries, kinds) if kind == "customer"}
    uses: Counter[str] = Counter()
    numbered = {}
    for entry, kind in zip(entries, kinds):
        given = entry["id"] or ("depot" if kind == "depot" else "")
        namesake = customers.get(given, entry)
        if kind != "customer" and any(namesake.get(axis) != entry.get(axis) for axis in AXES):
            given = f"{kind} {given}"
        uses[given] += 1
        entry["id"] = given
        if uses[given] > 1 and kind == "customer" and given:
            entry["id"] = f"{given} #{uses[given]}"
            numbered[entry["id"]] = given
    return numbered


def match_references(entries: Sequence[Unchecked]) -> None:
    """Spell each id that an entry names as its own row does, where one of the two has 4.0 for 4."""
    ids = {entry["id"] for entry in entries}
    spelt = {id_key(name): name for name in ids}

    def meant(name: str) -> str:
        return name if name in ids else spelt.get(id_key(name), name)

    for entry in entries:
        if "picked_up_at" in entry:
            entry["picked_up_at"] = meant(entry["picked_up_at"])
        if "after" in entry:
            entry["after"] = tuple(map(meant, entry["after"]))
        entry |= {name: id_key(entry[name]) for name in ("together", "one_of") if name in entry}
