"""The memetic algorithm against its paper's Tables 2 to 5: python -m bench.papers.memetic emh-small"""

import statistics
from collections.abc import Iterator
from typing import Any

import gpusolve
from bench.common import best_known, gap, kept, parser, print_table, published
from bench.quality import MATCH, SETS, files_of


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("set", choices=("emh-small", "emh-large", "ab"))
    arguments.add_argument("--seconds", type=float)
    arguments.add_argument("--only", default="", metavar="REGEX")
    arguments.add_argument("--algorithm", choices=("memetic", "memetic-wma"), default="memetic")
    arguments.add_argument("--patience", type=float, help="the paper's epsilon")
    options = arguments.parse_args()

    def measure() -> Iterator[dict[str, Any]]:
        for path in files_of(options.set, options.data, options.only):
            instance = gpusolve.read(path)
            best = best_known(path) or 0.0
            parameters = {} if options.patience is None else {"patience": options.patience}
            limit = options.seconds or SETS[options.set].seconds
            result = gpusolve.solve(
                instance, algorithm=options.algorithm, time_limit=limit, threads=1, parameters=parameters
            )
            miles = kept(result, instance, options.algorithm, f"{path.stem}.json").objective
            paper = published(path).get("memetic_mean", "")
            yield {
                "instance": path.stem,
                "best known": best,
                "miles": miles,
                "gap %": gap(miles, best),
                "the paper's mean": paper,
            }

    rows = print_table(measure())
    reached = sum(row["miles"] <= row["best known"] + MATCH for row in rows)
    print_table(
        [
            {
                "instances": len(rows),
                "at best known": reached,
                "mean gap %": statistics.fmean(row["gap %"] for row in rows),
            }
        ]
    )


if __name__ == "__main__":
    main()
