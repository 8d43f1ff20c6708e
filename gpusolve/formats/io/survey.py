"""Counts that refuse a file past a limit while only a part of it is in memory."""

from collections.abc import Iterable, Iterator

import numpy as np

from gpusolve.formats.io.sources import CHUNK, Source
from gpusolve.formats.sheets.delimited import SEPARATORS
from gpusolve.model import limits

NOT_STRUCTURE = bytes(byte for byte in range(256) if byte not in b'[]{}",')
MOST_IDS = limits.PLACES + limits.VEHICLE_TYPES


def _unquoted(chunk: bytes, is_quoted: bool, filler: bytes) -> tuple[bytes, bool]:
    """The chunk with `filler` for what is in quotes, and whether it ends in them."""
    parts = chunk.split(b'"')
    outside = filler.join(parts[is_quoted::2])
    ends_quoted = is_quoted == bool(len(parts) % 2)
    return filler * is_quoted + outside + filler * ends_quoted, ends_quoted


def require_small_table(source: Source, most_rows: int | None) -> None:
    """Refuse a table that is past a limit. Only cells and rows that hold values count."""
    if source.size < 2 * min(most_rows or limits.SHEET_CELLS, limits.SHEET_CELLS):
        return
    separator = max(SEPARATORS.encode(), key=source.start.count)
    cells = rows = 0
    is_quoted = False
    state = b"\n"  # Stands for the line so far: whether it has a value, and whether one is open.
    for chunk in source.chunks():
        if is_quoted or b'"' in chunk:
            chunk, is_quoted = _unquoted(chunk.replace(b'""', b""), is_quoted, b"x")
        codes = np.frombuffer(state + (chunk.translate(None, b" ") if b" " in chunk else chunk), np.uint8)
        ends_line = (codes == ord("\n")) | (codes == ord("\r"))
        is_value = ~ends_line & (codes != separator)
        cells += int(np.count_nonzero(is_value[1:] > is_value[:-1])) - state.count(b"x")
        limits.so_far(cells, limits.SHEET_CELLS, "cells with values")
        lines = np.logical_or.reduceat(is_value, np.flatnonzero(ends_line))
        rows += int(lines.sum()) - state.count(b"x")
        if most_rows is not None:
            limits.so_far(rows, most_rows, "rows")
        state = b"\n" + b"x" * bool(lines[-1]) + bytes([separator]) * (not is_value[-1])


def _structures(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Of each chunk of JSON: the brackets and commas, with an x for each string."""
    is_quoted = False
    held = b""  # The end of the chunk before, where an escape may have begun.
    for chunk in chunks:
        plain = held + chunk
        if b"\\" in plain:
            plain = plain.replace(b"\\\\", b"").replace(b'\\"', b"")
        held = b"\\" * plain.endswith(b"\\")
        structure, is_quoted = _unquoted(plain.translate(None, NOT_STRUCTURE), is_quoted, b"x")
        yield structure


def _depth_after(structure: bytes, depth: int) -> int:
    brackets = np.frombuffer(structure.translate(None, b",x"), np.uint8)
    depths = depth + np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1))
    limits.so_far(int(depths.max(initial=0)), limits.NESTING, "levels of nesting")
    return int(depths[-1]) if len(depths) else depth


def _counting_ids(chunks: Iterable[bytes]) -> Iterator[bytes]:
    ids = 0
    for chunk in chunks:
        ids += chunk.count(b'"id"')
        limits.so_far(ids, MOST_IDS, "places and vehicles")
        yield chunk


def require_shallow(text: str) -> None:
    depth = 0
    for structure in _structures(text[at : at + CHUNK].encode(errors="replace") for at in range(0, len(text), CHUNK)):
        depth = _depth_after(structure, depth)


def require_small_json(source: Source, *, has_places: bool) -> None:
    long_row = b"," * limits.MATRIX_PLACES
    depth = 0
    commas = b""  # At the end of the chunk before.
    for part in _structures(_counting_ids(source.chunks()) if has_places else source.chunks()):
        structure = commas + part
        if long_row in structure:
            limits.so_far(limits.MATRIX_PLACES + 1, limits.MATRIX_PLACES, "places in a matrix")
        commas = structure[len(structure.rstrip(b",")) :]
        depth = _depth_after(structure, depth)
