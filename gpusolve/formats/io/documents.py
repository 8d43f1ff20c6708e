"""JSON to dataclasses, with errors that name the place and the nearest valid key."""

import contextlib
import functools
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar, cast, get_args, get_origin, get_type_hints

import jiter
import numpy as np

from gpusolve.formats.io.dumping import plain
from gpusolve.formats.io.flat import read_entries
from gpusolve.formats.io.survey import require_shallow
from gpusolve.model.bulk import uncollected
from gpusolve.model.errors import Fault, InputError, suggest
from gpusolve.model.fields import Unchecked

if TYPE_CHECKING:
    from pydantic import TypeAdapter
    from pydantic_core import ErrorDetails

Kind = TypeVar("Kind")

BATCH = 2000  # Entries of a long list.
LONG_TEXT = 1 << 20
NOT_BLANK = re.compile(r"\S")


def _without_repeats(pairs: list[tuple[str, object]]) -> Unchecked:
    values = dict(pairs)
    if len(values) < len(pairs):
        keys = [key for key, _ in pairs]
        repeated = next(key for key in keys if keys.count(key) > 1)
        raise InputError(
            f"the key {repeated!r} appears twice in one object" + (f" (id {values['id']})" if "id" in values else "")
        )
    return values


def _one_or_several(text: str) -> object:
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats)
    documents = []
    end = 0
    while more := NOT_BLANK.search(text, end):
        document, end = decoder.raw_decode(text, more.start())
        documents.append(document)
    return documents[0] if len(documents) == 1 else documents


def parse_any_json(text: str, *, may_be_several: bool = False) -> object:
    """Parse JSON text. If the text `may_be_several` documents and is so, the answer is a list of them."""
    if len(text) >= LONG_TEXT:
        with contextlib.suppress(ValueError), uncollected():  # The slower parser names the fault. Both limit nesting.
            return jiter.from_json(text.encode(), catch_duplicate_keys=True, cache_mode="keys")
    require_shallow(text)
    try:
        with uncollected():
            return _one_or_several(text) if may_be_several else json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cut = "; the file may be cut short" if error.pos >= len(text.rstrip()) - 1 else ""
        raise InputError(
            [Fault(f"not valid JSON: {error.msg}{cut}", f"line {error.lineno}, column {error.colno}")]
        ) from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"not valid JSON: {error}") from None


def parse_json(text: str) -> Unchecked:
    document = parse_any_json(text)
    if not isinstance(document, dict):
        raise InputError("the JSON must be an object, in { }")
    return document


def without_header(document: Unchecked, name: str, version: int) -> Unchecked:
    """The rest of a document, once its format and version are known to be ours. Each version only adds fields."""
    if document.get("format") != name:
        raise InputError([Fault(f"must be {name!r}, not {document.get('format')!r}", field="format")])
    found = document.get("version")
    if found not in range(1, version + 1) or isinstance(found, bool):
        newer = "; a newer gpusolve wrote this file" if isinstance(found, int) and found > version else ""
        raise InputError(
            [Fault(f"must be {' or '.join(map(str, range(1, version + 1)))}, not {found!r}{newer}", field="version")]
        )
    return {key: value for key, value in document.items() if key not in ("format", "version", "$schema")}


@functools.cache
def adapter(kind: Callable[..., Kind]) -> "TypeAdapter[Kind]":
    from pydantic import TypeAdapter

    return TypeAdapter(cast(type[Kind], kind))


def _dataclass_in(hint: object) -> type | None:
    if isinstance(hint, type) and is_dataclass(hint):
        return hint
    return next(filter(None, map(_dataclass_in, get_args(hint))), None)


def _fault(kind: Any, document: Any, error: "ErrorDetails", prefix: str) -> Fault:
    *path, last = error["loc"] or ("",)
    if isinstance(last, int):
        path = [*path, last]
        last = ""
    where = prefix
    label = ""
    is_keyed = False  # Whether the next step is a key of the user's, and no field.
    for step in path:
        where += f"[{step}]" if isinstance(step, int) else f".{step}"
        is_key = isinstance(step, int) or is_keyed
        hint = None if is_key or kind is None else get_type_hints(kind).get(str(step))
        is_keyed = dict in map(get_origin, (hint, *get_args(hint)))
        kind = kind if is_key else _dataclass_in(hint)
        try:
            document = document[step]
        except (LookupError, TypeError):
            document = None
        label = f" (id {document['id']})" if isinstance(document, dict) and "id" in document else label
    if error["type"] in ("unexpected_keyword_argument", "extra_forbidden"):
        problem = f"is not a field that gpusolve knows; {suggest(last, [entry.name for entry in fields(kind)])}"
    elif error["type"].startswith("missing"):
        problem = "is missing"
    else:
        problem = f"{error['msg'].replace('Input should', 'must')}, not {json.dumps(error['input'], default=str):.60}"
    return Fault(problem, where.lstrip(".") + label, last)


def build(kind: Callable[..., Kind], document: object, where: str = "") -> Kind:
    """A dataclass from parsed JSON or TOML. No value is coerced, and no key is ignored."""
    from pydantic import ValidationError

    try:
        return adapter(kind).validate_json(json.dumps(document, default=_encodable), strict=True)
    except ValidationError as failure:
        faults: list[Fault] = []
        for error in failure.errors():
            cause = error.get("ctx", {}).get("error")
            faults += cause.faults if isinstance(cause, InputError) else [_fault(kind, document, error, where)]
        raise InputError(faults) from None


def _encodable(value: object) -> object:
    return plain(value) if is_dataclass(value) or isinstance(value, np.ndarray | np.generic) else str(value)


def _in_batches(kind: type[Kind], entries: list[Any]) -> bool:
    """Turn each entry into a dataclass, in place. Stops at the first batch that has a fault, and returns False."""
    from pydantic_core import to_json

    if (flat := read_entries(kind, entries)) is not None:
        entries[:] = flat
        return True
    for first in range(0, len(entries), BATCH):
        try:
            made = adapter(list[kind]).validate_json(to_json(entries[first : first + BATCH]), strict=True)  # type: ignore[valid-type]
        except ValueError:
            return False
        # Pydantic's objects take twice the memory of those that the class makes itself.
        entries[first : first + BATCH] = [kind(**vars(each)) for each in made]
    return True


def build_long(kind: Callable[..., Kind], document: Unchecked, long: Mapping[str, type]) -> Kind:
    """`build`, without a second copy of the lists of dataclasses that `long` names. It uses up the document."""
    names = [name for name in long if isinstance(document.get(name), list)]
    with uncollected():
        is_sound = all(_in_batches(long[name], document[name]) for name in names)
    if not is_sound:
        return build(kind, document)  # To name every fault.
    rest: Any = build(kind, document | {name: [] for name in names})
    return replace(rest, **{name: tuple(document.pop(name)) for name in names})
