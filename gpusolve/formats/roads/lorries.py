"""A vehicle's weight and size, for the roads that are open to it."""

from dataclasses import replace

from gpusolve.formats.draft import Draft
from gpusolve.model.streets import Lorry, Streets
from gpusolve.model.vehicles import LORRY_FIELDS, PAYLOAD_KG, Vehicle

Sources = dict[str | None, Streets | str]  # Streets or a road file, by profile. The instance's own are under None.

USUAL = Lorry()
HEAVIEST_GUESS_KG = 40_000.0
REAR_AXLE_SHARE = 0.64
MOST_LORRIES = 6  # In one profile, as each needs a graph and a matrix. More all keep to the roads of the largest.

# Our estimates of height, width and length, up to each weight.
SIZES = {3500: (2.8, 2.1, 7.0), 7500: (3.5, 2.5, 8.5), 26_000: (3.8, 2.55, 10.0), float("inf"): (4.0, 2.55, 16.5)}


def lorry_of(vehicle: Vehicle, draft: Draft) -> Lorry:
    """A vehicle's weight and size.

    What the vehicle does not state follows from its weight when full. One of no stated kind weighs at least 18 t.
    """
    weight = vehicle.gross_weight
    if weight is None and draft.is_request:  # Its amounts need not be kilograms.
        weight = USUAL.weight
    elif weight is None:
        weight = vehicle.fuel_rates().curb_kg + (vehicle.capacity or PAYLOAD_KG[vehicle.preset])
        if (vehicle.preset, vehicle.engine.curb_kg) == (Vehicle.preset, None) and "preset" not in draft.others[
            "stated"
        ]:
            weight = min(max(weight, USUAL.weight), HEAVIEST_GUESS_KG)
    height, width, length = next(sizes for most, sizes in SIZES.items() if weight <= most)
    guess = Lorry(weight, min(REAR_AXLE_SHARE * weight, USUAL.axle_load), height, width, length)
    return Lorry(*(getattr(vehicle, name) or guessed for name, guessed in zip(LORRY_FIELDS, guess)))


def _described(lorry: Lorry) -> str:
    weight = f"{lorry.weight / 1000:g} t with {lorry.axle_load / 1000:.3g} t on an axle"
    return f"{weight}, {lorry.height:g} m high, {lorry.width:g} m wide and {lorry.length:g} m long"


def fit_to_lorries(draft: Draft, sources: Sources) -> None:
    """Give each truck profile on an extract its vehicles' weight and size. Those that differ get new profiles."""
    for name, streets in list(sources.items()):
        if not isinstance(streets, Streets) or streets.is_server or streets.profile != "truck":
            continue
        replace(draft, vehicles=[replace(each, profile=None) for each in draft.vehicles]).finish()  # To name any fault.
        lorries = {at: lorry_of(each, draft) for at, each in enumerate(draft.vehicles) if each.profile == name}
        if len(set(lorries.values())) > MOST_LORRIES:
            lorries = dict.fromkeys(lorries, Lorry(*map(max, zip(*lorries.values()))))
        profiles: dict[Lorry, str | None] = {}
        for at, lorry in lorries.items():
            vehicle = draft.vehicles[at]
            if lorry not in profiles:
                profiles[lorry] = f"{name or 'truck'} like {vehicle.name}" if profiles else name
                sources[profiles[lorry]] = replace(streets, lorry=lorry)
                draft.notes.append(f"On the streets, '{vehicle.name}' is {_described(lorry)}.")
            draft.vehicles[at] = replace(vehicle, profile=profiles[lorry])
