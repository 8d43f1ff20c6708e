"""The units that a header or a cell may state, with their sizes in metres, seconds, kilograms and cubic metres."""

from collections.abc import Mapping

from gpusolve.formats.sheets.words import squeezed

Units = Mapping[str, float]


def _units(sizes: Mapping[str, float]) -> dict[str, float]:
    return {squeezed(name): size for names, size in sizes.items() for name in names.split()}


WEIGHT = _units(
    {
        "kg kgs kilos kilograms 千克 公斤 кг キロ": 1,
        "t ton tons tonne tonnes tonnen toneladas 吨 т トン": 1e3,
        "g grams 克 г": 1e-3,
        "lb lbs pounds": 0.45359237,
    }
)
VOLUME = _units({"m3 cbm 立方米 м3": 1, "l litres liters litros liter 升 л": 1e-3, "ft3 cuft": 0.028316846592})
LENGTH = _units(
    {"m metres meters metros meter 米 м": 1, "km kilometres kilometers 公里 千米 км": 1e3, "mi miles": 1609.344}
)
HEIGHT = _units({"m metres meters metros meter masl 米 м": 1, "ft feet": 0.3048})
PER_KWH: Units = {"": 1.0, "kwh": 1.0}
SPEED = _units({"kmh kph": 1, "mph": 1.609344})  # In km/h.
ENERGY = _units({"kwh 千瓦时 度 квтч": 1, "wh": 1e-3, "mwh": 1e3})  # In kWh.
POWER = _units({"kw 千瓦 квт": 1, "w watts": 1e-3, "mw": 1e3})  # In kW.
PER_LENGTH = _units({"km": 1, "mi mile miles": 1 / 1.609344}) | {"": 1.0}  # Of a cost, for each km.
SHARE: Units = {"": 1.0, "percent": 0.01}
ANGLE = _units({"deg degrees wgs84": 1})
PLAIN: Units = {"": 1.0}
# A clock's format may stand where a unit would, and has no size.
TIME = _units(
    {
        "s sec secs seconds seg segundos sekunden secondes 秒 с сек detik": 1,
        "min mins minute minutes minutos minuten 分钟 分 мин menit": 60,
        "h hr hrs hours horas stunden heures 小时 ч": 3600,
        "days": 86_400,
        "hhmm hhmmss": 0,
    }
)


# Those that are offered as answers, and named in notes.
NAMES = {"kg": "kg", "t": "tonnes", "lb": "pounds", "g": "grams", "m3": "m3", "l": "litres"}
NAMES |= {"m": "m", "km": "km", "mi": "miles", "min": "minutes", "h": "hours", "s": "seconds", "days": "days"}
NAMES |= {"ft": "feet", "kwh": "kWh", "wh": "Wh", "kw": "kW", "w": "W", "kmh": "km/h", "mph": "mph"}
CLOCK_NAMES = {
    "min": "minutes since midnight",
    "h": "hours, as 9.5 for 09:30",
    "hhmm": "hours and minutes, as 930 for 09:30",
    "s": "seconds since midnight",
}
