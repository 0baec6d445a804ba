"""The files of one run. Only the process that holds the lock writes to them."""

import contextlib
import json
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock
import pyarrow as pa

from sprexp.errors import InputError
from sprexp.files import TEMPORARY_SUFFIX, write_text
from sprexp.store.rows import is_ours, merged, read_groups, write_rows
from sprexp.store.schema import FORMAT_VERSION, Layout, upgraded

Manifest = dict[str, Any]

_PART_NAMES = "part-" + "[0-9a-f]" * 32 + ".parquet"
_MANIFEST_KEYS = {"format_version", "name", "complete", "config", "model", "methods", "timing"}


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.trials = path / "trials.parquet"
        self.summary = path / "summary.csv"
        self.manifest = path / "run.json"
        self._parts = path / "parts"

    def parts(self) -> list[Path]:
        return sorted(self._parts.glob(_PART_NAMES))

    def row_files(self) -> list[Path]:
        """Parts come first: one that a live run folds away meanwhile is in the last file."""
        return [*self.parts(), *([self.trials] if self.trials.exists() else [])]

    def tables(self, layout: Layout) -> Iterator[pa.Table]:
        for path in self.row_files():
            yield from read_groups(path, layout)

    def add(self, table: pa.Table) -> None:
        self._parts.mkdir(exist_ok=True)
        write_rows(self._parts / f"part-{uuid.uuid4().hex}.parquet", table.schema, [table])

    def fold(self, layout: Layout) -> None:
        """Move the parts' rows into trials.parquet. A crash midway only leaves rows twice."""
        parts = self.parts()
        if parts:
            write_rows(self.trials, layout.schema, merged(self.row_files(), layout))
            self._remove(parts)

    def set_aside(self, damaged: Path) -> Path:
        return damaged.replace(self.path / f"{damaged.name}.{uuid.uuid4().hex[:6]}.damaged")

    def read_manifest(self) -> Manifest:
        try:
            manifest = json.loads(self.manifest.read_text(encoding="utf-8-sig"))
            version = manifest["format_version"]
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{self.manifest} has format version {version}, and this sprexp reads up to "
                    f"{FORMAT_VERSION}. Upgrade sprexp."
                )
            if not manifest.keys() >= _MANIFEST_KEYS:
                raise KeyError(_MANIFEST_KEYS - manifest.keys())
        except InputError:
            raise
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            raise InputError(
                f"{self.manifest} is missing or damaged, so the meaning of the rows beside it is "
                "unknown. Restore it, or start over with 'sprexp run --fresh'."
            ) from None
        return upgraded(manifest)

    def write_manifest(self, manifest: Manifest) -> None:
        write_text(self.manifest, json.dumps(manifest, indent=2, ensure_ascii=False) + "\n")

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """The system releases this lock when its holder dies, so none is ever left in the way."""
        self._refuse_foreign_files()
        lock = filelock.FileLock(self.path / ".lock")
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire(timeout=0)
        except filelock.Timeout:
            raise InputError(
                f"{self.path} is in use by another sprexp run. Wait for it, stop it, or use "
                "another name or --out."
            ) from None
        except (PermissionError, FileExistsError, NotADirectoryError, FileNotFoundError) as error:
            raise InputError(
                f"{self.path} cannot be written to: {error.strerror}. Choose another --out."
            ) from None
        try:
            for folder in (self.path, self._parts):
                self._remove(list(folder.glob(f".*{TEMPORARY_SUFFIX}")))
            yield
        finally:
            lock.release()

    def clear(self) -> None:
        """Remove what sprexp wrote, and nothing else. Rows go before the record of them."""
        damaged = self.path.glob("*.parquet." + "[0-9a-f]" * 6 + ".damaged")
        self._remove([*self.row_files(), *damaged, self.summary, self.manifest])

    def is_run(self) -> bool:
        with contextlib.suppress(OSError):
            if b'"bit_generator"' in self.manifest.read_bytes():
                return True
        return bool(self.parts()) or is_ours(self.trials)

    def _refuse_foreign_files(self) -> None:
        present = [path for path in (self.trials, self.summary, self.manifest) if path.exists()]
        if present and not self.is_run():
            raise InputError(
                f"{present[0]} was not written by sprexp, and would be replaced. Move it, or use "
                "another name or --out."
            )

    def _remove(self, paths: list[Path]) -> None:
        for path in paths:
            path.unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            self._parts.rmdir()
