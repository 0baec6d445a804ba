"""Reading entries of every kind, with their lists expanded."""

import itertools
import math
from pathlib import Path
from typing import Any

from sprexp.axes import KINDS, LAWS
from sprexp.config import values
from sprexp.config.choice import Choice
from sprexp.config.node import Node
from sprexp.designs.expression import formula_design
from sprexp.errors import InputError, suggest
from sprexp.methods.method import DataFile, Method, Parameter
from sprexp.registry.catalogue import RESERVED, Catalogue

MAX_ENTRIES = 10_000
_NEVER_SWEPT = ("name", "label", "legend", "initializer")


def read_choices(
    node: Node | None, kind: str, catalogue: Catalogue, folder: Path = Path()
) -> list[Choice]:
    """A key's entries, one for each combination of their swept values. Files are in `folder`."""
    choices: dict[str, Choice] = {}
    files = _Files(folder)
    for item in values.items(node) if node else []:
        for choice in _expand(item, kind, catalogue, files):
            if choices.setdefault(choice.label, choice) is not choice:
                raise item.error(
                    f"duplicate label: two {KINDS[kind]} entries are called '{choice.label}'. "
                    f"Remove one, or tell them apart, as in {{name: {choice.method.name}, label: "
                    "second}."
                )
        if len(choices) > MAX_ENTRIES:
            raise item.error(f"over the limit of {MAX_ENTRIES:,} entries. Sweep fewer values.")
    return list(choices.values())


def read_choice(node: Node, kind: str, catalogue: Catalogue) -> Choice:
    """One entry that sweeps nothing."""
    first, *others = _expand(node, kind, catalogue, _Files(Path()))
    if others:
        raise node.error(f"this {kind} has a list of values. Give one value here.")
    return first


class _Files:
    """Reads each data file once, so that a sweep's entries share its content."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._read: dict[str, DataFile] = {}

    def read(self, node: Node, key: str, known: tuple[str, ...]) -> DataFile:
        name = values.text(node, key)
        if name.lower() in known:
            return DataFile(name.lower())
        if name not in self._read:
            try:
                content = values.path(node, key, self._folder).read_bytes()
            except OSError as error:
                raise node.error(f"{name}: {error.strerror}. Give a readable file.") from None
            if not content:
                raise node.error(f"the file {name} is empty. Save it again.")
            self._read[name] = DataFile(name, content)
        return self._read[name]


def _expand(node: Node, kind: str, catalogue: Catalogue, files: _Files) -> list[Choice]:
    given = node.value if isinstance(node.value, dict) else {"name": node}
    if "name" not in given:
        raise node.error(
            f"this {kind} has no 'name'. Write it as {{name: NAME, PARAMETER: VALUE}}."
        )
    lists = {
        key: values.listed(value, key, whole=False)
        for key, value in given.items()
        if isinstance(value.value, list | dict) and key not in _NEVER_SWEPT
    }
    if math.prod(map(len, lists.values())) > MAX_ENTRIES:
        raise node.error(f"over the limit of {MAX_ENTRIES:,} entries. Sweep fewer values.")
    choices = (
        _read(given | dict(zip(lists, one, strict=True)), list(lists), node, kind, catalogue, files)
        for one in itertools.product(*lists.values())
    )
    return list({choice.label: choice for choice in choices}.values())


def _read(
    given: dict[str, Node],
    swept: list[str],
    node: Node,
    kind: str,
    catalogue: Catalogue,
    files: _Files,
) -> Choice:
    if kind == "design" and given.keys() & {"f", "phi"}:
        method = _formula(given, catalogue)
    else:
        method = _named(given["name"], kind, catalogue)
    keys = {name.lower(): name for name in method.parameters}
    Node(given, node.place).entries(
        f"the {kind} '{method.name}'", ["name", "label", "legend", *keys, *RESERVED[kind]]
    )
    parameters: dict[str, Any] = {}
    for key, name in keys.items():
        parameter = method.parameters[name]
        if key in given:
            parameters[name] = _value(given[key], key, parameter, kind, files)
        elif parameter.required:
            raise node.error(
                f"this {kind} needs its {name}. Write {{name: {method.name}, {name}: VALUE}}."
            )
        else:
            parameters[name] = parameter.default
    estimated = method.estimated if kind == "design" else None
    if kind == "design" and "energy" in given:
        estimated = values.word(given["energy"], "energy", ("estimated", "oracle")) == "estimated"
    label = values.label(given["label"], "label") if "label" in given else method.name
    # A plug-in's own parameter of that name comes first.
    has_legend = "legend" in given and "legend" not in keys
    legend = values.mathtext(given["legend"], "legend") if has_legend else None
    starts = _starts(given["initializer"]) if kind == "solver" and "initializer" in given else ()
    names = tuple(keys.get(key, key) for key in swept)
    return Choice(
        label, method, parameters, node.place, estimated, starts=starts, swept=names, legend=legend
    )


def _starts(node: Node) -> tuple[str, ...]:
    listed = node.value if isinstance(node.value, list) and node.value else [node]
    return tuple(dict.fromkeys(values.label(item, "initializer") for item in listed))


def _named(node: Node, kind: str, catalogue: Catalogue) -> Method:
    name = values.text(node, f"the {kind}'s name").lower()
    if name in catalogue[kind]:
        return catalogue[kind][name]
    others = [other for other in catalogue if name in catalogue[other]]
    hint = f" It belongs under '{KINDS[others[0]]}'." if others else ""
    fix = f"Write it with @sprexp.{kind}, and list its file under 'plugins'."
    fix = suggest(name, catalogue[kind]) if catalogue[kind] else fix
    raise node.error(f"unknown {kind} {node.shown()}.{hint} {fix}")


def _formula(given: dict[str, Node], catalogue: Catalogue) -> Method:
    name, spherical = values.label(given["name"], "name"), "phi" in given
    key = "phi" if spherical else "f"
    if spherical and "f" in given:
        raise given[key].error("a design has f (in y) or phi (in t), not both. Remove one.")
    taken = catalogue["design"].get(name.lower())
    if taken and not taken.yields_name:
        raise given["name"].error(f"the design '{name}' exists. Give your formula another name.")
    formula = values.text(given[key], key)
    try:
        return formula_design(name, formula, spherical)
    except InputError as error:
        raise given[key].error(str(error)) from None


def _value(node: Node, key: str, parameter: Parameter, kind: str, files: _Files) -> Any:
    if parameter.kind is DataFile:
        return files.read(node, key, parameter.words)
    if parameter.kind is bool:
        return values.truth(node, key)
    if kind in LAWS and parameter.kind is not str and values.looks_like_formula(node):
        return values.formula(node, key)
    if parameter.kind is int:
        return values.integer(node, key, parameter.bounds)
    if parameter.kind is float:
        return values.real(node, key, parameter.bounds)
    if parameter.kind is object and (parameter.default is not None or values.looks_numeric(node)):
        number = values.real(node, key, parameter.bounds)
        return int(number) if number.is_integer() else number
    if parameter.words and kind in LAWS:
        return values.word(node, key, parameter.words)
    return None if node.value is None and parameter.default is None else values.text(node, key)
