"""A request's lists of amounts as named dimensions: weight, volume, and then `amount 3` and so on."""

from collections.abc import Sequence

from gpusolve.model.fields import Unchecked

CAPACITY = ("capacity", "volume", "capacities")  # A vehicle's fields for the first, the second and the others.


def by_dimension(amounts: Sequence[float]) -> dict[str, float]:
    """The amounts by the names of their dimensions."""
    names = ["weight", "volume", *(f"amount {number}" for number in range(3, len(amounts) + 1))]
    return dict(zip(names, amounts))


def as_fields(amounts: Sequence[float], names: tuple[str, str, str]) -> Unchecked:
    """The amounts as a customer's or a vehicle's fields of these names."""
    others = dict(list(by_dimension(amounts).items())[2:])
    return dict(zip(names[:2], amounts)) | ({names[2]: others} if others else {})
