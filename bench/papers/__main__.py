"""Every table of docs/papers.md.

    python -m bench.papers                  # all of them
    python -m bench.papers miha phea.ablation

Each run has one thread, and `--threads` of them go side by side.
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

from bench.common import parser, print_table
from bench.papers import hybrid_tabu, memetic, miha, mimoa, phea
from bench.papers.trials import Trials

EXPERIMENTS = {
    f"{paper.__name__.rpartition('.')[2]}.{experiment.__name__}": experiment
    for paper in (miha, hybrid_tabu, phea, mimoa, memetic)
    for experiment in paper.EXPERIMENTS
}


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("names", nargs="*", help=f"papers, or some of {', '.join(EXPERIMENTS)}")
    arguments.add_argument("--seeds", type=int, help="in place of each experiment's own number")
    options = arguments.parse_args()
    chosen = [name for wanted in options.names or [""] for name in EXPERIMENTS if name.startswith(wanted)]
    if unknown := [wanted for wanted in options.names if not any(name.startswith(wanted) for name in chosen)]:
        arguments.error(f"there is no experiment {unknown[0]}")
    with ProcessPoolExecutor(options.threads, multiprocessing.get_context("spawn")) as pool:
        trials = Trials(pool, options.data, options.seeds)
        for name in chosen:
            print(f"\n{name}: {EXPERIMENTS[name].__doc__}", flush=True)
            print_table(EXPERIMENTS[name](trials))


if __name__ == "__main__":
    main()
