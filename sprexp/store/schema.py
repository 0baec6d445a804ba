"""The columns of trials.parquet, and how rows of an earlier layout get the ones that they lack."""

import json
from functools import cached_property
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from sprexp.axes import AXES, KINDS, LAWS, SERIES, value_text

__all__ = ["FORMAT_VERSION", "KEY", "MARK", "POINT", "SERIES", "Layout", "upgraded"]

FORMAT_VERSION = 2
MARK = b"sprexp"

KEY = ["trial", "seed", *AXES, *SERIES]
POINT = ["n", "k", "m", "snr_db"]
_TYPES = {int: pa.int64(), float: pa.float64(), str: pa.string(), bool: pa.bool_()}
_FIRST_AXES = 4  # these stand before the series, where format 1 has them


def upgraded(manifest: dict[str, Any]) -> dict[str, Any]:
    """A manifest of any released format, in the present one."""
    if manifest["format_version"] > 1:
        return manifest
    config, signal = manifest["config"], manifest["model"]["signal"]
    signal = signal if isinstance(signal, dict) else {"name": signal}
    laws = {
        "sensing": {"name": "gaussian", "field": "same"},
        "signal": signal,
        "noise": {"name": "intensity"},
    }
    methods = manifest["methods"] | {kind: {law["name"]: law} for kind, law in laws.items()}
    methods["metrics"] = {}
    entries: dict[str, Any] = {
        kind: {label: {"columns": {}} for label in methods[key]} for kind, key in KINDS.items()
    }
    entries["signal"][signal["name"]]["columns"] = {k: v for k, v in signal.items() if k != "name"}
    unstated = {kind: law["name"] for kind, law in laws.items()}
    unstated |= {"seed": config["seed"], "field": config["field"], "outliers": 0.0}
    return manifest | {"methods": methods, "entries": entries, "format_1_columns": unstated}


class Layout:
    """The columns of a run with this manifest."""

    def __init__(self, manifest: dict[str, Any]) -> None:
        self._manifest = manifest

    @cached_property
    def schema(self) -> pa.Schema:
        config = self._manifest["config"]
        axes = [(name, _TYPES[axis.type]) for name, axis in AXES.items()]
        gap = ["plugin_gap"] * self._manifest["model"]["plugin_gap"]
        return pa.schema(
            [
                *axes[:_FIRST_AXES],
                ("trial", pa.int64()),
                *((name, pa.string()) for name in SERIES),
                *((name, pa.float64()) for name in ("energy_capture", "init_error", "final_error")),
                ("status", pa.string()),
                *((name, pa.float64()) for name in ("seconds", *gap)),
                ("seed", pa.int64() if config["seed"] < 2**63 else pa.string()),
                *axes[_FIRST_AXES:],
                *((name, values.type) for name, (_, values) in self._parameters.items()),
                *((name, pa.float64()) for name in ("support_recall", "init_seconds")),
                ("iterations", pa.int64()),
                *(
                    (name, pa.float64())
                    for name in (*self._levels, *self._manifest["entries"]["metric"])
                ),
            ],
            metadata={MARK: str(FORMAT_VERSION), b"manifest": json.dumps(self._manifest)},
        )

    def conform(self, table: pa.Table) -> pa.Table:
        """The table with this layout's columns. What follows from the manifest is made anew."""
        columns = {name: table[name] for name in table.column_names}
        constants = dict(self._levels)
        if "seed" not in columns:
            constants |= self._manifest.get("format_1_columns", {})
            columns["k_given"] = columns["k"]
        for name, value in constants.items():
            kind = self.schema.field(name).type
            columns[name] = pa.repeat(
                pa.scalar(str(value) if kind == pa.string() else value, kind), len(table)
            )
        for name, (labels, values) in self._parameters.items():
            columns[name] = values.take(pc.index_in(columns[name.partition(".")[0]], labels))
        whole = [columns.get(f.name, pa.nulls(len(table), f.type)) for f in self.schema]
        return pa.table(whole, self.schema.names).cast(self.schema)

    @cached_property
    def _levels(self) -> dict[str, float]:
        levels = {f"{key}_level": self._manifest["config"].get(key) for key in ("success", "leak")}
        return {name: level for name, level in levels.items() if level is not None}

    @cached_property
    def _parameters(self) -> dict[str, tuple[pa.Array, pa.Array]]:
        """For each parameter's column, the labels that have a value and those values."""
        found: dict[str, dict[str, Any]] = {}
        for kind in (*SERIES, *LAWS):
            for label, entry in self._manifest["entries"][kind].items():
                for key, value in entry["columns"].items():
                    found.setdefault(f"{kind}.{key}", {})[label] = value
        return {
            name: (pa.array(list(by)), _column(list(by.values()))) for name, by in found.items()
        }


def _column(values: list[Any]) -> pa.Array:
    if all(value is None or type(value) in (int, float) for value in values):
        return pa.array([None if value is None else float(value) for value in values], pa.float64())
    return pa.array([value_text(value) for value in values])
