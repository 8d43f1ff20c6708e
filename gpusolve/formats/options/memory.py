"""Saved answers: a settings file for each kind of sheet and set of headers."""

import hashlib
import json
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import platformdirs
import tomli_w

from gpusolve.formats.io.files import write_file
from gpusolve.formats.options.settings import SETTINGS_VERSION, Settings, gather
from gpusolve.formats.sheets.words import squeezed
from gpusolve.model.errors import InputError, InputWarning
from gpusolve.model.fields import Unchecked
from gpusolve.streets.addresses.spelling import address_key

PINS = "addresses.toml"


def answers_folder() -> Path:
    return Path(os.environ.get("GPUSOLVE_ANSWERS") or platformdirs.user_config_path("gpusolve") / "answers")


def path_for(sheet: str, headers: Sequence[str]) -> Path:
    """The file for these headers. Their case does not matter, nor does their order, unless two are alike."""
    keys = [squeezed(header) or header for header in headers]
    if len(set(keys)) == len(keys):
        keys.sort()
    return answers_folder() / f"{sheet}-{hashlib.sha256(json.dumps(keys).encode()).hexdigest()[:16]}.toml"


def recall(path: Path) -> Settings:
    """What a file of answers holds, if it is there."""
    if not os.path.isfile(path):  # noqa: PTH113, as `Path` raises for a folder that may not be entered.
        return Settings()
    try:
        return gather(path, {})
    except InputError as error:
        error.remembered = "This file holds saved answers. Mend it or delete it, or give --no-remember."
        raise


def save(path: Path, title: str, values: Unchecked) -> None:
    """Write a file of answers. Where that fails, the reading goes on, with a warning."""
    comment = "".join(letter if letter.isprintable() else " " for letter in title)
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_file(path, f"# {comment}\n{tomli_w.dumps({'version': SETTINGS_VERSION} | values)}")
    except (OSError, InputError) as error:
        reason = error.strerror if isinstance(error, OSError) else error.faults[0].problem
        problem = f"the answers are not saved in {path.parent}: {reason}; GPUSOLVE_ANSWERS names another folder"
        warnings.warn(problem, InputWarning, stacklevel=2)


def recall_pins() -> dict[str, tuple[float, float]]:
    """The positions that the user has corrected, by address. They hold for every sheet."""
    return recall(answers_folder() / PINS).pins


def save_pins(pins: Mapping[str, tuple[float, float]]) -> None:
    corrected = set(map(address_key, pins))
    kept = {address: point for address, point in recall_pins().items() if address_key(address) not in corrected}
    save(
        answers_folder() / PINS,
        "Corrected addresses, each with its longitude and latitude",
        {"pins": kept | dict(pins)},
    )
