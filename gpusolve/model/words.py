"""Quantities in an instance's units, for messages."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from gpusolve.model.fields import Window, clock_text
from gpusolve.model.loads import Dimension


class Words(NamedTuple):
    metric: bool

    def time(self, value: float) -> str:
        return clock_text(value) if self.metric else f"{value:.10g}"

    def duration(self, value: float) -> str:
        return f"{value / 60:.6g} min" if self.metric else f"{value:.10g}"

    def distance(self, value: float) -> str:
        return f"{value / 1000:.6g} km" if self.metric else f"{value:.6g}"

    def amount(self, value: float, dimension: Dimension) -> str:
        return f"{value:.10g}{dimension.metric_unit if self.metric else ''}"

    def amounts(self, by_name: Mapping[str, float] | None) -> str:
        return "; ".join(f"{name} {amount:g}" for name, amount in (by_name or {}).items())

    def windows(self, windows: Iterable[Window] | None) -> str:
        return "; ".join(f"{self.time(start)}-{'' if end is None else self.time(end)}" for start, end in windows or ())
