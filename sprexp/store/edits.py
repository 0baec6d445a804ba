"""Dropping and renaming labels, in a manifest and in rows.

A manifest lists the run's edits, and each file says how many of them it has had. A reader applies
the others. So the one write of run.json makes an edit, and a kill cannot leave half of it.
"""

import copy
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sprexp.arrays import Array
from sprexp.axes import KINDS, LAWS, SERIES, swept_label

Manifest = dict[str, Any]
# Labels by column, all of which a row must have; or {"metric": label}, which is a column.
Selector = dict[str, str | None]
# {"drop": selector}, or {"kind": kind, "old": label, "new": label, "base": the new one's}.
Edit = dict[str, Any]


def edited_rows(table: pa.Table, edits: Sequence[Edit]) -> pa.Table:
    for edit in edits:
        if "metric" in edit.get("drop", [edit.get("kind")]) and not _has_metrics(table):
            continue
        if "drop" in edit and "metric" in edit["drop"]:
            table = table.drop_columns(list({edit["drop"]["metric"]} & set(table.column_names)))
        elif "drop" in edit:
            table = table.filter(~selected(table, edit["drop"]))
        elif edit["kind"] == "metric":
            names = [edit["new"] if name == edit["old"] else name for name in table.column_names]
            table = table.rename_columns(names)
        else:
            kind, labels = edit["kind"], table[edit["kind"]].cast(pa.string())
            labels = pc.if_else(selected(table, {kind: edit["old"]}), edit["new"], labels)
            table = table.set_column(table.column_names.index(kind), kind, labels)
    return table


def selected(table: pa.Table, selector: Selector) -> Array:
    """The rows that have all of the labels, or a value of the metric."""
    chosen = np.full(len(table), True)
    for kind, label in selector.items():
        if kind == "metric":
            chosen &= _has_metrics(table) and table[label].is_valid().to_numpy()
        else:
            chosen &= pc.is_in(table[kind], pa.array([label], pa.string())).to_numpy()
    return chosen


def _has_metrics(table: pa.Table) -> bool:
    """Traces have none, though a metric may be named as one of their columns is."""
    return "status" in table.column_names


def edited_manifest(manifest: Manifest, edits: Sequence[Edit]) -> Manifest:
    manifest = copy.deepcopy(manifest)
    for edit in edits:
        if "drop" not in edit:
            _rename(manifest, **edit)
        elif len(edit["drop"]) > 1:
            for holder in (manifest, *manifest["requests"]):
                whole = [edit["drop"][kind] for kind in SERIES]
                holder["series"] = [series for series in holder["series"] if series != whole]
        else:
            _drop(manifest, *next(iter(edit["drop"].items())))
    manifest["edits"] += edits
    manifest["generation"] += 1
    return manifest


def _drop(manifest: Manifest, kind: str, label: str) -> None:
    for holder in (manifest, *manifest["requests"]):
        if kind in SERIES:
            holder["series"] = [s for s in holder["series"] if s[SERIES.index(kind)] != label]
        elif "precision" in holder:
            holder["precision"] = [p for p in holder["precision"] if p.get(kind) != label]
    for labels in _lists_of(manifest, kind):
        labels[:] = [other for other in labels if other != label]
    if kind in KINDS:
        manifest["entries"][kind].pop(label, None)
        manifest["methods"][KINDS[kind]].pop(label, None)
    left = [entry for entry in _written(manifest, kind) if _label_of(entry) != label]
    if kind == "initializer":
        _retie(manifest, label, None)
    if left or kind not in (*LAWS, "field"):  # a config cannot be without these
        _write(manifest, kind, left)


def _rename(manifest: Manifest, kind: str, old: str, new: str, base: str) -> None:
    def renamed(label: str | None) -> str | None:
        return new if label == old else label

    for holder in (manifest, *manifest["requests"]):
        if kind in SERIES:
            place, series = SERIES.index(kind), holder["series"]
            changed = ((*s[:place], renamed(s[place]), *s[place + 1 :]) for s in series)
            holder["series"] = list(map(list, dict.fromkeys(changed)))
        for point in holder.get("precision", []) if kind in LAWS else []:
            point[kind] = renamed(point[kind])
    for labels in _lists_of(manifest, kind):
        labels[:] = dict.fromkeys(map(renamed, labels))
    for holder, key in ((manifest["entries"], kind), (manifest["methods"], KINDS[kind])):
        holder[key] = {renamed(label): value for label, value in holder[key].items()}
    entries = [
        _relabelled(entry, new, base) if _label_of(entry) == old else entry
        for entry in _written(manifest, kind)
    ]
    _write(manifest, kind, list({_label_of(entry): entry for entry in entries}.values()))
    if kind == "initializer":
        _retie(manifest, old, new)


def _lists_of(manifest: Manifest, kind: str) -> Iterator[list[Any]]:
    for request in manifest["requests"]:
        if kind == "metric":
            yield request["metrics"]
        yield from (block[kind] for block in request["grid"] if kind in block)


def _written(manifest: Manifest, kind: str) -> list[Any]:
    """The config's entries of a kind."""
    entries = manifest["config"].get(KINDS.get(kind, kind), [])
    return entries if isinstance(entries, list) else [entries]


def _write(manifest: Manifest, kind: str, entries: list[Any]) -> None:
    value = entries[0] if kind in manifest["model"] and len(entries) == 1 else entries
    manifest["config"][KINDS.get(kind, kind)] = value
    if kind in manifest["model"]:
        manifest["model"][kind] = value


def _swept(entry: dict[str, Any]) -> dict[str, Any]:
    return {k: v[0] for k, v in entry.items() if isinstance(v, list) and k != "initializer"}


def _label_of(entry: str | dict[str, Any]) -> str:
    if isinstance(entry, str):
        return entry
    return swept_label(entry.get("label", entry["name"]), _swept(entry))


def _relabelled(entry: str | dict[str, Any], new: str, base: str) -> dict[str, Any]:
    entry = ({"name": entry} if isinstance(entry, str) else entry) | {"label": base}
    return entry if _label_of(entry) == new else entry | _swept(entry) | {"label": new}


def _retie(manifest: Manifest, old: str, new: str | None) -> None:
    """Solvers name the initializers that they are tied to. One that is left with none goes."""
    solvers = []
    for entry in manifest["config"]["solvers"]:
        tied = entry.get("initializer", [])
        tied = tied if isinstance(tied, list) else [tied]
        left = [name for name in (new if name == old else name for name in tied) if name]
        if old not in tied:
            solvers.append(entry)
        elif left:
            solvers.append(entry | {"initializer": left if left[1:] else left[0]})
    manifest["config"]["solvers"] = solvers
