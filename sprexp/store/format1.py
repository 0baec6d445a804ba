"""Runs of format 1, whose rows say neither their seed nor their model."""

import contextlib
import hashlib
import json
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from sprexp.axes import KINDS, LAWS, SERIES
from sprexp.config.experiment import DEFAULT_SUCCESS
from sprexp.store.order import distinct
from sprexp.store.parquet import DamagedFileError, RowFile
from sprexp.store.schema import FORMAT_VERSION, POINT, Layout, Manifest

UNKNOWN, UNKNOWN_SEED = "unknown", -1


def upgraded(manifest: Manifest, files: Sequence[RowFile]) -> Manifest:
    """The manifest in the present format."""
    config, signal = manifest["config"], manifest["model"]["signal"]
    laws = {
        "sensing": {"name": "gaussian", "field": "same"},
        "signal": signal if isinstance(signal, dict) else {"name": signal},
        "noise": {"name": "intensity"},
    }
    listed, stored = _listed_series(config), _distinct(files, SERIES)
    series = [*listed, *sorted((s for s in stored if s not in listed), key=str)]
    methods: dict[str, Any] = {kind: {law["name"]: law} for kind, law in laws.items()}
    for place, kind in enumerate(SERIES):
        known = manifest["methods"].get(KINDS[kind], {})
        labels = [entry["label"] for entry in config[KINDS[kind]]] + [s[place] for s in series]
        methods[KINDS[kind]] = {
            label: dict(known.get(label) or {"name": label, UNKNOWN: True})
            for label in filter(None, labels)
        }
    methods["metrics"] = {}
    entries: dict[str, Any] = {
        kind: {label: {"legend": None, "columns": {}} for label in methods[key]}
        for kind, key in KINDS.items()
    }
    for label, law in methods["signal"].items():
        entries["signal"][label]["columns"] = {k: v for k, v in law.items() if k != "name"}
    constant = {kind: law["name"] for kind, law in laws.items()}
    constant |= {"field": config["field"], "outliers": 0.0}
    grid = [
        {"n": [n], "k": [k], "m": config["m"], "snr_db": config["snr_db"] or [None], "k_given": [k]}
        | {name: [value] for name, value in constant.items()}
        for n in config["n"]
        for k in config["k"]
    ]
    request = {"seed": config["seed"], "trials": config["trials"], "grid": grid}
    provenance = {key: manifest[key] for key in ("versions", "machine") if key in manifest}
    digest = hashlib.sha256(json.dumps(manifest, sort_keys=True).encode()).hexdigest()[:32]
    added = {
        "format_version": FORMAT_VERSION,
        "generation": 0,
        "config": {kind: constant[kind] for kind in LAWS} | config,
        "model": {kind: constant[kind] for kind in LAWS} | manifest["model"],
        "methods": methods,
        "entries": entries,
        "series": series,
        "seeds": [config["seed"]],
        "shard": None,
        "requests": [request | {"series": listed, "metrics": [], "trace": False}],
        "edits": [],
        "format_1_columns": constant | {"seed": config["seed"]},
        "history": [{"id": digest} | manifest["timing"] | provenance] if provenance else [],
    }
    if points := manifest.get("precision"):
        added["precision"] = [point | constant | {"k_given": point["k"]} for point in points]
    return {"versions": {}, "machine": {}, "bit_generator": UNKNOWN} | manifest | added


def guessed(name: str, files: Sequence[RowFile]) -> Manifest:
    """What the rows alone say. Their seed, model and methods are unknown."""
    model = {"seed": UNKNOWN_SEED, "sampling": UNKNOWN, "norm": None, "field": UNKNOWN}
    model |= {"signal": UNKNOWN, "plugin_gap": "plugin_gap" in files[0].names}
    config: dict[str, Any] = {"name": name, "success": DEFAULT_SUCCESS, "precision": None, **model}
    for axis in POINT:
        config[axis] = sorted(v for (v,) in _distinct(files, [axis]) if v is not None)
    config["trials"] = max((trial for (trial,) in _distinct(files, ["trial"])), default=0) + 1
    config |= {KINDS[kind]: [] for kind in SERIES} | {"plugins": []}
    manifest = {"name": name, "complete": False, "config": config, "model": model, "methods": {}}
    return upgraded(manifest | {"timing": {"seconds": 0.0}}, files) | {"requests": []}


def claimed(table: pa.Table, manifest: Manifest) -> pa.Table:
    """Rows in the present columns. Those in format 1's get the config's seed and first model."""
    request = manifest["requests"][0]
    model = {axis: request["grid"][0][axis][0] for axis in ("field", *LAWS, "outliers")}
    return Layout(manifest | {"format_1_columns": model | {"seed": request["seed"]}}).conform(table)


def has_unknown_model(manifest: Manifest) -> bool:
    return UNKNOWN_SEED in manifest["seeds"]


def _listed_series(config: dict[str, Any]) -> list[list[str | None]]:
    """The series that the config made, in the order that it would give them."""
    designs = [design["label"] for design in config["designs"]]
    starts = {start["label"]: start["name"] for start in config["initializers"]}
    pairs: list[tuple[str, str | None]] = []
    for solver in config["solvers"]:
        tied = solver.get("initializer", "").lower()
        named = [label for label in starts if label.lower() == tied]
        named = named or [label for label, name in starts.items() if name == tied or not tied]
        pairs += [(start, solver["label"]) for start in named]
    pairs += [(start, None) for start in starts if start not in dict(pairs)]
    return [
        [design, start, solver]
        for start, solver in pairs
        for design in (designs if starts[start] == "two_stage" else [None])
    ] or [[design, None, None] for design in designs]


def _distinct(files: Sequence[RowFile], columns: list[str]) -> list[list[Any]]:
    found: set[tuple[Any, ...]] = set()
    for file in files:
        for group in file.groups:
            with contextlib.suppress(DamagedFileError):
                found |= distinct(file.read_raw(group, columns), columns)
    return list(map(list, found))
