"""KAYROS, on one of the MAMUT project's instances."""

from pathlib import Path

import kayros
import kayros.io


def solve(path: Path, seconds: float, seed: int) -> float:
    """The total duration, by its own checker. Its clock starts once the instance is loaded."""
    return float(kayros.solve(kayros.io.load_instance(path), time_limit=seconds, seed=seed).duration)
