"""Turning a config and its overrides into an experiment, before any work starts."""

import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sprexp.axes import AXES, KINDS, LARGEST_SIZE
from sprexp.config import values
from sprexp.config.bundled import find_config
from sprexp.config.consistency import checked
from sprexp.config.document import parse, read_document
from sprexp.config.entries import read_choices
from sprexp.config.experiment import DEFAULT_SUCCESS, Choice, Experiment, Precision
from sprexp.config.grid import read_axes, read_model
from sprexp.config.node import Node, from_python, normal_key
from sprexp.config.series import read_series
from sprexp.config.sweep import Sweep
from sprexp.errors import InputError
from sprexp.methods.method import Bounds
from sprexp.registry.catalogue import Catalogue, available, identify_scripted
from sprexp.registry.plugins import load_plugins

Config = str | os.PathLike[str] | Mapping[str, Any]

REQUIRED = {"n": 1000, "k": 20, "m": "[500, 1000]", "trials": 100}
_SETTINGS = ("sampling", "norm", "success", "leak", "precision", "trace", "plugins", "plugin_gap")
KEYS = tuple(dict.fromkeys(("name", *REQUIRED, "seed", *KINDS.values(), *AXES, *_SETTINGS)))
_POSITIVE = Bounds(0, above_low=True)
_RESERVED_NAMES = ("figures", "published")
_WINDOWS_FORBIDS = re.compile(r'(?i)[/\\:<>"|?*]|\.$|^(con|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\.|$)')


def load_config(config: Config, overrides: Mapping[str, Any] | None = None) -> Experiment:
    """Validate a YAML file, a bundled config's name or a mapping. `overrides` replace its keys."""
    if isinstance(config, Mapping):
        root, source, stem, folder = from_python(config, "config"), "config", "run", Path()
    else:
        path = find_config(os.fspath(config))
        root, source, stem, folder = read_document(path), str(path), path.stem, path.parent
    if root.value is None:
        raise root.error("the config is empty. It needs n, k, m and trials: see 'sprexp copy'.")
    entries = root.entries("the config", KEYS)
    replaced = {
        normal_key(key): value if isinstance(value, Node) else from_python(value, f"{key}=...")
        for key, value in (overrides or {}).items()
    }
    entries |= Node(replaced, source).entries("the config", KEYS)
    for key, example in REQUIRED.items():
        if key not in entries:
            raise root.error(f"the key '{key}' is missing. Add a line such as '{key}: {example}'.")
    entries.setdefault("name", Node(stem, source))
    return checked(_experiment(entries, source, folder), entries)


def parse_override(setting: str) -> tuple[str, Node]:
    """The key and value of a KEY=VALUE from the command line."""
    key, equals, value = setting.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {setting}: write KEY=VALUE, as in --set 'm=[500, 1000]'.")
    return normal_key(key), parse(value, lambda line: f"--set {key}")


def _experiment(entries: dict[str, Node], source: str, folder: Path) -> Experiment:
    identify_scripted()
    plugins, catalogue = _plugins(entries.get("plugins"), folder)
    on = {key: node for key, node in entries.items() if not values.is_off(node)}
    success = entries.get("success")
    metrics = read_choices(on.get("metrics"), "metric", catalogue, folder)
    return Experiment(
        name=_name(entries["name"]),
        source=source,
        sweep=Sweep(read_model(entries), read_axes(entries, catalogue, folder)),
        trials=values.integer(entries["trials"], "trials", Bounds(1, LARGEST_SIZE)),
        series=tuple(read_series(entries, catalogue, source, folder)),
        metrics=tuple(metrics),
        success=values.real(success, "success", _POSITIVE) if success else DEFAULT_SUCCESS,
        leak=values.real(on["leak"], "leak", Bounds(0, 1)) if "leak" in on else None,
        precision=_precision(on["precision"], metrics) if "precision" in on else None,
        trace="trace" in on and values.truth(on["trace"], "trace"),
        plugin_gap="plugin_gap" in on and values.truth(on["plugin_gap"], "plugin_gap"),
        plugins=plugins,
    )


def _name(node: Node) -> str:
    name = values.label(node, "name")
    if _WINDOWS_FORBIDS.search(name) or name.startswith(".") or name.lower() in _RESERVED_NAMES:
        raise node.error(
            f"the name {node.shown()} cannot be a run's folder on every system. Set 'name' to one "
            'without / \\ : < > " | ? * or a dot at either end, other than a device such as nul, '
            f"{' or '.join(_RESERVED_NAMES)}; --out sets the place."
        )
    try:
        size = len(os.fsencode(name))
    except UnicodeEncodeError:
        raise node.error(
            f"the name {name!a} cannot be a folder's in this locale, whose encoding is "
            f"{sys.getfilesystemencoding()}. Set PYTHONUTF8=1, or use plain letters."
        ) from None
    if size > 200:  # figures add to it, and file systems allow 255
        raise node.error(f"the name {node.shown()} is too long for a folder's. Shorten it.")
    return name


def _precision(node: Node, own: list[Choice]) -> Precision:
    given = node.entries("precision", Precision._fields)
    if len(given) < len(Precision._fields):
        raise node.error("precision needs both keys, as in {metric: success, half_width: 0.05}.")
    metrics = ["energy_capture", "support_recall", "small_leak", "init_error", "final_error"]
    metrics += ["success", *(choice.label for choice in own)]
    exact = given["metric"].value
    return Precision(
        str(exact) if exact in metrics else values.word(given["metric"], "metric", metrics),
        values.real(given["half_width"], "half_width", _POSITIVE),
    )


def _plugins(node: Node | None, folder: Path) -> tuple[tuple[str, ...], Catalogue]:
    if node is None or not node.value:
        return (), available()
    whole = isinstance(node.value, str) and os.path.isfile(folder / node.value)  # noqa: PTH113 - never raises
    listed = node.value if isinstance(node.value, list) else [node] if whole else values.items(node)
    named = {values.text(item, "a plug-in"): item for item in listed}
    paths = [values.path(item, "the plug-in", folder) for item in named.values()]
    try:
        return tuple(named), available(load_plugins(paths))
    except (InputError, OSError) as error:
        raise node.error(str(error)) from None
