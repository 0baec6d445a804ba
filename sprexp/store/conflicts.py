"""Rows of different meaning never mix: what two manifests disagree on, in a user's words."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from sprexp.axes import KINDS, LAWS
from sprexp.config.experiment import Experiment
from sprexp.errors import InputError
from sprexp.methods.method import Method
from sprexp.store.edits import Edit
from sprexp.store.format1 import UNKNOWN
from sprexp.store.schema import Manifest

Labels = Mapping[str, set[str]]
_SIDES = "in the stored run", "now"


class Change(NamedTuple):
    kind: str
    label: str
    words: list[str]


def refuse_conflicts(stored: Manifest, labels: Labels, experiment: Experiment, path: Path) -> None:
    """Raise if the experiment would put rows of another meaning beside the stored ones."""
    labels = defaultdict(set, labels)
    refuse_other_model(stored, labels, experiment, path)
    if changes := changed_labels(stored, labels, experiment):
        raise _refusal_of(changes, experiment, path)


def changed_labels(stored: Manifest, labels: Labels, experiment: Experiment) -> list[Change]:
    """`labels` are those that have rows: one that has none yet is free to change."""
    changes = []
    for kind, key in KINDS.items():
        for choice in experiment.choices(kind):
            if choice.label in labels[kind]:
                before = _upgraded(stored["methods"][key].get(choice.label), choice.method)
                if words := list(differences(before, choice.definition())):
                    changes.append(Change(kind, choice.label, words))
    return changes


def widened_labels(stored: Manifest, labels: Labels, experiment: Experiment) -> list[Edit]:
    """A parameter that becomes a list lengthens its entry's label, and the rows follow."""
    renames = []
    for kind, key in KINDS.items():
        choices = experiment.choices(kind)
        for old in sorted(labels[kind] - {choice.label for choice in choices}):
            before = stored["methods"][key].get(old)
            renames += [
                {"kind": kind, "old": old, "new": choice.label, "base": choice.base}
                for choice in choices
                if choice.label not in labels[kind]
                and len(choice.label) > len(old)
                and f"{old}(".startswith(f"{choice.base}(")
                and _upgraded(before, choice.method) == choice.definition()
            ][:1]
    return renames


def refuse_other_model(
    stored: Manifest, labels: Labels, experiment: Experiment, path: Path
) -> None:
    now, fix = experiment.model_keys(), ""
    words: list[str] = []
    if now["seed"] not in stored["seeds"]:
        words += differences({"seed": _one_or_all(stored["seeds"])}, {"seed": now["seed"]})
    words += differences(shared_keys(stored["model"]), shared_keys(now))
    for axis in ("field", *LAWS):
        listed = [getattr(value, "label", value) for value in experiment.sweep.axes[axis].values]
        if labels[axis] and labels[axis].isdisjoint(listed):
            before = sorted(labels[axis])
            words += differences({axis: _one_or_all(before)}, {axis: _one_or_all(listed)})
            fix += f" To have both in this run, list both in '{axis}'."
    if words:
        raise _refusal(path, experiment, words, "Use", "", fix)


def shared_keys(model: dict[str, Any]) -> dict[str, Any]:
    """What all rows of a run must share, since no column holds it."""
    return {key: model[key] for key in ("sampling", "norm", "plugin_gap")}


def _refusal_of(changes: list[Change], experiment: Experiment, path: Path) -> InputError:
    words = [f"{kind} '{label}': {word}" for kind, label, some in changes for word in some]
    first = "Use --update to set aside and recompute just their rows, or"
    return _refusal(path, experiment, words, first, " or a new label", "")


def _refusal(
    path: Path, experiment: Experiment, words: list[str], first: str, other: str, last: str
) -> InputError:
    return InputError(
        f"{path} holds rows that {experiment.source} would contradict:\n"
        + "".join(f"  {word}\n" for word in words)
        + f"Nothing was changed. {first} --fresh to set all rows aside, or keep them and choose "
        f"another name (--set name=NEW){other}.{last}"
    )


def differences(
    before: dict[str, Any], now: dict[str, Any], sides: tuple[str, str] = _SIDES
) -> Iterator[str]:
    if UNKNOWN in before or UNKNOWN in now:
        yield "its definition was lost with run.json, and its rows could not be reproduced"
        return
    renamed = before.get("name") != now.get("name")  # and so all else differs
    for key in ["name"] if renamed else before | now:
        old, new = before.get(key), now.get(key)
        if old == new or _shown(old) == _shown(new):  # NaN is unequal to itself
            continue
        if key == "code" and old and new:
            yield "the plug-in's source code, or something that it uses, has changed"
        elif key == "code":
            yield f"it is a plug-in {sides[not old]}, and built in {sides[bool(old)]}"
        elif key == "revision":
            yield (
                f"its results differ between versions of sprexp (revision {old or 1} {sides[0]}, "
                f"and {new or 1} {sides[1]})"
            )
        else:
            yield f"{key} is {_shown(old)} {sides[0]}, and {_shown(new)} {sides[1]}"


def _upgraded(definition: dict[str, Any] | None, method: Method) -> dict[str, Any]:
    """Format 1 took a plug-in's digest in another way."""
    if definition and method.code and definition.get("code", "") == method.released_code:
        return definition | {"code": method.code}
    return definition or {UNKNOWN: True}


def _one_or_all(values: list[Any]) -> Any:
    return values if values[1:] else values[0]


def _shown(value: Any) -> str:
    return "not set" if value is None else json.dumps(value, ensure_ascii=False)
