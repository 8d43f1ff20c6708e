"""The electric instances of Schneider et al. (2014), against best-known values.

    python -m bench.electric small
    python -m bench.electric large

The small ones have full charges and 2 s. Those of 100 customers have partial charges and 60 s.
The referee that lies beside the data prices every plan.
"""

import argparse
import re
from pathlib import Path
from typing import Any

from bench.common import gap, parser, print_table, published
from bench.days import summary
from bench.refereed import solved

SECONDS = {"small": 2.0, "large": 60.0}
MATCH = 0.011  # The published distances have two decimals, which some sources cut off.


def row_for(path: Path, options: argparse.Namespace) -> dict[str, Any]:
    charges = "full" if options.size == "small" else "partial"
    vehicles, distance = (float(published(path)[f"{charges}_{name}"]) for name in ("vehicles", "distance"))
    found = solved(path, options.seconds or SECONDS[options.size], options, ".json", full_charges=charges == "full")
    return {
        "instance": path.stem,
        "best vehicles": int(vehicles),
        "vehicles": found.vehicles,
        "gap %": gap(found.objective, distance),
        "at best known": found <= (vehicles, distance + MATCH),
    }


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("size", choices=SECONDS)
    arguments.add_argument("--only", default="", help="a pattern for the instances' names")
    arguments.add_argument("--seconds", type=float)
    arguments.add_argument("--seed", type=int, default=1)
    options = arguments.parse_args()
    files = sorted(options.data.glob("evrptw/*C*.txt" if options.size == "small" else "evrptw/*_21.txt"))
    rows = print_table(row_for(path, options) for path in files if re.search(options.only, path.stem))
    print_table([summary(options.size, rows) | {"at best known": sum(row["at best known"] for row in rows)}])


if __name__ == "__main__":
    main()
