"""Pickups that have rows of their own: by their type, or by the sign of their amounts."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from gpusolve.formats.options.settings import Settings
from gpusolve.formats.sheets.cells import cells_at
from gpusolve.formats.sheets.entries import AXES
from gpusolve.formats.sheets.header import Column
from gpusolve.formats.sheets.numbers import as_texts, id_key
from gpusolve.formats.sheets.values import Values
from gpusolve.model.answers import Answer
from gpusolve.model.errors import Fault, suggest
from gpusolve.model.fields import Unchecked

NO_PAIRS = "none"
COLLECTED = {"demand": "pickup", "volume": "pickup_volume", "amounts": "pickup_amounts"}
SIGNS = {
    "pickup": "collected, and one above zero is delivered",
    "delivery": "delivered, and one above zero is collected",
}


def _amounts(entry: Unchecked) -> list[float]:
    return [entry["demand"], entry["volume"], *(entry.get("amounts") or {}).values()]


def _without_signs(entry: Unchecked) -> Unchecked:
    named = {name: abs(amount) for name, amount in (entry.get("amounts") or {}).items()}
    return {"demand": abs(entry["demand"]), "volume": abs(entry["volume"]), "amounts": named or None}


class Pickups:
    """`entries` has a customer's fields for each row of `values`, and `orders` the indices of the customers."""

    def __init__(self, values: Values, entries: Sequence[Unchecked], orders: Sequence[int], settings: Settings) -> None:
        self.values = values
        self.entries = entries
        self.orders = orders
        self.settings = settings

    def _by_sign(self, typed: Collection[int]) -> set[int]:
        """The pickups, by their type if any row has that type, and otherwise by their sign."""
        entries = self.entries
        has_named = any(name.startswith("amount/") for name in self.values.columns)
        below = {
            at
            for at in self.orders
            if entries[at]["demand"] < 0 or entries[at]["volume"] < 0 or (has_named and min(_amounts(entries[at])) < 0)
        }
        if (typed and (below <= set(typed) or below.isdisjoint(typed))) or not below:
            return set(typed)
        if self.settings.negative is None or typed:
            row = self.values.rows[min(below)]
            name = "weight" if entries[min(below)]["demand"] < 0 else ""
            if typed:
                self.values.fault(
                    row, name, "is below zero, as are both pickups and deliveries; give each kind one sign"
                )
            else:
                answers = (Answer(meaning, {"negative": kind}) for kind, meaning in SIGNS.items())
                self.values.ask(
                    row, name, "an amount is below zero. Unless that is a slip, what is such an amount?", answers
                )
            return set()
        if self.settings.negative == "pickup":
            return below
        return {at for at in self.orders if at not in below and any(_amounts(entries[at]))}

    def _links(self, column: Column, pickups: Collection[int]) -> dict[int, int]:
        """Each pickup's delivery, by a column that has one label in both their rows, or in one the other's id."""
        labels = list(map(id_key, as_texts(cells_at(self.values.rows, column.position))))
        rows_of = defaultdict(list)
        for at, label in enumerate(labels):
            rows_of[label].append(at)
        orders = set(self.orders)
        index = {id_key(self.entries[at]["id"]): at for at in self.orders if "id" in self.values.columns}
        shared = [
            tuple(rows) for label, rows in rows_of.items() if label and len(rows) == 2 and orders.issuperset(rows)
        ]
        named = [(at, index[labels[at]]) for at in self.orders if labels[at] in index]

        def linked(pairs: Sequence[tuple[int, ...]]) -> dict[int, int]:
            return dict((a, b) if a in pickups else (b, a) for a, b in pairs if (a in pickups) != (b in pickups))

        return max(linked(shared), linked(named), key=len)

    def _could_be_shipments(self, links: dict[int, int], pickups: Collection[int]) -> bool:
        def is_shipment(a: Unchecked, b: Unchecked) -> bool:
            is_apart = any(a.get(axis) != b.get(axis) or a.get(axis, 0) is None for axis in AXES)
            is_unplaced = a.keys().isdisjoint(AXES)
            return (is_apart or is_unplaced) and (a["demand"] == b["demand"] or not (a["demand"] and b["demand"]))

        return 2 * sum(is_shipment(self.entries[a], self.entries[b]) for a, b in links.items()) >= len(pickups)

    def _pairs(self, pickups: Collection[int]) -> dict[int, int]:
        header = self.values.header
        chosen = self.settings.pairs
        if chosen is not None and chosen != NO_PAIRS:
            if (position := header.position_of(chosen)) is not None:
                return self._links(Column(position, chosen), pickups)
            self.values.faults.append(Fault(f"there is no column {chosen!r}; {suggest(chosen, header.headers)}"))
        if chosen is None:
            read = [header.columns[name] for name in ("id", "together") if name in header.columns]
            linking = [
                each
                for each in (*read, *header.unused)
                if self._could_be_shipments(self._links(each, pickups), pickups)
            ]
            answers = [
                Answer(f"to the delivery that {each.header!r} links it with", {"pairs": header.reference(each)})
                for each in linking
            ]
            if answers:
                answers.append(Answer("to the depot", {"pairs": NO_PAIRS}))
                self.values.ask(
                    self.values.rows[min(pickups)], "", "is a pickup. Where do a pickup's goods go?", answers
                )
        return {}

    def _join(self, pickup: int, delivery: int) -> None:
        source, target = self.entries[pickup], self.entries[delivery]
        if any(_amounts(source)) and any(_amounts(target)) and _amounts(source) != _amounts(target):
            self.values.fault(self.values.rows[delivery], "", f"delivers other amounts than {source['id']!r} collects")
        if not any(_amounts(target)):
            target |= {name: source[name] for name in COLLECTED}
        source |= {"demand": 0.0, "volume": 0.0, "amounts": None}
        target["picked_up_at"] = source["id"]

    def apply(self, typed: Collection[int]) -> list[str]:
        """Turn the pickups' amounts into what is collected, or into shipments. Returns notes."""
        pickups = self._by_sign(typed)
        if not pickups and self.settings.negative is None:
            return []
        for at in self.orders:
            self.entries[at].update(_without_signs(self.entries[at]))
        index = {id_key(self.entries[at]["id"]): at for at in pickups}
        sources = ((id_key(self.entries[at].get("picked_up_at") or ""), at) for at in self.orders)
        pairs = {index[source]: at for source, at in sources if source in index}
        pairs = pairs or (self._pairs(pickups) if pickups else {})
        for pickup, delivery in pairs.items():
            self._join(pickup, delivery)
        for entry in (self.entries[at] for at in pickups - pairs.keys()):
            entry |= {collected: entry.pop(name) or entry.get(collected) for name, collected in COLLECTED.items()}
            entry |= {
                "demand": 0.0,
                "volume": 0.0,
                "pickup": entry["pickup"] or 0.0,
                "pickup_volume": entry["pickup_volume"] or 0.0,
            }
        return [f"Pickups that go to the depot: {len(pickups) - len(pairs)}. That go to a delivery: {len(pairs)}."]
