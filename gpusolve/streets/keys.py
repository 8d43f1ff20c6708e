"""Which streets a replan is drawn along. Its file has only a key, so no file can name another file or a server."""

import hashlib
import json
import re
from contextlib import suppress
from pathlib import Path

from gpusolve.model.streets import Lorry, Streets
from gpusolve.streets.extracts import cache_folder

KEY = re.compile(r"[0-9a-f]{32}")

ByProfile = dict[str | None, Streets]


def key_for(streets: ByProfile) -> str:
    """Keep these streets in the user's cache, under the key that is returned."""
    entries = [
        [name, each.source if each.is_server else str(Path(each.source).resolve()), each.profile, each.lorry]
        for name, each in streets.items()
    ]
    text = json.dumps(entries)
    key = hashlib.sha256(text.encode()).hexdigest()[:32]
    with suppress(OSError):  # Whoever draws the plan then gets a warning.
        cache_folder().mkdir(parents=True, exist_ok=True)
        path = cache_folder() / f"{key}.streets"
        path.touch(0o600)  # A server's address may hold a password.
        path.write_text(text, encoding="utf-8")
    return key


def streets_under(key: str) -> ByProfile | None:
    """None if this user's cache does not have them."""
    with suppress(OSError, ValueError, TypeError):
        if KEY.fullmatch(key):
            entries = json.loads((cache_folder() / f"{key}.streets").read_text(encoding="utf-8"))
            return {name: Streets(source, profile, Lorry(*lorry)) for name, source, profile, lorry in entries}
    return None
