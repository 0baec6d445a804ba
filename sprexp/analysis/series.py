"""The series of a table: finding them, their order and their names."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from sprexp.analysis.grid import distinct
from sprexp.axes import SERIES
from sprexp.designs.builtin import DESIGNS
from sprexp.errors import InputError, suggest


class Labels(NamedTuple):
    """A series, as its rows name it."""

    design: str | None
    initializer: str | None
    solver: str | None

    def __str__(self) -> str:
        return "/".join(label for label in self if label is not None)


def labels_in(table: pd.DataFrame) -> list[Labels]:
    """Each row's series."""
    rows = table[SERIES].itertuples(index=False)
    return [Labels(*(None if pd.isna(label) else label for label in row)) for row in rows]


def series_of(rows: pd.DataFrame) -> list[Labels]:
    """The series present, in the config's order. Without one: the paper's designs, then by name."""
    listed: dict[Labels, int] = {}
    for place, (design, initializer, solver) in enumerate(rows.attrs.get("series", [])):
        for stages in ((initializer, solver), (initializer, None), (None, None)):
            listed.setdefault(Labels(design, *stages), place)
    rank = {name: place for place, name in enumerate(DESIGNS)}
    return sorted(
        labels_in(distinct(rows, SERIES)),
        key=lambda s: (listed.get(s, np.inf), rank.get(s.design or "", len(rank)), str(s)),
    )


def select(rows: pd.DataFrame, series: Labels) -> pd.DataFrame:
    chosen = np.ones(len(rows), bool)
    for kind, label in zip(SERIES, series, strict=True):
        matches = rows[kind].isna() if label is None else rows[kind] == label
        chosen &= matches.to_numpy(bool, na_value=False)
    return rows[chosen]


def series_names(
    series: Sequence[Labels], show: Callable[[str, str], str] = lambda kind, label: label
) -> list[str]:
    """Each series by those of its labels that tell it from the others, for legends and tables.

    `show(kind, label)` gives the text for one label.
    """
    texts = [
        [label and show(kind, label) for kind, label in zip(SERIES, s, strict=True)] for s in series
    ]
    for kinds in ([2], [0], [1], [0, 1], [0, 2], [1, 2]):
        names = [" / ".join(filter(None, (text[kind] for kind in kinds))) for text in texts]
        if len(series) > 1 and all(names) and len(set(names)) == len(series):
            return names
    return [" / ".join(filter(None, text)) for text in texts]


def find_series(name: str, series: list[Labels]) -> Labels:
    """The one series that a label, or several joined by /, picks out."""
    matches = matching_series(name, series)
    if len(matches) == 1:
        return matches[0]
    if matches:
        choices = "".join(f"\n  {match}" for match in matches)
        raise InputError(f"The label '{name}' is ambiguous. Choose one of:{choices}")
    raise InputError(
        f"No series with this metric is labelled '{name}'. {suggest(name, map(str, series))}"
    )


def matching_series(name: str, series: list[Labels]) -> list[Labels]:
    for fold in (str, str.lower):
        wanted = fold(name)
        stages = [stage.strip() for stage in wanted.split("/")]
        parts = {s: [fold(label) for label in s if label is not None] for s in series}
        matches = (
            [s for s in series if fold(str(s)) == wanted]
            or [s for s in series if wanted in parts[s]]
            or [s for s in series if _in_sequence(stages, parts[s])]
        )
        if matches:
            return matches
    return []


def _in_sequence(wanted: list[str], labels: list[str]) -> bool:
    remaining = iter(labels)
    return all(label in remaining for label in wanted)
