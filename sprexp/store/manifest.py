"""run.json: what a run's rows mean, and where they came from."""

import contextlib
import functools
import json
import platform
import uuid
from datetime import UTC, datetime
from importlib import metadata
from itertools import groupby
from pathlib import Path
from typing import Any

import psutil

from sprexp.axes import KINDS, LAWS, POINT
from sprexp.config.experiment import Experiment
from sprexp.kernels.draws import GENERATOR
from sprexp.store.conflicts import Labels as Labels
from sprexp.store.conflicts import refuse_conflicts as refuse_conflicts
from sprexp.store.schema import FORMAT_VERSION, Manifest
from sprexp.version import __version__

Shard = tuple[int, int]  # the I and N of --shard I/N

_version = functools.cache(metadata.version)  # slow, and an upgrade does not reach loaded code


def begun_manifest(
    experiment: Experiment, stored: Manifest | None, shard: Shard | None = None
) -> Manifest:
    """The record of a run that is about to compute. It keeps the meaning of earlier labels."""
    choices = {kind: experiment.choices(kind) for kind in KINDS}
    request = _request(experiment)
    manifest: Manifest = {
        "format_version": FORMAT_VERSION,
        "name": experiment.name,
        "complete": False,
        "shard": shard,
        "config": experiment.resolved(),
        "model": experiment.model_keys(),
        "methods": {
            key: {choice.label: choice.definition() for choice in choices[kind]}
            for kind, key in KINDS.items()
        },
        "entries": {
            kind: {c.label: {"legend": c.legend, "columns": c.columns(kind in LAWS)} for c in some}
            for kind, some in choices.items()
        },
        "series": request["series"],
        "seeds": [request["seed"]],
        "requests": [request],
        "generation": 1,
        "edits": [],
        "format_1_columns": {},
        "bit_generator": GENERATOR,
        **provenance(),
        "timing": {"started": now(), "seconds": 0.0},
        "history": [],
    }
    manifest = json.loads(json.dumps(manifest))  # as it will read back
    return continued(joined(manifest, stored), stored) if stored else manifest


def joined(first: Manifest, second: Manifest) -> Manifest:
    """The first, followed by the labels, series and seeds that only the second has."""
    both: Manifest = {key: each_once(first[key] + second[key]) for key in ("series", "seeds")}
    for key in ("methods", "entries"):
        both[key] = {kind: own | second[key][kind] | own for kind, own in first[key].items()}
    return first | both


def continued(manifest: Manifest, stored: Manifest) -> Manifest:
    """The manifest as the successor of a stored one, whose files and past it takes over."""
    kept = ("edits", "format_1_columns", "versions", "machine", "timing", "history")
    past = {key: stored[key] for key in kept if key in stored}
    return manifest | past | {"generation": stored["generation"] + 1}


def note_start(manifest: Manifest) -> None:
    # The jobs of an array can agree in all else.
    command = {"id": uuid.uuid4().hex, "started": now(), "seconds": 0.0, **provenance()}
    manifest["history"] = [*manifest["history"], command]


def note_computing(manifest: Manifest, rows: int, seconds: float, workers: int) -> None:
    timing = {"updated": now(), "seconds": round(seconds, 2), "workers": workers}
    manifest["history"][-1] |= timing | {"rows": rows}
    total = round(manifest["timing"]["seconds"] + seconds, 2)
    manifest["timing"] = manifest["timing"] | timing | {"seconds": total}


def joint_history(manifests: list[Manifest]) -> list[dict[str, Any]]:
    """Each command once. A copy of a folder may know only its start."""
    commands: dict[str, dict[str, Any]] = {}
    for command in (command for manifest in manifests for command in manifest["history"]):
        key = command.get("id") or json.dumps(command, sort_keys=True)
        if key not in commands or "updated" in command:
            commands[key] = command
    return list(commands.values())


def each_once(values: list[Any]) -> list[Any]:
    return list({json.dumps(value, sort_keys=True): value for value in values}.values())


def _request(experiment: Experiment) -> dict[str, Any]:
    """The rows that are asked for, in a form that needs no plug-in. The grid is some products."""
    grid = []
    for _, points in groupby(experiment.sweep.points, lambda point: point[:2]):
        columns = zip(POINT, zip(*points, strict=True), strict=True)
        grid.append({axis: list(dict.fromkeys(values)) for axis, values in columns})
    return {
        "seed": experiment.sweep.shared.seed,
        "trials": experiment.trials,
        "grid": grid,
        "series": [series.labels for series in experiment.series],
        "metrics": [metric.label for metric in experiment.metrics],
        "trace": experiment.trace,
    }


def provenance() -> dict[str, Any]:
    libraries = ("numpy", "scipy", "numba", "pandas", "pyarrow", "joblib")
    versions = {"sprexp": __version__, "python": platform.python_version()}
    versions |= {name: _version(name) for name in libraries}
    return {"versions": versions, "machine": machine()}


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
