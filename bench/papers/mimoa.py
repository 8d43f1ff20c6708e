"""Niu, Zhang, Cao, Gao, Xiao, Song and Zhang (2021), on 120 customers with uncertain demand."""

import numpy as np

from bench.papers.trials import Entrant, Row, Rows, Trials, by_name, generated, seconds, shown
from gpusolve.comparing import front_measures
from gpusolve.intervals import difference


def rivals(trials: Trials) -> Rows:
    """Table 3 in equal time, and the ablations in equal generations. The claim is that MIMOA is ahead in each."""
    sources = [generated(120, "bj120")]
    found = trials.run(sources, by_name("mimoa", "moea", "moea-cs", "moea-gs"))
    limit = seconds(found["mimoa"])
    found |= trials.run(sources, {name: Entrant(name, time_limit=limit) for name in ("nsga2", "smg-moma", "membrane")})
    by_seed = [front_measures(results) for results in zip(*(runs for [runs] in found.values()))]
    names = list(by_seed[0][0])
    figures = np.array([[list(measures.values()) for measures in seed] for seed in by_seed])  # [seed, entrant, name]
    yield {"seeds": len(figures), **{f"MIMOA's {name}": mean for name, mean in zip(names, figures[:, 0].mean(axis=0))}}
    for number, (algorithm, runs) in enumerate(found.items()):
        row: Row = {"algorithm": algorithm, "seconds": seconds(runs)}
        for column, name in enumerate(names):
            change = difference([figures[:, number, column]], [figures[:, 0, column]], in_per_cent=True)
            words = ("holds", "does not hold") if name == "hypervolume" else ("does not hold", "holds")
            row[f"{name}, %"] = f"{shown(change)}, {change.verdict(*words)}" if number else ""
        yield row


EXPERIMENTS = (rivals,)
