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
from sprexp.store.schema import FORMAT_VERSION, LAYOUTS, Layout, upgraded

Manifest = dict[str, Any]

_MANIFEST_KEYS = {"format_version", "name", "complete", "config", "model", "methods", "timing"}


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.trials = path / "trials.parquet"
        self.summary = path / "summary.csv"
        self.manifest = path / "run.json"
        self._parts = path / "parts"

    def file(self, layout: Layout | type[Layout]) -> Path:
        return self.path / f"{layout.name}.parquet"

    def parts(self, layout: Layout | type[Layout] = Layout) -> list[Path]:
        return sorted(self._parts.glob(f"{layout.part_name}-{'[0-9a-f]' * 32}.parquet"))

    def files(self, layout: Layout | type[Layout]) -> list[Path]:
        """The folded file comes first: of rows with one key, its row counts."""
        parts = self.parts(layout)
        return [self.file(layout), *parts] if self.file(layout).exists() else parts

    def row_files(self) -> list[Path]:
        return [path for layout in LAYOUTS for path in self.files(layout)]

    def tables(self, layout: Layout) -> Iterator[pa.Table]:
        """The stored rows in order, each once, a few trials at a time."""
        if self.parts(layout):
            yield from merged(self.files(layout), layout)
        elif self.file(layout).exists():
            yield from read_groups(self.file(layout), layout)

    def add(self, table: pa.Table, layout: Layout) -> None:
        self._parts.mkdir(exist_ok=True)
        write_rows(self._parts / f"{layout.part_name}-{uuid.uuid4().hex}.parquet", layout, [table])

    def fold(self, manifest: Manifest, always: bool = False) -> None:
        """Move the parts' rows into the main files. A crash midway only leaves rows twice."""
        for layout in (kind(manifest) for kind in LAYOUTS):
            parts = self.parts(layout)
            if parts or (always and self.file(layout).exists()):
                write_rows(self.file(layout), layout, merged(self.files(layout), layout))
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
