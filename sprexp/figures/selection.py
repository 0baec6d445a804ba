"""The rows that a figure is asked for: of which runs, series and grid points."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from sprexp.analysis.grid import key_columns
from sprexp.analysis.series import Labels, matching_series, select, series_names, series_of
from sprexp.analysis.sources import Source, rows_of
from sprexp.axes import SERIES, value_text
from sprexp.errors import InputError, suggest
from sprexp.figures.curves import in_order
from sprexp.figures.wording import SWEPT_VALUES
from sprexp.store.run import Run, load


class Selection(NamedTuple):
    rows: pd.DataFrame
    runs: list[Run]  # a DataFrame comes without one

    def traces(self) -> pd.DataFrame:
        if not self.runs:
            raise InputError(
                "Rows do not hold their traces. Pass the run, from sprexp.load, or its folder, and "
                "narrow it with only= and where=."
            )
        found = [run.traces for run in self.runs if len(run.traces)]
        if not found:
            raise InputError(
                "The run has no traces. Run its config again with '--set trace=true'. Recovery "
                "against time needs none: '--metric success --x seconds'."
            )
        return pd.concat(found, ignore_index=True)


class _Shared(list[Any]):
    def __deepcopy__(self, memo: Any) -> "_Shared":
        return self


def share_attrs(table: pd.DataFrame) -> None:
    """pandas copies `attrs` at every step, which for a long list of series outweighs the step."""
    table.attrs |= {
        key: _Shared(table.attrs[key]) for key in ("series", "cast") if key in table.attrs
    }


def selected(
    source: Source, only: str | Sequence[str] | None = None, where: Mapping[str, Any] | None = None
) -> Selection:
    given: Any = source if isinstance(source, list | tuple) else [source]
    parts = [part if isinstance(part, Run | pd.DataFrame) else load(part) for part in given]
    rows = rows_of(parts).copy(deep=False)
    listed: dict[str, list[Any]] = {}
    for part in parts:
        attrs = (part.rows if isinstance(part, Run) else part).attrs
        for axis, values in attrs.get("listed", {}).items():
            listed[axis] = list(dict.fromkeys([*listed.get(axis, []), *values]))
    rows.attrs["listed"] = listed
    share_attrs(rows)
    for name, wanted in (where or {}).items():
        rows = _at(rows, name, wanted)
    if only is not None and len(rows):
        rows = _only(rows, only)
    return Selection(rows, [part for part in parts if isinstance(part, Run)])


def _at(rows: pd.DataFrame, name: str, wanted: Any) -> pd.DataFrame:
    axes = key_columns(rows)
    found = [a for a in axes if a == name] or [a for a in axes if a.partition(".")[2] == name]
    if len(found) != 1:
        raise InputError(f"The run has no axis '{name}'. {suggest(name, axes)}")
    column = rows[found[0]]
    values = {"none" if pd.isna(v) else value_text(v): v for v in in_order(rows, found[0])}
    texts = [_as_listed(one) for one in (wanted if isinstance(wanted, list | tuple) else [wanted])]
    if lacking := [text for text in texts if text not in values]:
        raise InputError(f"No row has {name} = {lacking[0]}. Choose from: {', '.join(values)}.")
    is_kept = column.isin([values[text] for text in texts])
    if "." in found[0]:  # the other methods do not have the parameter, and stay
        is_kept |= column.isna()
    return rows[is_kept]


def _as_listed(value: Any) -> str:
    try:
        return value_text(value if isinstance(value, bool) else float(value))
    except (TypeError, ValueError):
        return value_text(value)


def _only(rows: pd.DataFrame, only: str | Sequence[str]) -> pd.DataFrame:
    """These series in this order. The config's own list stays, as the cast that colours go by."""
    series = series_of(rows)
    chosen: list[Labels] = []
    for text in [only] if isinstance(only, str) else only:
        pieces = text.split(",")
        while pieces:  # a label may hold commas itself
            names = [",".join(pieces[:end]).strip() for end in range(len(pieces), 0, -1)]
            name = next((name for name in names if _matches(name, series)), None)
            if name is None:
                fix = suggest(names[-1], series_names(series))
                raise InputError(f"No series is labelled '{names[-1]}'. {fix}")
            chosen += _matches(name, series)
            pieces = pieces[name.count(",") + 1 :]
    if not chosen:
        raise InputError(f"The list of labels is empty. {suggest('', series_names(series))}")
    chosen = list(dict.fromkeys(chosen))
    kept = pd.concat([select(rows, s) for s in chosen])
    kept.attrs = rows.attrs | {"series": chosen, "cast": rows.attrs.get("series") or series}
    return kept


def _matches(name: str, series: list[Labels]) -> list[Labels]:
    """A sweep goes by its shared label too. A solver comes before the start of the same name."""
    for place in reversed(range(len(SERIES))):
        found = [
            s
            for s in series
            if s[place] and name in (s[place], SWEPT_VALUES.sub("", s[place] or ""))
        ]
        if found:
            return found
    return matching_series(name, series)
