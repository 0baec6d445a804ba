"""Reading a run's manifest: from run.json or, if that is lost, from the copies in its rows."""

import contextlib
import json
from pathlib import Path
from typing import Any, NamedTuple

from sprexp.axes import KINDS
from sprexp.errors import InputError
from sprexp.files import reading
from sprexp.store import format1
from sprexp.store.checklist import asked_of
from sprexp.store.folder import RunFolder
from sprexp.store.parquet import DamagedFileError, RowFile
from sprexp.store.schema import FORMAT_VERSION, MANIFEST_MARK, Layout, Manifest

_TYPES = {"name": str, "complete": bool, "generation": int, "timing": dict, "history": list}
_TYPES |= {"edits": list, "series": list, "format_1_columns": dict, "shard": object}
_TYPES |= {"versions": dict, "machine": dict, "bit_generator": str}
_MEANING = ("config", "model", "methods", "entries", "series", "seeds", "requests", "edits")


class Record(NamedTuple):
    manifest: Manifest | None
    is_restored: bool = False  # run.json is missing, damaged or older than the rows


def read_record(folder: RunFolder) -> Record:
    files, written = [], None
    for path in reversed(folder.row_files()):  # a live run may fold parts away meanwhile
        with contextlib.suppress(FileNotFoundError, DamagedFileError):
            files.append(RowFile(path))
    old = [file for file in files if file.is_format_1]
    with contextlib.suppress(FileNotFoundError):
        written = _parsed(reading(folder.manifest, lambda file: file.read()), folder.manifest, old)
    texts = {f.metadata[MANIFEST_MARK]: f.path for f in files if MANIFEST_MARK in f.metadata}
    copies = [copy for text, path in texts.items() if (copy := _parsed(text, path, old))]
    newest = max(copies, key=lambda copy: (copy["generation"], copy["complete"]), default=None)
    if written and (not newest or _supersedes(written, newest)):
        return Record(written)
    if not newest and old:
        newest = format1.guessed(folder.path.resolve().name, old)
    if not newest and files:
        raise InputError(
            f"{folder.manifest} is missing or damaged, so the meaning of the rows beside it is "
            "unknown. Restore it, or start over with 'sprexp run --fresh'."
        )
    return Record(newest, is_restored=True)


def read_manifest(folder: RunFolder) -> Manifest:
    if manifest := read_record(folder).manifest:
        return manifest
    raise InputError(
        f"{folder.path} has neither a sound run.json nor rows that can be read. Restore them, or "
        "compute them again with 'sprexp run'."
    )


def _supersedes(written: Manifest, copy: Manifest) -> bool:
    """A copy has a checksum, so it is believed where the two should agree and do not."""
    if written["generation"] != copy["generation"]:
        return bool(written["generation"] > copy["generation"])
    return all(written[key] == copy[key] for key in _MEANING)


def _parsed(text: bytes, path: Path, old: list[RowFile]) -> Manifest | None:
    """The manifest, unless it lacks anything that its readers need."""
    try:
        manifest: Any = json.loads(text)
        version = manifest["format_version"]
        if version <= FORMAT_VERSION:
            manifest = format1.upgraded(manifest, old) if version == 1 else manifest
            return manifest if _is_whole(manifest) else None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None
    raise InputError(
        f"{path} has format version {version}, and this sprexp reads up to {FORMAT_VERSION}. "
        "Upgrade sprexp."
    )


def _is_whole(manifest: Manifest) -> bool:
    """What is missing may also raise."""
    layout = Layout(manifest)
    _ = layout.schema, layout.metadata(), asked_of(manifest)
    _ = [manifest["model"][key] for key in ("seed", "sampling", "norm", "field", "signal")]
    _ = float(manifest["timing"]["seconds"]), int(manifest["config"]["trials"])
    return all(isinstance(manifest[key], kind) for key, kind in _TYPES.items()) and all(
        "name" in manifest["methods"][key][label]
        for kind, key in KINDS.items()
        for label in manifest["entries"][kind]
    )
