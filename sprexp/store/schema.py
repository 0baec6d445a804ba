"""The columns of trials.parquet, and how rows of an earlier layout get the ones that they lack."""

import json
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sprexp.axes import AXES, LAWS, SERIES, value_text
from sprexp.store.edits import Manifest, edited_rows

__all__ = ["FORMAT_VERSION", "KEY", "MARK", "POINT", "SERIES", "Layout", "Manifest"]

FORMAT_VERSION = 2
MARK, MANIFEST_MARK, EDITS_MARK = b"sprexp", b"manifest", b"edits"  # keys of Parquet metadata

KEY = ["trial", "seed", *AXES, *SERIES]
POINT = ["n", "k", "m", "snr_db"]  # the axes that format 1 has
Field = tuple[str, pa.DataType]
CATEGORY = pa.dictionary(pa.int32(), pa.string())  # a categorical in pandas
_AXIS_TYPES = {int: pa.int64(), float: pa.float64(), str: CATEGORY}


def attributes(manifest: Manifest) -> dict[str, Any]:
    """What a DataFrame of the run carries as its `attrs`."""
    entries, config = manifest["entries"], manifest["config"]
    listed = {kind: list(entries[kind]) for kind in LAWS}
    for axis in (axis for axis in AXES if axis not in LAWS):  # numbers have an order of their own
        values = config[axis] if isinstance(config.get(axis), list) else [config.get(axis)]
        if any(isinstance(value, str) for value in values):
            listed[axis] = values
    return {
        "success": config["success"],
        "listed": listed,
        "methods": json.dumps(manifest["methods"]),  # as text, which pandas need not copy
        "series": manifest["series"],
        "legends": {
            kind: {label: entry["legend"] for label, entry in some.items() if entry.get("legend")}
            for kind, some in entries.items()
        },
    }


class Layout:
    """The columns of trials.parquet, in a run with this manifest."""

    name, part_name, key = "trials", "part", KEY

    def __init__(self, manifest: Manifest) -> None:
        self.manifest = manifest

    @property
    def metrics(self) -> list[str]:
        """Plug-in metrics. In their columns null is a gap, and NaN is a result."""
        return list(self.manifest["entries"]["metric"])

    @cached_property
    def schema(self) -> pa.Schema:
        return pa.schema(
            [
                *row_schema(self.manifest["model"]["plugin_gap"]),
                *self._later_key_fields(),
                *_floats("support_recall", "init_seconds"),
                ("iterations", pa.int64()),
                *_floats(*self._levels, *self.metrics),
            ]
        )

    def metadata(self) -> dict[bytes, str]:
        return {
            MARK: str(FORMAT_VERSION),
            MANIFEST_MARK: json.dumps(self.manifest),
            EDITS_MARK: str(len(self.manifest["edits"])),
            b"PANDAS_ATTRS": json.dumps(attributes(self.manifest)),
        }

    def conform(self, table: pa.Table, edits_seen: int | None = None) -> pa.Table:
        """The table with this layout's columns. What follows from the manifest is made anew."""
        if "seed" not in table.column_names:
            unstated = self._constants(self.manifest["format_1_columns"], len(table))
            for name, column in (unstated | {"k_given": table["k"]}).items():
                table = table.append_column(name, column)
        if edits_seen is not None:
            table = edited_rows(table, self.manifest["edits"][edits_seen:])
        columns = dict(zip(table.column_names, table.columns, strict=True))
        columns |= self._constants(self._levels, len(table))
        for name, (labels, values) in self._parameters.items():
            columns[name] = values.take(places_in(columns[name.partition(".")[0]], labels))
        whole = [
            _cast(columns[name], kind) if name in columns else pa.nulls(len(table), kind)
            for name, kind in self._types.items()
        ]
        return pa.Table.from_arrays(whole, schema=self.schema)

    def _constants(self, values: dict[str, Any], rows: int) -> dict[str, pa.Array]:
        return {
            name: typed([value], self._types[name]).take(np.zeros(rows, np.int8))
            for name, value in values.items()
            if name in self._types
        }

    def _later_key_fields(self) -> list[Field]:
        """Those that format 1 lacks, and the parameters."""
        axes = [(name, _AXIS_TYPES[axis.type]) for name, axis in AXES.items() if name not in POINT]
        seed = "seed", pa.int64() if max(self.manifest["seeds"], default=0) < 2**63 else pa.string()
        parameters = [(name, values.type) for name, (_, values) in self._parameters.items()]
        return [seed, *axes, *parameters]

    @cached_property
    def _types(self) -> dict[str, pa.DataType]:
        return {field.name: field.type for field in self.schema}

    @cached_property
    def _levels(self) -> dict[str, float]:
        levels = {f"{key}_level": self.manifest["config"].get(key) for key in ("success", "leak")}
        return {name: level for name, level in levels.items() if level is not None}

    @cached_property
    def _parameters(self) -> dict[str, tuple[pa.Array, pa.Array]]:
        """For each parameter's column, the labels that have a value and those values."""
        found: dict[str, dict[str, Any]] = {}
        for kind in (*SERIES, *LAWS):
            for label, entry in self.manifest["entries"][kind].items():
                for key, value in entry["columns"].items():
                    found.setdefault(f"{kind}.{key}", {})[label] = value
        return {
            name: (pa.array(list(by)), _column(list(by.values()))) for name, by in found.items()
        }


