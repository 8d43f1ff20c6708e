"""Niu, Yang, Wen, Xiao and Zhang (2022)."""

import gpusolve
from bench.papers.trials import Entrant, Rows, Trials, always, by_name, claim, generated, seconds, values
from gpusolve.algorithms.miha import MihaParameters

SWEEPS: dict[str, list[float]] = {
    "level3_rate": [tenths / 10 for tenths in range(11)],
    "communication_interval": [15, 25, 50, 75, 100, 125, 150, 175, 200],
}


def rivals(trials: Trials) -> Rows:
    """Section 5.7. The claim is that each rival is dearer than MIHA."""
    for name, source in (("JD day", trials.file("jd/input_node.csv")), ("100 customers", generated(100))):
        found = trials.run([source], by_name("miha", "hybrid-tabu", "tabu", "ga"))
        own = found.pop("miha")
        for rival, runs in found.items():
            yield {
                "instance": name,
                "rival": rival,
                **claim(values(runs), values(own)),
                "seconds": seconds(runs),
                "MIHA's seconds": seconds(own),
                "MIHA's cost": values(own).mean(),
            }


def ablations(trials: Trials) -> Rows:
    """Tables 5 to 8, on 60 customers. The claim is that each is dearer than MIHA."""
    entrants = by_name("miha", "miha-no-level3", "miha-greedy", "miha-no-ga", "miha-one-membrane")
    found = trials.run([generated(60)], entrants, seeds=20)
    own = values(found.pop("miha"))
    for name, runs in found.items():
        yield {"ablation": name, **claim(values(runs), own)}


def parameters(trials: Trials) -> Rows:
    """Tables 3 and 4, on one instance of 60 customers. The claim is that each value is dearer than the default."""
    others = {
        f"{name} {value:g}": Entrant("miha", {name: value})
        for name, tried in SWEEPS.items()
        for value in tried
        if value != getattr(MihaParameters(), name)
    }
    found = trials.run([always(gpusolve.generate(60, seed=1))], by_name("miha") | others)
    own = values(found.pop("miha"))
    for name, runs in found.items():
        yield {"parameter": name, **claim(values(runs), own)}


EXPERIMENTS = (rivals, ablations, parameters)
