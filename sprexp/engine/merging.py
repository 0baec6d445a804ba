"""Joining runs whose rows do not contradict each other."""

import contextlib
import functools
import itertools
import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sprexp.axes import KINDS, SERIES
from sprexp.engine.editing import Place
from sprexp.engine.upkeep import commit, lacks_nothing, settle, writing
from sprexp.errors import InputError
from sprexp.store.conflicts import differences, shared_keys
from sprexp.store.folder import RunFolder
from sprexp.store.lock import is_in_use
from sprexp.store.manifest import continued, each_once, joined, joint_history
from sprexp.store.order import STAGES, key_codes, same_results, tidied
from sprexp.store.record import read_manifest
from sprexp.store.run import Run, find_run, load
from sprexp.store.schema import LAYOUTS, Layout, Manifest
from sprexp.store.survey import sound_survey
from sprexp.store.windows import windows


class _Source(NamedTuple):
    folder: RunFolder
    manifest: Manifest
    held: Manifest  # with only the labels that have rows


def merge(runs: Place | Iterable[Place], out: str | os.PathLike[str]) -> Run:
    """Join runs in the folder `out`, keeping what that holds. A repeated row counts once."""
    places = [runs] if isinstance(runs, Run | str | os.PathLike) else list(runs)
    found = [find_run(place.path if isinstance(place, Run) else place) for place in places]
    if not found:
        raise InputError("There is nothing to merge. Name one run or more.")
    target = RunFolder(Path(out).expanduser())
    _refuse_folder_of_runs(target, found[0])
    others = {f.path.resolve(): f for f in found if f.path.resolve() != target.path.resolve()}
    for folder in others.values():
        if is_in_use(folder.path):
            raise InputError(f"{folder.path} is still running. Wait for it, or leave it out.")
    sources = list(map(_source, others.values()))
    with contextlib.ExitStack() as stack:
        lock = writing(target, "No row is lost, and the same command goes on from there.")
        own = []
        if is_there := target.is_run():
            stack.enter_context(lock)
            own = [_source(target)]
        manifest = _joined(own + sources, target.path.resolve().name)
        manifest = continued(manifest, own[0].manifest) | _past(own + sources) if own else manifest
        _refuse_contradictions(own + sources, manifest)
        if not is_there:  # a refusal leaves no folder behind
            stack.enter_context(lock)
            if target.is_run():
                raise InputError(f"{target.path} has just become a run. Repeat the command.")
        _fill(target, sources, manifest)
    return load(target.path)


def _fill(target: RunFolder, sources: list[_Source], manifest: Manifest) -> None:
    commit(target, manifest)
    for source, kind in itertools.product(sources, LAYOUTS):
        if source.folder.files(kind):
            layout = kind(manifest)
            tables = source.folder.tables(kind(source.manifest))
            target.add_part(map(layout.conform, tables), layout)
    settle(target, manifest | {"complete": lacks_nothing(target, manifest)})


def _source(folder: RunFolder) -> _Source:
    manifest = read_manifest(folder)
    return _Source(folder, manifest, sound_survey(folder, manifest).trimmed(manifest))


def _joined(sources: list[_Source], name: str) -> Manifest:
    """Definitions that have rows come before those that have none. The config is the first's."""
    whole = [source.manifest for source in sources]
    listed = functools.reduce(joined, whole)
    held = functools.reduce(joined, [*(source.held for source in sources), listed])
    requests = [
        {"precision": manifest.get("precision", [])} | request
        for manifest in whole
        for request in manifest["requests"]
    ]
    decided = each_once([point for manifest in whole for point in manifest.get("precision", [])])
    trials = max(manifest["config"]["trials"] for manifest in whole)
    return (
        listed
        | _past(sources)
        | {
            "name": name,
            "complete": False,
            "shard": None,
            "config": listed["config"] | {"name": name, "trials": trials},
            "methods": held["methods"],
            "requests": each_once(requests),
            "precision": decided,
            "edits": [],
        }
    )


def _past(sources: list[_Source]) -> Manifest:
    history = joint_history([source.manifest for source in sources])
    seconds = round(sum(entry["seconds"] for entry in history), 2)
    return {"history": history, "timing": sources[0].manifest["timing"] | {"seconds": seconds}}


def _refuse_contradictions(sources: list[_Source], manifest: Manifest) -> None:
    for first, second in itertools.combinations(sources, 2):
        sides = f"in {first.folder.path}", f"in {second.folder.path}"
        models = (shared_keys(s.manifest["model"]) for s in (first, second))
        words = list(differences(next(models), next(models), sides))
        for kind, key in KINDS.items():
            one, other = first.held["methods"][key], second.held["methods"][key]
            for label in (label for label in one if label in other):
                changes = differences(one[label], other[label], sides)
                words += [f"{kind} '{label}': {change}" for change in changes]
        if words:
            raise _refusal(f"{first.folder.path} and {second.folder.path}", words)
    layout = Layout(manifest)
    files = [(path, Layout(s.manifest)) for s in sources for path in s.folder.files(Layout)]
    for table in map(tidied, windows(files, layout)):
        codes = key_codes(table, layout.key)
        order = np.argsort(codes)
        again = np.flatnonzero(np.diff(codes[order]) == 0)
        for stage in STAGES:
            a, b = (table[stage].to_numpy()[order[again + step]] for step in (0, 1))
            for place in np.flatnonzero(~same_results(a, b))[:1]:
                row = table.slice(order[again[place]], 1).to_pylist()[0]
                series = "/".join(filter(None, (row[kind] for kind in SERIES)))
                where = f"{series}, in trial {row['trial']} at m = {row['m']}"
                raise _refusal("The runs", [f"{where}: {stage} is {a[place]:g} and {b[place]:g}"])


def _refusal(who: str, words: list[str]) -> InputError:
    return InputError(
        f"{who} contradict each other:\n"
        + "".join(f"  {word}\n" for word in words)
        + "Nothing was changed. Leave a run out; or, where a label differs, 'sprexp rename' or "
        "'sprexp drop' it in one of them."
    )


def _refuse_folder_of_runs(target: RunFolder, first: RunFolder) -> None:
    """As a run, it would hide those inside it."""
    if not target.is_run() and any(RunFolder(inner).is_run() for inner in target.path.glob("*")):
        raise InputError(
            f"{target.path} holds runs, and --out names the merged run itself. Give a folder such "
            f"as {target.path / first.path.resolve().name}."
        )