class TraceLayout(Layout):
    """The columns of traces.parquet."""

    name, part_name, key = "traces", "trace", [*KEY, "iteration"]

    @property
    def metrics(self) -> list[str]:
        return []

    @cached_property
    def schema(self) -> pa.Schema:
        key = _first_fields() + self._later_key_fields()
        return pa.schema([*key, ("iteration", pa.int64()), *_floats("seconds", "error")])


class PictureLayout(TraceLayout):
    """The columns of pictures.parquet. Pixels go row by row."""

    name, part_name, key = "pictures", "picture", KEY

    @cached_property
    def schema(self) -> pa.Schema:
        key = _first_fields() + self._later_key_fields()
        pixels = [(name, pa.large_list(pa.float32())) for name in ("truth", "estimate")]
        return pa.schema([*key, ("height", pa.int64()), *pixels])


LAYOUTS = (Layout, TraceLayout, PictureLayout)


def row_schema(plugin_gap: bool = False) -> pa.Schema:
    """The columns of format 1, with which trials.parquet still begins."""
    stages = _floats("energy_capture", "init_error", "final_error")
    others = ("status", pa.string()), *_floats("seconds", *["plugin_gap"] * plugin_gap)
    return pa.schema([*_first_fields(), *stages, *others], {MARK: "1"})


def _first_fields() -> list[Field]:
    axes = [(name, _AXIS_TYPES[AXES[name].type]) for name in POINT]
    return [*axes, ("trial", pa.int64()), *((name, pa.string()) for name in SERIES)]


def typed(values: Sequence[Any], kind: pa.DataType) -> pa.Array:
    """Seeds are text in a run that has one beyond 64 bits."""
    if kind == pa.string():
        values = [None if value is None else str(value) for value in values]
    return pa.array(values, kind)


def places_in(column: pa.ChunkedArray, values: pa.Array) -> pa.Array:
    """The place of each of a column's values among `values`, or null. Null equals null."""
    if not pa.types.is_dictionary(column.type):
        return pc.index_in(column, values)
    whole = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    return pc.index_in(whole.dictionary, values).take(whole.indices)


def _cast(column: pa.ChunkedArray, kind: pa.DataType) -> pa.ChunkedArray:
    return column if column.type == kind else column.cast(kind)


def _floats(*names: str) -> list[Field]:
    return [(name, pa.float64()) for name in names]


def _column(values: list[Any]) -> pa.Array:
    if all(value is None or type(value) in (int, float) for value in values):
        return pa.array([None if value is None else float(value) for value in values], pa.float64())
    return pa.array([value_text(value) for value in values])
