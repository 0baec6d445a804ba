"""Dropping and renaming the labels of a stored run."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from sprexp.axes import KINDS, SERIES
from sprexp.config import values
from sprexp.config.node import Node
from sprexp.engine.upkeep import commit, lacks_nothing, set_aside, settle, writing
from sprexp.errors import InputError
from sprexp.store.conflicts import differences
from sprexp.store.edits import Edit, Selector, edited_manifest
from sprexp.store.folder import RunFolder
from sprexp.store.naming import selectors
from sprexp.store.record import read_manifest
from sprexp.store.run import Run, find_run
from sprexp.store.schema import Layout, Manifest
from sprexp.store.survey import Survey, sound_survey

Place = Run | str | os.PathLike[str]


def drop(run: Place, *labels: str | Sequence[str]) -> Path | None:
    """Take away the rows of some labels, and say where in `removed/` they are, if there were any.

    `htp` also names each `htp(step=...)`. A metric's label names its column.
    """
    words = [word for some in labels for word in ([some] if isinstance(some, str) else some)]
    with _opened(run) as (folder, manifest, survey):
        chosen = [s for word in words for s in selectors(word, manifest, survey.labels["field"])]
        has_rows = any(_has_rows(selector, survey) for selector in chosen)
        aside = set_aside(folder, manifest, chosen) if has_rows else None
        _apply(folder, manifest, [{"drop": selector} for selector in chosen])
    return aside


def rename(run: Place, old: str, new: str) -> dict[str, str]:
    """Relabel rows, and give the new label of each old one. A sweep keeps its `(step=...)`."""
    old, new = (values.label(Node(label, "rename"), "a label") for label in (old, new))
    with _opened(run) as (folder, manifest, survey):
        edits: list[Edit] = []
        for selector in selectors(old, manifest, survey.labels["field"]):
            if "field" in selector:
                raise InputError(f"'{old}' is a field, and only an entry's label can be renamed.")
            if len(selector) > 1:
                raise InputError(f"'{old}' is a whole series. Rename one of its labels.")
            [(kind, label)] = selector.items()
            assert label
            swept = label.removeprefix(old if label.startswith(old) else old.partition("=")[2])
            if new + swept != label:
                _refuse_taken(manifest, kind, label, new + swept)
                edits.append({"kind": kind, "old": label, "new": new + swept, "base": new})
        _apply(folder, manifest, edits)
    return {edit["old"]: edit["new"] for edit in edits}


@contextlib.contextmanager
def _opened(run: Place) -> Iterator[tuple[RunFolder, Manifest, Survey]]:
    folder = find_run(run.path if isinstance(run, Run) else run)
    with writing(folder, "No row is lost."):
        manifest = read_manifest(folder)
        survey = sound_survey(folder, manifest)
        if not folder.summary.exists():  # an earlier command was cut short
            settle(folder, manifest)
        yield folder, manifest, survey


def _apply(folder: RunFolder, manifest: Manifest, edits: list[Edit]) -> None:
    edited = edited_manifest(manifest, edits)
    edited["complete"] = lacks_nothing(folder, edited)
    commit(folder, edited)
    settle(folder, edited)


def _has_rows(selector: Selector, survey: Survey) -> bool:
    if len(selector) > 1:
        return tuple(selector[kind] for kind in SERIES) in survey.series
    return all(label in survey.labels[kind] for kind, label in selector.items())


def _refuse_taken(manifest: Manifest, kind: str, old: str, new: str) -> None:
    """Two labels with one definition may become one."""
    known = manifest["methods"][KINDS[kind]]
    if kind == "metric" and new in Layout(manifest).schema.names:
        raise InputError(f"The run has a column or statistic '{new}'. Choose another label.")
    sides = f"for '{old}'", f"for '{new}'"
    if new in known and (words := list(differences(known[old], known[new], sides))):
        raise InputError(
            f"The run has another {kind} labelled '{new}': {words[0]}. Choose another label, or "
            "drop that one first."
        )
