"""Quantities in an instance's units, for messages."""

from typing import NamedTuple

from gpusolve.model.fields import clock_text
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
