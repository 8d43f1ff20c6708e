"""An instance that is still being read: settings may change it before it is checked."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from operator import is_
from typing import Self

from gpusolve.formats.sheets.header import Header
from gpusolve.model.errors import Fault, InputError, Question
from gpusolve.model.fields import Unchecked
from gpusolve.model.instance import Instance
from gpusolve.model.places import Customer, Depot, Place, Station
from gpusolve.model.prices import Prices
from gpusolve.model.travel import Travel
from gpusolve.model.vehicles import Vehicle


@dataclass
class Draft:
    depots: list[Depot] = field(default_factory=list)
    customers: list[Customer] = field(default_factory=list)
    stations: list[Station] = field(default_factory=list)
    vehicles: list[Vehicle] = field(default_factory=lambda: [Vehicle()])
    prices: Prices = field(default_factory=Prices)
    travel: Travel = field(default_factory=Travel)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)  # Warnings that hold unless this setting is given.
    others: Unchecked = field(default_factory=dict)  # The instance's remaining fields.
    order: list[str] = field(default_factory=list)  # Ids, as the file has them.
    rows: dict[str, list[str]] = field(default_factory=dict)  # By section: where each entry is in the file.
    headers: dict[str, str] = field(default_factory=dict)  # What the file calls a field.
    faults: list[Fault] = field(default_factory=list)  # Found while reading.
    columns: tuple[str, ...] = ()  # A sheet's headers, for a refusal to show.
    road_ids: dict[str, str] = field(default_factory=dict)  # The id in the file, where a repeated one got a number.
    addresses: dict[str, str] = field(default_factory=dict)  # Of the places that have no position yet, by id.
    wanted_profiles: dict[str, str] = field(default_factory=dict)  # By vehicle, if the file has no roads for it.
    own_roads: dict[str, Unchecked] = field(
        default_factory=dict
    )  # A request's matrices by profile, the main one first.
    plane_unit: float = 1.0  # Of a sheet's x and y, in metres.
    has_plane_unit: bool = False  # Whether anyone stated it.
    header: Header | None = None  # Of an order sheet.
    unless_depots: list[Fault] = field(default_factory=list)  # Of rows that may yet turn out to be the depot.
    is_request: bool = False  # Whether it is VROOM's.
    is_dated: bool = False  # Whether a sheet's times say which day they are on.
    is_overnight: bool = False  # Whether one of a sheet's windows goes on past midnight.
    is_stored: bool = False  # Whether it is from gpusolve's own format.
    trusts_matrices: bool = False  # Whether they rule over the coordinates, and over what speeds are usual.
    depot_at: tuple[float, float] | None = None  # As the option gave it.
    stored: Sequence[Customer] = ()  # Those of the instance that it was made of, with all that is known of them.
    depot_doubt: Question | None = None  # Why it has no depot, or several that may not be meant.

    @classmethod
    def of(cls, instance: Instance) -> Self:
        values = {entry.name: getattr(instance, entry.name) for entry in fields(instance)}
        lists: Unchecked = {
            name: list(values.pop(name))
            for name in ("depots", "customers", "stations", "vehicles", "notes", "warnings")
        }
        order = [place.id for place in instance.places]
        return cls(
            **lists,
            prices=values.pop("prices"),
            travel=values.pop("travel"),
            others=values,
            order=order,
            is_stored=True,
            stored=instance.customers,
        )

    @property
    def places(self) -> list[Place]:
        return [*self.depots, *self.customers, *self.stations]

    @property
    def is_sheet(self) -> bool:
        return self.header is not None

    @property
    def is_metric(self) -> bool:
        return bool(self.others.get("units", "metric") == "metric")

    def add(self, place: Depot | Customer | Station, where: str) -> None:
        section = f"{type(place).__name__.lower()}s"
        getattr(self, section).append(place)
        self.locate(section, place.id, where)

    def locate(self, section: str, name: str, where: str) -> None:
        """Record where the next place of a section is in its file."""
        self.rows.setdefault(section, []).append(f"{where} (id {name})")
        self.order.append(name)

    def source_of(self, place: Place) -> str:
        """Where a place is in its file."""
        section = f"{type(place).__name__.lower()}s"
        index = next(at for at, each in enumerate(getattr(self, section)) if each is place)
        rows = self.rows.get(section, [])
        return rows[index] if index < len(rows) else f"place {place.id}"

    def _located(self, fault: Fault) -> Fault:
        if fault.index >= len(self.rows.get(fault.section, ())):
            return fault
        return replace(
            fault, where=self.rows[fault.section][fault.index], field=self.headers.get(fault.field, fault.field)
        )

    def finish(self) -> Instance:
        is_unchanged = len(self.stored) == len(self.customers) and all(map(is_, self.stored, self.customers))
        try:
            instance = Instance(
                depots=self.depots,
                customers=self.stored if is_unchanged else self.customers,
                stations=self.stations,
                vehicles=self.vehicles,
                prices=self.prices,
                travel=self.travel,
                notes=self.notes,
                warnings=self.warnings,
                **self.others,
            )
        except InputError as error:
            raise InputError([*self.faults, *map(self._located, error.faults)]) from None
        if self.faults:
            raise InputError(self.faults)
        return instance
