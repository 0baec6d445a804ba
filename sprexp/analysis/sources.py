"""The rows of a run, a folder, a DataFrame or several of them, each row once."""

import json
import os
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from sprexp.analysis.grid import DRAW, group_numbers, key_columns, present
from sprexp.analysis.series import labels_in
from sprexp.axes import KINDS, POINT, SERIES, value_text
from sprexp.errors import InputError
from sprexp.store.run import Run, load

OneSource: TypeAlias = Run | pd.DataFrame | str | os.PathLike[str]
Source: TypeAlias = OneSource | Sequence[OneSource]

STAGES = ("energy_capture", "init_error", "final_error")
_NEEDED = ["n", "k", "m", "trial", *SERIES]
_USE_LOAD = "Open each run with sprexp.load, which tells seeds and models apart, and pass a list."


def rows_of(source: Source) -> pd.DataFrame:
    """One table. A repeated row counts once, and rows that cannot be pooled are refused."""
    if isinstance(source, pd.DataFrame):
        return _each_once(source)
    if isinstance(source, Run | str | os.PathLike):
        return (source if isinstance(source, Run) else load(source)).rows
    parts = [s if isinstance(s, Run | pd.DataFrame) else load(s) for s in source]
    if not parts:
        raise InputError("The list of runs is empty. Give at least one.")
    if len(parts) == 1:
        return rows_of(parts[0])
    tables = [part.rows if isinstance(part, Run) else part for part in parts]
    _refuse_two_meanings(parts, tables)
    rows = pd.concat([_with_level(t) for t in tables if len(t)] or tables[:1], ignore_index=True)
    rows.attrs = _joined_attrs(tables)
    return _each_once(rows)


def _with_level(rows: pd.DataFrame) -> pd.DataFrame:
    is_stated = "success_level" in rows or "success" not in rows.attrs
    return rows if is_stated else rows.assign(success_level=rows.attrs["success"])


def _joined_attrs(tables: list[pd.DataFrame]) -> dict[str, Any]:
    series = dict.fromkeys(tuple(s) for table in tables for s in table.attrs.get("series", []))
    legends: dict[str, dict[str, str]] = {}
    for table in reversed(tables):
        for kind, by_label in table.attrs.get("legends", {}).items():
            legends.setdefault(kind, {}).update(by_label)
    return {"series": [list(s) for s in series], "legends": legends}


def _refuse_two_meanings(parts: list[Run | pd.DataFrame], tables: list[pd.DataFrame]) -> None:
    seen: dict[str, tuple[str, Any]] = {}
    for place, (part, rows) in enumerate(zip(parts, tables, strict=True), 1):
        name = str(part.path) if isinstance(part, Run) else f"table {place}"
        for subject, meaning in _meanings(part, rows).items():
            other, before = seen.setdefault(subject, (name, meaning))
            if keys := [key for key in before | meaning if before.get(key) != meaning.get(key)]:
                raise InputError(
                    f"The {subject} is not the same in {other} and {name}: its {keys[0]} is "
                    f"{before.get(keys[0])} in one and {meaning.get(keys[0])} in the other. Give "
                    "one of them another label, as with 'sprexp rename RUN OLD NEW'."
                )


def _meanings(part: Run | pd.DataFrame, rows: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """The definition of each label that has rows, as far as it is known."""
    if isinstance(part, Run):
        methods = part.manifest["methods"]
    else:
        methods = json.loads(rows.attrs.get("methods", "{}"))
    meanings = {}
    for kind, key in KINDS.items():
        used = set(rows[kind].unique()) if kind in rows else set(rows)  # a metric is a column
        for label, definition in methods.get(key, {}).items():
            if label in used:
                meanings[f"{kind} '{label}'"] = definition
    return meanings


def _each_once(rows: pd.DataFrame) -> pd.DataFrame:
    if lacking := [name for name in _NEEDED if name not in rows]:
        raise InputError(
            f"The table has no column '{lacking[0]}'. Pass a run's rows, from sprexp.load or "
            "sprexp.run, with all of their columns."
        )
    if "seed" in rows and rows["seed"].isna().any():
        raise InputError(f"Some of the rows do not say their seed. {_USE_LOAD}")
    groups, first = group_numbers(rows, present(rows, DRAW) + key_columns(rows))
    if len(first) == len(rows):
        return rows
    for name in present(rows, STAGES):
        values = rows[name].to_numpy(float)
        # Another machine rounds differently.
        differs = ~np.isclose(values, values[first[groups]], rtol=1e-4, atol=1e-6, equal_nan=True)
        if differs.any():
            place = differs.argmax()
            raise _contradiction(rows.iloc[[first[groups[place]], place]], name)
    return rows.iloc[first]


def _contradiction(two: pd.DataFrame, column: str) -> InputError:
    row = two.iloc[0]
    where = ", ".join(f"{axis} = {value_text(row[axis])}" for axis in POINT[:3])
    fix = (
        "Their runs differ in a method, in sampling or in norm. Give one another label or seed."
        if "seed" in two
        else _USE_LOAD
    )
    return InputError(
        f"Two rows for trial {row['trial']} of {labels_in(two)[0]} at {where} contradict each "
        f"other: {column} is {two[column].iloc[0]:.6g} and {two[column].iloc[1]:.6g}. {fix}"
    )
