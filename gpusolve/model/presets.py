"""The vehicles that gpusolve knows by name. docs/vehicles.md gives each figure's source, or calls it an estimate."""

import math
from typing import Literal, NamedTuple

from gpusolve.model.fuels import FuelName

Preset = Literal["light", "medium", "heavy", "diesel-van", "electric-van", "electric-truck", "cargo-bike"]


class Drivetrain(NamedTuple):
    """Of an electric vehicle. The default is that of any other preset which is given a battery."""

    battery_kwh: float = math.nan
    charging_kw: float = math.inf
    auxiliary_kw: float = 2.0
    recuperation: float = 0.6


class Model(NamedTuple):
    payload_kg: float
    constants: dict[str, float]  # Of CMEM, beside the `COMMON` ones.
    fuel: FuelName | None = None  # None is the papers' fuel.
    drivetrain: Drivetrain | None = None
    speeds_kmh: tuple[float, float] | None = None  # Its own lowest and highest, if it cannot keep up with cars.


def _body(curb_kg: float, drag_coefficient: float, frontal_area_m2: float) -> dict[str, float]:
    return {"curb_kg": curb_kg, "drag_coefficient": drag_coefficient, "frontal_area_m2": frontal_area_m2}


def _engine(friction: float, revs_per_s: float, litres: float) -> dict[str, float]:
    return {"friction_kj_per_rev_litre": friction, "revs_per_s": revs_per_s, "displacement_litres": litres}


# These, and the first three models, are Tables 1 and 2 of Niu et al. (2018).
COMMON = {
    "rolling_resistance": 0.01,
    "drivetrain_efficiency": 0.45,
    "engine_efficiency": 0.45,
    "fuel_air_ratio": 1.0,
    "air_kg_per_m3": 1.2041,
    "gravity_mps2": 9.81,
    "acceleration_mps2": 0.0,
    "road_angle_degrees": 0.0,
}
ELECTRIC_EFFICIENCY = 0.85
MODELS: dict[str, Model] = {
    "light": Model(4000.0, _body(3500.0, 0.6, 7.0) | _engine(0.25, 38.34, 4.5)),
    "medium": Model(12500.0, _body(5500.0, 0.7, 8.0) | _engine(0.20, 36.67, 6.9)),
    "heavy": Model(26000.0, _body(14000.0, 0.9, 10.0) | _engine(0.15, 30.0, 10.5)),
    "diesel-van": Model(
        1300.0,
        _body(2200.0, 0.4, 4.5) | _engine(0.25, 33.0, 2.1) | {"drivetrain_efficiency": 0.9, "engine_efficiency": 0.4},
        "diesel",
    ),
    "electric-van": Model(1616.0, _body(2600.0, 0.4, 4.5), drivetrain=Drivetrain(67.0, 115.0, 1.0)),
    "electric-truck": Model(
        8000.0, _body(8000.0, 0.7, 8.0) | {"acceleration_mps2": 0.07}, drivetrain=Drivetrain(300.0, 150.0, 3.0)
    ),
    "cargo-bike": Model(
        110.0,
        _body(125.0, 0.9, 0.6) | {"rolling_resistance": 0.006},
        drivetrain=Drivetrain(0.36, 0.15, 0.01, 0.0),
        speeds_kmh=(10.0, 25.0),
    ),
}
