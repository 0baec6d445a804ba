"""Importing plug-in files from their text, with one bundle's modules in place at a time."""

import atexit
import importlib
import importlib.abc
import importlib.machinery
import importlib.util
import shutil
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

from sprexp.errors import InputError, describe_exception
from sprexp.registry.catalogue import Catalogue, collecting, running
from sprexp.registry.sources import Source, digest

_BUNDLES_KEPT = 4


@dataclass(frozen=True)
class Bundle:
    """For each plug-in, its source and then those of the files beside it that it imports."""

    plugins: tuple[tuple[Source, ...], ...]

    @cached_property
    def sources(self) -> dict[str, Source]:
        sources: dict[str, Source] = {}
        for source in (source for plugin in self.plugins for source in plugin):
            other = sources.setdefault(source.module, source)
            if other.text != source.text:
                raise InputError(f"{other.path} and {source.path} share a name. Rename one.")
        return sources

    @cached_property
    def key(self) -> str:
        return digest(*(part for s in self.sources.values() for part in (s.path, s.text)))


@dataclass
class _Loaded:
    bundle: Bundle
    catalogue: Catalogue | None = None
    modules: dict[str, ModuleType] = field(default_factory=dict)  # while another is in place


class _Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Two runs on a threaded worker may each have a `beside.py`, and there is one `sys.modules`.

    So a call holds its bundle in place, and a call from another bundle waits for it.
    """

    def __init__(self) -> None:
        self._free = threading.Condition()
        self._users = Counter[int]()  # calls under way, by thread
        self._loaded: dict[str, _Loaded] = {}
        self._current = _Loaded(Bundle(()))
        self._extensions: dict[str, str] = {}  # the text that each path had when it was loaded

    @contextmanager
    def using(self, bundle: Bundle) -> Iterator[Catalogue]:
        me = threading.get_ident()
        with self._free:
            self._free.wait_for(
                lambda: self._current.bundle.key == bundle.key or not (+self._users).keys() - {me}
            )
            catalogue = self._activate(bundle)
            self._users[me] += 1
        token = running.set(catalogue)
        try:
            yield catalogue
        finally:
            running.reset(token)
            with self._free:
                self._users[me] -= 1
                self._free.notify_all()

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        source = self._current.bundle.sources.get(name)
        if source and source.compiled:
            return importlib.util.spec_from_file_location(name, self._extension_file(source))
        return source and importlib.machinery.ModuleSpec(name, self, is_package=source.is_package)

    def exec_module(self, module: ModuleType) -> None:
        source = self._current.bundle.sources[module.__name__]
        module.__file__ = source.path
        exec(compile(source.text, source.path, "exec", dont_inherit=True), module.__dict__)

    def _activate(self, bundle: Bundle) -> Catalogue:
        old = self._current
        if bundle.key != old.bundle.key:
            names = old.bundle.sources.keys() & sys.modules.keys()
            old.modules = {name: sys.modules.pop(name) for name in names}
            self._current = self._loaded.pop(bundle.key, _Loaded(bundle))
            self._loaded = dict([*self._loaded.items(), (old.bundle.key, old)][-_BUNDLES_KEPT:])
            sys.modules.update(self._current.modules)
        if self._current.catalogue is None:
            self._current.catalogue = self._execute(bundle)
        return self._current.catalogue

    def _execute(self, bundle: Bundle) -> Catalogue:
        if self not in sys.meta_path:
            sys.meta_path.insert(0, self)
        for name in bundle.sources:
            sys.modules.pop(name, None)
        with collecting() as catalogue:
            for root, *_ in bundle.plugins:
                try:
                    importlib.import_module(root.module)
                except (Exception, SystemExit) as error:
                    raise InputError(
                        f"the plug-in failed to load: {describe_exception(error)}"
                    ) from None
        return catalogue

    def _extension_file(self, source: Source) -> Path:
        """The module's own file, or a copy if that is elsewhere or has been rebuilt.

        A process never loads one path twice, so after a rebuild it would keep the old code.
        """
        path = Path(source.path)
        with suppress(OSError):
            is_same = path.read_bytes() == source.compiled
            if is_same and self._extensions.setdefault(source.path, source.text) == source.text:
                return path
        copy = Path(tempfile.mkdtemp(prefix="sprexp-")) / path.name
        atexit.register(shutil.rmtree, copy.parent, ignore_errors=True)
        copy.write_bytes(source.compiled)
        return copy


importer = _Importer()
