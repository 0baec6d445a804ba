"""Plug-in files, read once and carried as text.

Every process runs the text that the parent read. So workers need no shared disk, and an edit
during a run cannot put two versions' rows under one label.
"""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sprexp.methods.method import Method
from sprexp.registry.catalogue import Catalogue
from sprexp.registry.file_identity import file_identity
from sprexp.registry.importer import Bundle, importer
from sprexp.registry.sources import digest, gather


@dataclass(frozen=True)
class PluginFunction:
    """Stands for a plug-in's function, and can be sent to any worker."""

    bundle: Bundle
    kind: str
    name: str

    def __call__(self, *inputs: Any, **parameters: Any) -> Any:
        with importer.using(self.bundle) as catalogue:
            result = catalogue[self.kind][self.name].function(*inputs, **parameters)
        return self._steps(result) if isinstance(result, Generator) else result

    def _steps(self, steps: Generator[Any, None, Any]) -> Generator[Any, None, Any]:
        with importer.using(self.bundle):
            return (yield from steps)


def load_plugins(paths: Sequence[Path]) -> Catalogue:
    bundle = Bundle(tuple(gather(path) for path in paths))
    with importer.using(bundle) as catalogue:
        return {
            kind: {
                name: _identified(method, PluginFunction(bundle, kind, name))
                for name, method in methods.items()
            }
            for kind, methods in catalogue.items()
        }


def _identified(method: Method, function: PluginFunction) -> Method:
    module, plugins = method.function.__module__, function.bundle.plugins
    owners = (
        [plugin for plugin in plugins if plugin[0].module == module]
        or [plugin for plugin in plugins if any(source.module == module for source in plugin)]
        or plugins
    )
    name = method.function.__qualname__.partition(".")[0]
    sources = list(function.bundle.sources.values())
    # A function that is not plainly defined there may have been made in any way.
    is_plain = module in function.bundle.sources and name == method.name
    codes = {
        file_identity(sources, root.module, *((module, name) if is_plain else ()))
        for root, *_ in owners
    }
    texts = sorted({source.text for plugin in owners for source in plugin})
    return replace(
        method, function=function, code=digest(*sorted(codes)), released_code=digest(*texts)
    )
