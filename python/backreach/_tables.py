"""Tables as NumPy structured arrays. A table with no rows still has its columns and their types.

NumPy is imported where it is used, so that the `backreach` command starts without it.
"""

from __future__ import annotations

import csv
import json
import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeAlias

from backreach import _native
from backreach.errors import InputError

if TYPE_CHECKING:
    import numpy as np

    Table: TypeAlias = np.ndarray[tuple[int], np.dtype[np.void]]

# A CSV file, a structured array, a DataFrame or a dict of columns.
TableLike: TypeAlias = Any

ADVISORIES = ("coc", "wl", "wr", "sl", "sr")
"""The advisories, in the order of a network's scores."""

# These are lists because NumPy and pandas select columns by a list, and not by a tuple.
KEY = ["tau_dot", "v_own_lo", "v_int_lo", "advisory", "x_lo", "y_lo", "heading_lo"]
"""The columns that name a partition."""

INPUTS = ["input_rho", "input_theta", "input_psi", "input_v_own", "input_v_int"]
"""The columns of `steps` that go into a network's first layer."""

SCORES = [f"score_{advisory}" for advisory in ADVISORIES]
"""The columns of `steps` that come out of its last."""

STATE = ["rho", "theta", "psi", "v_own", "v_int", "tau"]
DEVIATIONS = ("seconds_early", "step_errors")

# Of the columns that no query has typed. The rest are floats.
_COLUMN_TYPES = {
    name: kind
    for kind, names in [
        ("i8", "id tau_dot tau seconds steps number"),
        ("i8", "safe unsafe boundary inconclusive pending real_counterexamples"),
        ("?", "is_real straight_would_miss collision within_paper_cutoff"),
        ("O", "advisory verdict reason ending status step_errors"),
    ]
    for name in names.split()
}
_SQL_TYPES = {"BOOL": "?", "INT2": "i8", "INT4": "i8", "INT8": "i8"} | dict.fromkeys(
    ["FLOAT4", "FLOAT8", "NUMERIC"], "f8"
)


def from_json(text: str, *, numbered: bool = False) -> Table:
    """A table of the native module. If `numbered`, an `id` counts its rows from 0."""
    table = json.loads(text)
    names, rows = table["columns"], table["rows"]
    if numbered:
        names, rows = ["id", *names], [[place, *row] for place, row in enumerate(rows)]
    kinds = [_SQL_TYPES.get(name, "O") for name in table["types"]] if "types" in table else None
    return from_rows(names, rows, kinds)


def from_rows(
    names: Sequence[str], rows: Sequence[Sequence[object]], kinds: Sequence[str] | None = None
) -> Table:
    """NULL is NaN among numbers, as in pandas, and otherwise `None`."""
    import numpy as np

    columns: dict[str, np.ndarray[Any, Any]] = {}
    for place, name in enumerate(names):
        values = [row[place] for row in rows]
        kind = kinds[place] if kinds else _COLUMN_TYPES.get(name, "f8")
        if None in values:
            kind = {"i8": "f8", "?": "O"}.get(kind, kind)
        # Between seconds, tau is not whole.
        if kind == "i8" and any(isinstance(value, float) and value % 1 for value in values):
            kind = "f8"
        if kind == "f8":
            values = ["nan" if value is None else value for value in values]
        columns[_unused(name, names, columns)] = np.fromiter(values, kind, len(values))
    fields = [(name, column.dtype) for name, column in columns.items()]
    table = np.empty(len(rows), np.dtype(fields, align=True))
    for name, column in columns.items():
        table[name] = column
    return table


def _unused(name: str, names: Sequence[str], taken: Mapping[str, object]) -> str:
    """A query may repeat a name, which is numbered as `sql --format json` numbers it."""
    unused, number = name, 1
    while unused in taken or (number > 1 and unused in names):
        number += 1
        unused = f"{name}_{number}"
    return unused


def from_steps(records: bytes | bytearray) -> Table:
    """The packed records of the native module, aligned so that other libraries take them."""
    import numpy as np

    fields = _native.step_fields()
    return np.frombuffer(records, fields).astype(np.dtype(fields, align=True))


def _has(table: TableLike, column: str) -> bool:
    try:
        table[column]
    except (LookupError, TypeError, ValueError):
        return False
    return True


@contextmanager
def as_file(
    name: str, table: TableLike, columns: Sequence[str], optional: Sequence[str] = ()
) -> Iterator[object]:
    """A table as the CSV file that the command reads, so that one reader checks every row."""
    if table is None or isinstance(table, str | os.PathLike):
        yield table
        return
    present = [column for column in optional if _has(table, column)]
    try:
        rows = list(zip(*(table[column] for column in [*columns, *present]), strict=True))
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{name} must be a CSV file, or a table with the columns {', '.join(columns)}, "
            f"all of one length ({type(error).__name__}: {error})"
        ) from None
    with tempfile.NamedTemporaryFile("w", suffix=".csv", encoding="utf-8") as file:
        # The reader passes over a blank row, which would shift the rest.
        texts = (
            [str(value).strip() or "?" for value in row[: len(columns)]]
            # pandas reads an empty field as NaN.
            + ["" if value is None or value != value else value for value in row[len(columns) :]]
            for row in rows
        )
        csv.writer(file).writerows([[*columns, *present], *texts])
        file.flush()
        try:
            yield file.name
        except InputError as error:
            place = re.escape(file.name) + r"(?:, line (\d+))?"
            problem = re.sub(
                place, lambda at: f"{name}, row {int(at[1]) - 2}" if at[1] else name, str(error)
            )
            raise InputError(problem) from None
