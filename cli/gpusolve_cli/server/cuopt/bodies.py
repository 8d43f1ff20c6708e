"""The encodings of cuOpt's requests and answers: JSON, JSON under zlib, and MessagePack."""

import json
import zlib
from typing import Any

import msgpack

from gpusolve_cli.server.replies import JSON, Cause, RefusalError

ZLIB = "application/zlib"
MSGPACK = "application/vnd.msgpack"
PICKLE = "application/octet-stream"
ENCODINGS = (JSON, MSGPACK, ZLIB)


def encoding_of(content_type: str) -> str:
    """The encoding of a request. One that names none of cuOpt's is JSON, as curl sends it."""
    named = content_type.partition(";")[0].strip().lower()
    if named == PICKLE:
        raise RefusalError(Cause.UNSUPPORTED, "a pickle can run any code, and is not read; send JSON or MessagePack")
    return named if named in ENCODINGS else JSON


def accepted(accept: str, otherwise: str = JSON) -> str:
    """The encoding that a client asks for."""
    return next((encoding for encoding in ENCODINGS if encoding in accept.lower()), otherwise)


def encoded(document: object, encoding: str) -> bytes:
    if encoding == MSGPACK:
        return bytes(msgpack.packb(document))
    text = json.dumps(document).encode()
    return zlib.compress(text) if encoding == ZLIB else text


def _as_object(pairs: list[tuple[Any, Any]]) -> object:
    """A map as JSON would have it. The client sends a NumPy array or number as a map of its bytes."""
    entries = dict(pairs)
    if b"nd" not in entries:
        if len({str(key) for key, _ in pairs}) < len(pairs):
            raise ValueError("a map has a key twice")
        return entries
    import numpy as np

    kind = np.dtype(entries[b"type"])
    if kind.kind not in "biufU":
        raise ValueError(f"an array of {kind} is not read; send it as a list")
    shape = entries.get(b"shape", ())
    if 0 in shape[1:]:  # It would be a list of any length, from no bytes.
        raise ValueError("an array has empty rows")
    return np.frombuffer(entries[b"data"], kind).reshape(shape).tolist()


def as_json(body: bytes, encoding: str, megabytes: float) -> bytes:
    """A request's JSON. Unpacking it must not take it past the server's limit."""
    try:
        if encoding == MSGPACK:
            return json.dumps(msgpack.unpackb(body, strict_map_key=False, object_pairs_hook=_as_object)).encode()
        if encoding == ZLIB:
            unpacker = zlib.decompressobj()
            body = unpacker.decompress(body, int(megabytes * 1e6) + 1)
            if len(body) > megabytes * 1e6:
                raise RefusalError(Cause.TOO_LARGE, f"unpacked, it is larger than this server's {megabytes:g} MB")
            if not unpacker.eof:
                raise ValueError("it is cut short")
    except (ValueError, TypeError, KeyError, RecursionError, zlib.error) as error:
        raise RefusalError(Cause.INPUT, f"the request is not valid {encoding}: {error}") from None
    return body
