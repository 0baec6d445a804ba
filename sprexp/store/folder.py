"""The files of one run. Only the process that holds the lock writes to them."""

import contextlib
import fnmatch
import json
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

import pyarrow as pa

from sprexp.errors import InputError
from sprexp.files import TEMPORARY_SUFFIX, duplicate, move, remove, temporary_for, write_text
from sprexp.store import lock
from sprexp.store.format1 import claimed
from sprexp.store.parquet import RowFile, is_ours, sound_groups, write_rows
from sprexp.store.schema import LAYOUTS, Layout, Manifest
from sprexp.store.windows import merged

__all__ = ["Manifest", "RunFolder"]

_HEX = "[0-9a-f]"


class RunFolder:
    """Each layout has a main file, and parts that are not yet folded into it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.trials = self.file(Layout)
        self.summary = path / "summary.csv"
        self.manifest = path / "run.json"
        self._parts = path / "parts"

    def file(self, layout: Layout | type[Layout]) -> Path:
        return self.path / f"{layout.name}.parquet"

    def parts(self, layout: Layout | type[Layout] = Layout) -> list[Path]:
        return _listed(self._parts, f"{layout.part_name}-{_HEX * 32}.parquet")

    def files(self, layout: Layout | type[Layout]) -> list[Path]:
        """The main file comes first: of rows with one key, its row counts."""
        parts = self.parts(layout)
        return [*_listed(self.path, self.file(layout).name), *parts]

    def row_files(self) -> list[Path]:
        return [path for layout in LAYOUTS for path in self.files(layout)]

    def tables(self, schema: Layout | pa.Schema) -> Iterator[pa.Table]:
        """The stored rows, each once, a few trials at a time."""
        if not isinstance(schema, Layout):
            tables = self.tables(Layout(self.read_manifest()))
            yield from (table.select(schema.names).cast(schema) for table in tables)
        elif self.parts(schema):
            yield from merged(self.files(schema), schema)
        else:
            for file in map(RowFile, self.files(schema)):
                yield from (file.read(group, schema) for group in file.groups)

    def add(self, table: pa.Table) -> None:
        manifest = self.read_manifest()
        self.add_part([claimed(table, manifest)], Layout(manifest))

    def fold(self, schema: pa.Schema | None = None) -> None:
        """The columns follow from the manifest, whatever the `schema`."""
        self.fold_parts(self.read_manifest())

    def add_part(self, tables: Iterable[pa.Table], layout: Layout) -> None:
        self._parts.mkdir(exist_ok=True)
        write_rows(self._parts / f"{layout.part_name}-{uuid.uuid4().hex}.parquet", layout, tables)

    def fold_parts(self, manifest: Manifest, always: bool = False) -> None:
        """Move the parts' rows into the main files. A crash midway only leaves rows twice."""
        for layout in (kind(manifest) for kind in LAYOUTS):
            files = self.files(layout)
            parts = [path for path in files if path != self.file(layout)]
            if parts or (always and files):
                write_rows(self.file(layout), layout, merged(files, layout))
                self._remove(parts)

    def repair(self, damaged: Path, manifest: Manifest) -> Path:
        """Leave only the sound rows in a file, and say where it is kept as it was."""
        kept = self.keep_damaged(damaged)
        layout = next(kind(manifest) for kind in LAYOUTS if damaged in self.files(kind))
        write_rows(damaged, layout, sound_groups(kept, layout, []))
        return kept

    def keep_damaged(self, damaged: Path) -> Path:
        kept = self.path / f"{damaged.name}.{uuid.uuid4().hex[:6]}.damaged"
        duplicate(damaged, kept)
        return kept

    def set_aside(self, damaged: Path) -> Path:
        kept = self.keep_damaged(damaged)
        remove(damaged)
        return kept

    def read_manifest(self) -> Manifest:
        from sprexp.store.record import read_manifest  # which reads this folder's files

        return read_manifest(self)

    def write_manifest(self, manifest: Manifest) -> None:
        write_text(self.manifest, json.dumps(manifest, indent=2, ensure_ascii=False) + "\n")

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        self._refuse_foreign_files()
        with lock.locked(self.path):
            for folder in (self.path, self._parts):
                for path in _listed(folder, f".*{TEMPORARY_SUFFIX}"):
                    (shutil.rmtree if path.is_dir() else remove)(path)
            yield

    @contextlib.contextmanager
    def removal(self) -> Iterator["RunFolder"]:
        """A folder to fill. It then appears whole in removed/, and its path says where."""
        aside = RunFolder(temporary_for(self.path / "removed"))
        aside.path.mkdir()
        yield aside
        time = datetime.now(UTC).strftime("%Y-%m-%dT%H-%M-%SZ")
        names = (self.path / "removed" / (f"{time}-{n}" if n > 1 else time) for n in count(1))
        target = next(name for name in names if not name.exists())
        target.parent.mkdir(exist_ok=True)
        move(aside.path, target)
        aside.path = target

    def clear(self) -> Path | None:
        """Move what sprexp wrote to removed/, and nothing else. Says where, if it had rows."""
        rows = self.row_files()
        rows += _listed(self.path, f"*.parquet.{_HEX * 6}.damaged")
        summary, manifest = ([p] if p.exists() else [] for p in (self.summary, self.manifest))
        if not rows:
            self._remove(summary + manifest)
            return None
        with self.removal() as aside:
            for path in summary + rows + manifest:
                copy = aside.path / path.relative_to(self.path)
                copy.parent.mkdir(exist_ok=True)
                duplicate(path, copy)
        self._remove(summary + rows + manifest)  # rows go before the record of them
        return aside.path

    def is_run(self) -> bool:
        """Any one sign will do, since the others may be damaged."""
        with contextlib.suppress(OSError):
            if b'"bit_generator"' in self.manifest.read_bytes():
                return True
        with contextlib.suppress(PermissionError):
            if any(self.parts(kind) or is_ours(self.file(kind)) for kind in LAYOUTS):
                return True
            sizes = [path.stat().st_size for path in (self.trials, self.manifest) if path.is_file()]
            return sizes == [0, 0] or (bool(sizes) and (self.path / lock.LOCK).exists())
        return False

    def _refuse_foreign_files(self) -> None:
        ours = (*map(self.file, LAYOUTS), self.summary, self.manifest)
        present = [path for path in ours if path.exists()]
        if present and not self.is_run():
            raise InputError(
                f"{present[0]} was not written by sprexp, and would be replaced. Move it, or use "
                "another name or --out."
            )

    def _remove(self, paths: list[Path]) -> None:
        for path in paths:
            remove(path)
        with contextlib.suppress(OSError):
            self._parts.rmdir()


def _listed(folder: Path, pattern: str) -> list[Path]:
    """Unlike `glob` and `exists`, this does not take a failing disk for an empty one."""
    try:
        names = os.listdir(folder)  # noqa: PTH208
    except (FileNotFoundError, NotADirectoryError):
        return []
    return [folder / name for name in sorted(fnmatch.filter(names, pattern))]
