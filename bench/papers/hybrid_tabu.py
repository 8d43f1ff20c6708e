"""Niu, Yang, Chen and Xiao (2018), with the wage that its tables imply."""

from operator import attrgetter

import gpusolve
from bench.papers.trials import Entrant, Rows, Trials, always, claim, generated, seconds, values
from gpusolve.model.presets import Preset

PRICES = gpusolve.Prices(wage_per_s=0.0953)
SMALL = [generated(customers, "bj") for customers in (10, 20, 30)]
COST, FUEL, WAGES = (attrgetter(f"totals.{name}") for name in ("cost", "fuel_cost", "wage_cost"))


def entrant(objective: str = "cost", preset: Preset = "light", is_open: bool = True) -> Entrant:
    vehicles = [gpusolve.Vehicle(preset=preset, open=is_open)]
    return Entrant("hybrid-tabu", changes={"objective": objective, "vehicles": vehicles, "prices": PRICES})


def objectives(trials: Trials) -> Rows:
    """Table 7, on 10 to 30 customers. The claim is that each part is higher than under its own objective."""
    found = trials.run(SMALL, {objective: entrant(objective) for objective in ("cost", "fuel", "wage")})
    for part, measure, other in (("cost", COST, "fuel"), ("cost", COST, "wage"), ("fuel", FUEL, "cost")):
        yield {"part": part, "objective": other, **claim(values(found[other], measure), values(found[part], measure))}


def open_routes(trials: Trials) -> Rows:
    """Table 9, on 10 to 30 customers. The claim is that each part is higher on closed routes."""
    found = trials.run(SMALL, {"open": entrant(), "closed": entrant(is_open=False)})
    for part, measure in (("cost", COST), ("fuel", FUEL), ("wages", WAGES)):
        yield {"part": part, **claim(values(found["closed"], measure), values(found["open"], measure))}


def sizes(trials: Trials) -> Rows:
    """Table 10: means over three instances of each size."""
    for customers in (60, 80, 100, 120):
        sources = [always(gpusolve.generate(customers, preset="bj", seed=number)) for number in (1, 2, 3)]
        [runs] = trials.run(sources, {"": entrant()}).values()
        costs = values(runs)
        yield {
            "customers": customers,
            "seeds": costs.shape[1],
            "best": costs.min(axis=1).mean(),
            "mean": costs.mean(),
            "worst": costs.max(axis=1).mean(),
            "deviation": costs.std(axis=1, ddof=1).mean(),
            "seconds": seconds(runs),
        }


def vehicles(trials: Trials) -> Rows:
    """Tables 11 and 12. The claim is that each is dearer than the light vehicle."""
    entrants = {"light": entrant(), "medium": entrant(preset="medium"), "heavy": entrant(preset="heavy")}
    for customers in (60, 120):
        found = trials.run([generated(customers, "bj")], entrants)
        light = values(found.pop("light"))
        for preset, runs in found.items():
            yield {"customers": customers, "vehicle": preset, **claim(values(runs), light)}


EXPERIMENTS = (objectives, open_routes, sizes, vehicles)
