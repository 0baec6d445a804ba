"""Reading the values of every axis, and the keys that all rows of a run share."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from sprexp.axes import AXES, Axis
from sprexp.config import values
from sprexp.config.entries import read_choices
from sprexp.config.node import Node, from_python
from sprexp.config.sweep import Sweep, Values
from sprexp.methods.method import Bounds
from sprexp.model.setting import SAMPLINGS, Model
from sprexp.registry.catalogue import Catalogue, available


def sweep_of(model: Model, axes: dict[str, Any], place: str) -> Sweep:
    """The grid of a `Model` and further axes, given from Python."""
    given = vars(model) | axes
    rate = given.pop("rate")
    if model.signal == "decay" or (model.signal == "flat" and rate):
        given["signal"] = {"name": "decay", "rate": rate or 0}
    entries = {key: from_python(value, place) for key, value in given.items()}
    return Sweep(read_model(entries), read_axes(entries, available()))


def read_axes(
    entries: dict[str, Node], catalogue: Catalogue, folder: Path = Path()
) -> dict[str, Values]:
    axes = {}
    for name, axis in AXES.items():
        node = entries.get(name)
        if node is None or (name not in "nkm" and values.is_off(node)):
            node = Node(axis.default, entries["n"].place)
        unset = node.value is None and name not in "nkm"
        axes[name] = Values((None,) if unset else _read(axis, node, catalogue, folder), node.place)
    most, least = max(axes["k"].values), min(axes["n"].values)
    if most > least:
        raise entries["k"].error(f"k = {most} exceeds n = {least}. Lower k, or raise n.")
    return axes


def read_model(entries: dict[str, Node]) -> Model:
    model = Model()
    if "seed" in entries:
        model = replace(model, seed=values.integer(entries["seed"], "seed", Bounds(0, math.inf)))
    if "sampling" in entries:
        model = replace(model, sampling=values.word(entries["sampling"], "sampling", SAMPLINGS))
    if "norm" in entries:
        model = replace(model, norm=values.real(entries["norm"], "norm", Bounds(1e-30, 1e30)))
    return model


def _read(axis: Axis, node: Node, catalogue: Catalogue, folder: Path) -> tuple[Any, ...]:
    if axis.type is not str:
        read: Any = values.integer if axis.type is int else values.real
        return values.grid(node, axis.name, read, Bounds(axis.low, axis.high), axis.takes_formulas)
    found: list[Any]
    if axis.takes_entries:
        found = read_choices(node, axis.name, catalogue, folder)
    else:
        found = [_word(item, axis) for item in values.items(node)]
    if not found:
        raise node.error(f"{axis.name} is an empty list. Give at least one value.")
    return tuple(dict.fromkeys(found))


def _word(node: Node, axis: Axis) -> str:
    if isinstance(node.value, dict):
        node = node.entries(axis.name, ["name"]).get("name", Node(None, node.place))
    return values.word(node, axis.name, axis.words)
