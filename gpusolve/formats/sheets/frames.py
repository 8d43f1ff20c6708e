"""A pandas or Polars frame, or a list of dicts, as rows. Neither library is imported."""

import datetime
import decimal
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from gpusolve.formats.sheets.cells import Content, Grid, Row, trimmed
from gpusolve.model.errors import InputError


class Frame(Protocol):
    @property
    def columns(self) -> Any: ...


Records = Frame | Sequence[Mapping[str, object]]

MISSING = ("NoneType", "NAType", "NaTType")


def _content(value: object) -> Content:
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = value.astype(f"{value.dtype.kind}8[us]")
    if isinstance(value, np.float32 | decimal.Decimal):
        value = float(str(value))
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if type(value).__name__ in MISSING or value != value:
        return ""
    if isinstance(value, list | tuple):
        return f"[{', '.join(str(_content(each)) for each in value)}]" if value else ""
    if isinstance(value, datetime.datetime) and value.tzinfo is not None:
        return value.isoformat()
    return value if isinstance(value, Content) and not isinstance(value, str) else str(value)


def _table(records: Any) -> tuple[list[object], Iterable[Sequence[object]]]:
    if hasattr(records, "iter_rows"):
        return list(records.columns), records.iter_rows()
    if hasattr(records, "itertuples"):
        named = [name for name in records.index.names if name is not None and name not in records.columns]
        frame = records.reset_index(named) if named else records
        return list(frame.columns), frame.itertuples(index=False, name=None)
    if not isinstance(records, Sequence) or not all(isinstance(record, Mapping) for record in records):
        raise InputError(f"give a path, a pandas or Polars frame, or a list of dicts, not {records!r:.60}")
    keys = list(dict.fromkeys(key for record in records for key in record))
    return keys, ([record.get(key) for key in keys] for record in records)


def grid(records: Records) -> Grid:
    """A data frame as a grid. The first record is row 1."""
    headers, rows = _table(records)
    body = trimmed(enumerate(([_content(value) for value in row] for row in rows), 1))
    return Grid([Row(0, [str(header).strip() for header in headers], "the header"), *body])
