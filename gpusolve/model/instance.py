"""A routing problem."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusolve.model.addresses import AddressMatch
from gpusolve.model.bulk import Columns, made_of, uncollected
from gpusolve.model.contents import Contents
from gpusolve.model.errors import InputError
from gpusolve.model.fields import UNSTORED, NeverStored, Unchecked, freeze
from gpusolve.model.places import Customer, Depot
from gpusolve.model.shipments import Shipment, shipment_of
from gpusolve.model.streets import Streets
from gpusolve.model.travel import Travel
from gpusolve.model.validation import validate


@dataclass(frozen=True, kw_only=True, repr=False)
class Instance(Contents):
    """A routing problem: depots, customers, stations, types of vehicle, roads and prices.

    It is checked when it is made, and raises `InputError`. Use `dataclasses.replace` to change one.

    Metric units are metres, seconds, kilograms and cubic metres. Fuel and wages are modelled only there.
    Under `classical` recourse, a route's mean demand must fit the vehicle and an empty vehicle drives on.
    `notes` say which conventions and assumptions the instance was read or made under.
    `warnings` say what looked wrong in its files. `stated` lists the defaults that were chosen, and so are not
    assumed.
    `streets` are those that routes are drawn along: by the vehicles' profile, and under None for those that have
    none.
    `addresses` has the match of each place that was found by its address, by the place's id.
    `request` is the cuOpt request that it was read from, if any, which cuOpt's answer refers to.
    """

    streets: Annotated[dict[str | None, Streets] | None, NeverStored()] = field(
        default=None, compare=False, metadata=UNSTORED
    )
    addresses: Annotated[dict[str, AddressMatch] | None, NeverStored()] = field(
        default=None, compare=False, metadata=UNSTORED
    )
    request: Annotated[object, NeverStored()] = field(default=None, compare=False, metadata=UNSTORED)

    def __post_init__(self) -> None:
        for name in ("notes", "warnings", "stated", "vehicles", "depots", "stations", "routes"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        object.__setattr__(self, "customers", Columns.of(self.customers))
        freeze(self, "incompatible")
        with uncollected():
            validate(self)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.customers)} customers>"

    @property
    def shipments(self) -> tuple[Shipment, ...]:
        """Its shipments, in the order of their deliveries. Their stops are also among the `customers`."""
        by_id = {customer.id: customer for customer in self.customers}
        deliveries = self.customer_columns.having("picked_up_at")
        return tuple(shipment_of(by_id[each.picked_up_at or ""], each) for each in deliveries)

    @classmethod
    def from_arrays(
        cls,
        *,
        lon_lat: ArrayLike | None = None,
        xy: ArrayLike | None = None,
        distances: ArrayLike | None = None,
        durations: ArrayLike | None = None,
        demands: ArrayLike | None = None,
        volumes: ArrayLike | None = None,
        service: ArrayLike | None = None,
        windows: ArrayLike | None = None,
        ids: Sequence[str | int] | None = None,
        **others: Any,
    ) -> Self:
        """Return an instance from arrays with an entry for each place, the depot first.

        Give `lon_lat`, `xy` or a matrix of `distances`, in which None or infinity means no road. A number stands for
        the same at every customer. `others` are further fields, such as `vehicles`.
        Unless `units="abstract"` is among them, `xy` and `distances` are metres, and the objective is the cost of
        fuel and wages.
        """
        matrices = {
            name: rows for name, rows in (("distances", distances), ("durations", durations)) if rows is not None
        }
        travel = replace(others.pop("travel", Travel()), **matrices)
        sized = next((array for array in (lon_lat, xy, travel.distances) if array is not None), None)
        count = 0 if sized is None else len(np.atleast_1d(np.asarray(sized, object)))
        if count == 0:
            raise InputError("give lon_lat, xy or distances, with the depot first")
        columns: Unchecked = {"id": [str(name) for name in (range(count) if ids is None else ids)]}
        if len(columns["id"]) != count:
            raise InputError(f"ids has {len(columns['id'])} entries for {count} places")
        for axes, pairs in ((("lon", "lat"), lon_lat), (("x", "y"), xy)):
            if pairs is not None:
                columns |= zip(axes, _column(pairs, "/".join(axes), (count, 2)).T.tolist())
        if windows is not None:
            bounds = _column(windows, "windows", (count, 2)).tolist()
            columns["window"] = [(start, None if end == np.inf else end) for start, end in bounds]
        depot = Depot(**{name: values[0] for name, values in columns.items()})
        for name, amounts in (("demand", demands), ("volume", volumes), ("service", service)):
            if amounts is not None:
                columns[name] = _column(amounts, name, (count,)).tolist()
                if np.ndim(amounts) and columns[name][0] != 0:
                    raise InputError(f"the first {name} is the depot's, and must be 0")
        customers = made_of(Customer, {name: values[1:] for name, values in columns.items()})
        return cls(depots=[depot], customers=customers, travel=travel, **others)


def _column(values: ArrayLike, name: str, shape: tuple[int, ...]) -> NDArray[np.float64]:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers") from None
    if array.ndim and array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}, and needs {shape}: an entry for each place, the depot first")
    return np.broadcast_to(array, shape)
