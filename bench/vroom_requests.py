"""Random VROOM requests that use every feature, solved by gpusolve and by VROOM.

    python -m bench.vroom_requests --count 500
    python -m bench.vroom_requests --count 100 --crowded
    python -m bench.vroom_requests --count 500 --plans

Breaks are listed in any order, and some keys are a client's own. VROOM checks and prices both plans. On a crowded day,
the fleet carries two thirds of the jobs. With --plans, both judge a random plan that has forced times.
"""

import contextlib
import json
import tempfile
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

import gpusolve
from bench.common import parser, print_table
from bench.peers.days import vroom_input

Json = dict[str, Any]

DAY = 30_000
KINDS = {"pickup", "delivery"}


class Maker:
    def __init__(self, seed: int, most_jobs: int = 40) -> None:
        self.generator = np.random.default_rng(seed)
        self.jobs = self.whole(3, most_jobs)
        self.locations = self.jobs + 4
        self.dimensions = self.whole(1, 3)
        self.has_windows = self.happens(0.85)

    def whole(self, low: int, high: int) -> int:
        return int(self.generator.integers(low, high + 1))

    def happens(self, probability: float) -> bool:
        return bool(self.generator.random() < probability)

    def some(self, probability: float, **fields: object) -> Json:
        return {name: value for name, value in fields.items() if self.happens(probability)}

    def amounts(self, low: int, high: int) -> list[int]:
        return [self.whole(low, high) for _ in range(self.dimensions)]

    def windows(self, low: int, high: int) -> list[list[int]]:
        times = sorted(self.generator.choice(np.arange(low, high, 50), 2 * self.whole(1, 3), replace=False).tolist())
        return [times[first : first + 2] for first in range(0, len(times), 2)]

    def visit(self, number: int) -> Json:
        visit = {"id": number, "location_index": self.whole(0, self.locations - 1), "service": self.whole(0, 600)}
        by_type = {"setup_per_type": {"slow": self.whole(0, 400)}, "service_per_type": {"slow": self.whole(0, 900)}}
        timed = self.some(0.5 * self.has_windows, time_windows=self.windows(0, DAY))
        return visit | self.some(0.3, setup=self.whole(0, 300), **by_type) | timed | self.some(0.2, customer="Alder")

    def terms(self) -> Json:
        return self.some(0.3, skills=[self.whole(1, 3)], priority=self.whole(0, 100))

    def job(self, number: int) -> Json:
        return (
            self.visit(number) | self.terms() | self.some(0.6, delivery=self.amounts(0, 5), pickup=self.amounts(0, 4))
        )

    def shipment(self, number: int) -> Json:
        return {
            "pickup": self.visit(number),
            "delivery": self.visit(number),
            "amount": self.amounts(0, 5),
        } | self.terms()

    def breaks(self) -> list[Json]:
        breaks = [
            {"id": number, "service": self.whole(300, 1800), "time_windows": self.windows(start, start + 5000)}
            | self.some(0.3, max_load=self.amounts(8, 25))
            for number, start in enumerate((7000, 14_000)[: self.whole(1, 2)], 1)
        ]
        return [breaks[index] | self.some(0.2, paid=True) for index in self.generator.permutation(len(breaks))]

    def vehicle(self, number: int) -> Json:
        ends = {"start_index": self.whole(0, 3), "end_index": self.whole(0, 3)}
        profile = ("car", "car", "truck", "tolled")[self.whole(0, 3)]
        costs = self.some(0.4, fixed=self.whole(0, 3000), per_task_hour=self.whole(0, 3600))
        if profile != "tolled":
            costs |= self.some(0.4, per_hour=self.whole(1000, 7200), per_km=self.whole(0, 100))
        limits = {"max_tasks": self.whole(3, 20), "max_travel_time": self.whole(4000, 15_000)}
        hours = {"time_window": [self.whole(0, 5000), self.whole(24_000, DAY + 5000)], "breaks": self.breaks()}
        return (
            {"id": number, "profile": profile, "capacity": self.amounts(5, 30), "costs": costs}
            | (self.some(0.85, **ends) or ends)
            | {"skills": [skill for skill in (1, 2, 3) if self.happens(0.6)]}
            | self.some(0.3, type="slow", speed_factor=self.whole(6, 15) / 10, max_distance=self.whole(50_000, 200_000))
            | self.some(0.3, **limits, startDescription="Yard")
            | self.some(0.6 * self.has_windows, **hours)
        )

    def matrices(self) -> Json:
        points = self.generator.uniform(0, 25_000, (self.locations, 2))
        straight = np.linalg.norm(points[:, None] - points, axis=2)

        def noisy(factor: float) -> list[list[int]]:
            legs: list[list[int]] = (
                (factor * straight * self.generator.uniform(1, 1.15, straight.shape)).astype(int).tolist()
            )
            return legs

        return {
            "car": {"durations": noisy(1 / 13), "distances": noisy(1.2)},
            "truck": {"durations": noisy(1 / 9), "distances": noisy(1.4)},
            "tolled": {"durations": noisy(1 / 15), "distances": noisy(1.1), "costs": noisy(1 / 10)},
        }

    def request(self) -> Json:
        return {
            "vehicles": [self.vehicle(number) for number in range(1, self.whole(1, 5) + 1)],
            "jobs": [self.job(number) for number in range(1, self.jobs + 1)],
            "shipments": [self.shipment(number) for number in range(1, self.whole(0, self.jobs // 3) + 1)],
            "matrices": self.matrices(),
        } | self.some(0.3, reference={"day": 1})

    def crowded_request(self) -> Json:
        """Every job has a priority and a load, and the fleet has room for two thirds of the load."""
        jobs: list[Json] = [
            self.visit(number) | {"delivery": [self.whole(1, 12)], "priority": self.whole(0, 100)}
            for number in range(1, self.jobs + 1)
        ]
        count = 1 + self.jobs // 15
        capacity = [sum(job["delivery"][0] for job in jobs) * 2 // (3 * count)]
        van = {"start_index": 0, "end_index": 0, "capacity": capacity, "time_window": [0, DAY]}
        return {"vehicles": [van | {"id": each} for each in range(count)], "jobs": jobs, "matrices": self.matrices()}

    def planned_request(self) -> Json:
        """Its steps put the tasks and most breaks anywhere."""
        request = self.request()
        tasks = [{"type": "job", "id": job["id"]} for job in request["jobs"]]
        tasks += [
            {"type": kind, "id": each[kind]["id"]} for each in request["shipments"] for kind in each.keys() & KINDS
        ]
        tasks.sort(key=lambda task: (task["type"], task["id"]))
        owners = self.generator.integers(len(request["vehicles"]), size=len(tasks))
        for number, van in enumerate(request["vehicles"]):
            steps = [task for task, owner in zip(tasks, owners) if owner == number]
            steps += [
                {"type": "break", "id": each["id"]} for each in van.get("breaks", ()) if steps and self.happens(0.8)
            ]
            steps = [{"type": "start"}, *(steps[at] for at in self.generator.permutation(len(steps))), {"type": "end"}]
            for at, step in enumerate(steps[:-1]):
                time = self.whole(0, 4000) + at * 3000
                step |= self.some(0.05, service_at=time) or self.some(
                    0.06, service_after=time, service_before=time + 900
                )
            van |= {"steps": steps, "time_window": van.get("time_window", [0, DAY])} if len(steps) > 2 else {}
        return request


def _read(request: Json) -> gpusolve.Instance:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, "request.json")
        path.write_text(json.dumps(request))
        return gpusolve.read(path)


def _in_brief(route: Json) -> Json:
    """Without what depends on the choice among equally good timings."""
    timed = ("delay", "lead_time")
    return {
        "cost": route["cost"],
        "seconds outside windows": sum(each.get("duration", 0) for each in route["violations"]),
        "length": route["steps"][-1]["arrival"] - route["steps"][0]["arrival"],
        "causes": sorted(each["cause"] for each in route["violations"] if each["cause"] not in timed),
        "causes at steps": [
            sorted(each["cause"] for each in step["violations"] if each["cause"] not in timed)
            for step in route["steps"]
            if step["type"] != "break"
        ],
    }


def plan_mode_differences(seed: int) -> list[str]:
    """Between VROOM's verdict on a random plan and ours. Times may differ by a second a step, as each is rounded.

    Ours may also be the better timing: VROOM's bounds rule out a few, such as a forced break before the first leg.
    """
    request = Maker(seed, most_jobs=10).planned_request()
    ours = theirs = None
    with contextlib.suppress(gpusolve.InputError):
        instance = _read(request)
        ours = json.loads(gpusolve.to_json(gpusolve.check(instance), vroom=instance))["routes"]
    try:
        theirs = vroom_input(request).check().to_dict()["routes"]
    except Exception as error:  # pyvroom exports no class for it.
        if "Infeasible route" not in str(error):
            raise
    if ours is None or theirs is None:
        return [] if ours is theirs else [f"only {'gpusolve' if ours is None else 'VROOM'} refuses it"]
    differences = []
    for one, other in zip(ours, theirs, strict=True):
        found, wanted = _in_brief(one), _in_brief(other)
        gaps = [found.pop(name) - wanted.pop(name) for name in ("seconds outside windows", "length")]
        if next((gap for gap in gaps if abs(gap) > len(one["steps"])), 0) > 0:
            differences.append(f"its timing is worse, by {gaps}")
        if abs(found.pop("cost") - wanted.pop("cost")) > len(one["steps"]) or found != wanted:
            differences.append(f"{_in_brief(one)}, and VROOM has {_in_brief(other)}")
    return differences


def answered(request: Json, **options: Any) -> Json:
    instance = _read(request)
    answer: Json = json.loads(gpusolve.to_json(gpusolve.solve(instance, device="cpu", **options), vroom=instance))
    return answer


def with_steps(request: Json, answer: Json) -> Json:
    """The request, for VROOM to check the answer's routes."""
    steps = {
        route["vehicle"]: [{name: step[name] for name in ("type", "id") if name in step} for step in route["steps"]]
        for route in answer["routes"]
    }
    for route in answer["routes"]:  # With no shift to go by, VROOM's check would guess when the day begins.
        steps[route["vehicle"]][0]["service_after"] = 0
    vehicles = [van | ({"steps": steps[van["id"]]} if van["id"] in steps else {}) for van in request["vehicles"]]
    return request | {"vehicles": vehicles}


def checked_by_vroom(request: Json, answer: Json) -> Json:
    """The summary. VROOM rounds a plan that it checks otherwise than one that it has found."""
    checked = vroom_input(with_steps(request, answer)).check().to_dict() if answer["routes"] else answer
    summary: Json = checked["summary"]
    return summary


def rank(summary: Json) -> tuple[int, int, int]:
    """Lower is better."""
    return -summary["priority"], summary["unassigned"], summary["cost"]


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--count", type=int, default=500)
    arguments.add_argument("--first", type=int, default=0)
    arguments.add_argument("--seconds", type=float, help="default: gpusolve's own")
    arguments.add_argument("--crowded", action="store_true")
    arguments.add_argument("--plans", action="store_true")
    options = arguments.parse_args()
    seeds = range(options.first, options.first + options.count)
    if options.plans:
        differing = {seed: found for seed in seeds if (found := plan_mode_differences(seed))}
        print(*differing.items(), f"{len(differing)} of {len(seeds)} plans are judged otherwise.", sep="\n")
        return
    counts: Counter[str] = Counter()
    for seed in seeds:
        request = Maker(seed, most_jobs=100).crowded_request() if options.crowded else Maker(seed).request()
        answer = answered(request, time_limit=options.seconds, threads=options.threads)
        ours = answer["summary"]
        theirs = checked_by_vroom(request, vroom_input(request).solve(5, options.threads).to_dict())
        checked = checked_by_vroom(request, answer)
        outcomes = {
            "invalid": bool(checked["violations"]),
            "another cost": checked["cost"] != ours["cost"],
            "less priority": theirs["priority"] > checked["priority"],
            "VROOM ahead": rank(theirs) < rank(checked),
            "level": rank(theirs) == rank(checked),
            "gpusolve ahead": rank(theirs) > rank(checked),
            "more priority": theirs["priority"] < checked["priority"],
        }
        counts.update({name: int(happened) for name, happened in outcomes.items()})
        if any(list(outcomes.values())[:4]):
            print(
                seed, rank(ours), "checked:", checked["cost"], checked["violations"], "VROOM:", rank(theirs), flush=True
            )
    print_table([{"requests": options.count, **counts}])


if __name__ == "__main__":
    main()
