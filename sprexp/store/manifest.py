"""run.json: what a run's rows mean, and where they came from."""

import contextlib
import json
import platform
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from sprexp.axes import KINDS, LAWS
from sprexp.config.experiment import Experiment
from sprexp.errors import InputError
from sprexp.kernels.draws import GENERATOR
from sprexp.store.folder import Manifest
from sprexp.store.schema import FORMAT_VERSION
from sprexp.version import __version__

Labels = dict[str, set[str]]


def refuse_conflicts(stored: Manifest, labels: Labels, experiment: Experiment, path: Path) -> None:
    """Raise if the experiment would put rows of another meaning beside the stored ones.

    `labels` are those that have rows: one that has none yet is free to change.
    """
    shared = experiment.shared_keys()
    changes = _differences("", {key: stored["model"][key] for key in shared}, shared)
    ways_out = "another name (--set name=NEW)"
    same_model = not changes
    for kind, key in KINDS.items():
        for choice in experiment.choices(kind):
            before = stored["methods"][key].get(choice.label)
            if before and choice.label in labels[kind]:
                changes += _differences(f"{kind} '{choice.label}': ", before, choice.definition())
    if changes and same_model:
        ways_out += " or a new label for the method"
    if changes:
        raise InputError(
            f"{path} holds rows that {experiment.source} would contradict:\n"
            + "".join(f"  {change}\n" for change in changes)
            + f"Nothing was changed. Use --fresh to discard the stored rows, or keep them and "
            f"choose {ways_out}."
        )


def _differences(owner: str, before: dict[str, Any], now: dict[str, Any]) -> list[str]:
    names = {"code": "the plug-in's source code (digest)"}
    return [
        f"{owner}{names.get(key, key)} is {_shown(before.get(key))} in the stored run, "
        f"and {_shown(now.get(key))} now"
        for key in before | now
        if before.get(key) != now.get(key)
    ]


def _shown(value: Any) -> str:
    return "not set" if value is None else json.dumps(value, ensure_ascii=False)


def begun_manifest(experiment: Experiment, stored: Manifest | None) -> Manifest:
    """The record of a run that is about to compute. It keeps the meaning of earlier labels."""
    methods, entries = {}, {}
    for kind, key in KINDS.items():
        listed = {choice.label: choice for choice in experiment.choices(kind)}
        methods[key] = (stored["methods"][key] if stored else {}) | {
            label: choice.definition() for label, choice in listed.items()
        }
        entries[kind] = {
            label: {"legend": choice.legend, "columns": choice.columns(kind in LAWS)}
            for label, choice in listed.items()
        }
        earlier = stored["entries"][kind] if stored else {}
        entries[kind] |= {label: entry for label, entry in earlier.items() if label not in listed}
    listed_series = [list(series.labels) for series in experiment.series]
    libraries = ("numpy", "scipy", "numba", "pandas", "pyarrow", "joblib")
    return {
        "format_version": FORMAT_VERSION,
        "name": experiment.name,
        "complete": False,
        "config": experiment.resolved(),
        "model": experiment.model_keys(),
        "methods": methods,
        "entries": entries,  # in the config's order, and then those that it no longer lists
        "series": listed_series
        + [s for s in (stored or {}).get("series", []) if s not in listed_series],
        "format_1_columns": stored.get("format_1_columns", {}) if stored else {},
        "bit_generator": GENERATOR,
        "versions": {"sprexp": __version__, "python": platform.python_version()}
        | {name: metadata.version(name) for name in libraries},
        "machine": machine(),
        "timing": stored["timing"] if stored else {"started": now(), "seconds": 0.0},
    }


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def machine() -> dict[str, Any]:
    processor = platform.machine()
    with contextlib.suppress(OSError, StopIteration), Path("/proc/cpuinfo").open() as lines:
        processor = next(line for line in lines if "model name" in line).partition(":")[2].strip()
    return {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": processor,
        "cores": psutil.cpu_count(),
        "memory_gib": round(psutil.virtual_memory().total / 2**30, 1),
    }
