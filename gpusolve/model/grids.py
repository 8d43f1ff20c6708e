"""What a kWh emits, by country. The figures are of generation over its life cycle, without imports or grid losses."""

SOURCE = "Ember's yearly electricity data for 2025, as carried by CodeCarbon 3.3.3"
USUAL_KG_PER_KWH = 0.534
USUAL_SOURCE = "China's average, in the Green Web Foundation's CO2.js 0.13.7"
BORROWED = {"LI": "CH"}  # Ember has no figure for these, so each gets that of the grid which it is part of.

G_PER_KWH = {
    "AR": 346, "AT": 117, "AU": 525, "BE": 150, "BG": 276, "BR": 110, "CA": 191, "CH": 39, "CL": 289, "CN": 525,
    "CO": 187, "CY": 489, "CZ": 401, "DE": 330, "DK": 114, "EE": 319, "EG": 563, "ES": 154, "FI": 57, "FR": 41,
    "GB": 217, "GR": 315, "HR": 158, "HU": 163, "IE": 257, "IL": 493, "IN": 670, "IT": 285, "JP": 477, "KE": 95,
    "KR": 417, "LT": 138, "LU": 123, "LV": 139, "MA": 596, "MT": 484, "MX": 474, "MY": 602, "NG": 456, "NL": 254,
    "NO": 28, "NZ": 93, "PE": 238, "PH": 588, "PK": 347, "PL": 589, "PT": 128, "RO": 251, "RS": 696, "RU": 450,
    "SE": 35, "SG": 497, "SI": 183, "SK": 95, "TH": 546, "TR": 475, "TW": 633, "US": 384, "VN": 461, "ZA": 699,
}  # fmt: skip
COUNTRIES = sorted([*G_PER_KWH, *BORROWED])  # By ISO 3166 code.


def kg_per_kwh(country: str) -> float:
    return G_PER_KWH[BORROWED.get(country, country)] / 1000


def source_for(country: str) -> str:
    if country in BORROWED:
        return f"gpusolve's estimate for {country}: the figure for {BORROWED[country]} in {SOURCE}"
    return f"The figure for {country} in {SOURCE}"
