"""Finding the files beside a plug-in that it imports, without running any of them."""

import ast
import hashlib
import importlib.machinery
import importlib.util
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from sprexp.errors import InputError


@dataclass(frozen=True)
class Source:
    module: str
    path: str
    text: str
    is_package: bool = False
    compiled: bytes = b""  # an extension module's content; its text is then a digest of that

    def tree(self) -> ast.Module:
        try:
            compile(self.text, self.path, "exec", dont_inherit=True)  # finds more than parsing does
            return ast.parse(self.text, self.path)
        except (SyntaxError, ValueError) as error:
            line, cause = getattr(error, "lineno", None) or 1, getattr(error, "msg", error)
            raise InputError(f"{self.path}, line {line}: {cause}. Correct the Python.") from None

    def imported_from(self, statement: ast.Import | ast.ImportFrom) -> list[str]:
        """The parts of the name that stands before each name of an import statement."""
        if isinstance(statement, ast.Import):
            return []
        package = self.module.split(".")[: None if self.is_package else -1]
        parents = package[: len(package) - statement.level + 1] if statement.level else []
        return parents + (statement.module.split(".") if statement.module else [])


def digest(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode(errors="surrogatepass")).hexdigest()[:12]


def gather(path: Path) -> tuple[Source, ...]:
    # A plug-in whose name is a library's, such as random.py, must not take that library's place.
    usable = path.stem.isidentifier() and not _is_library(path.stem, path.parent)
    root = _read(path.stem if usable else f"_sprexp_plugin_{digest(str(path))}", path)
    found = {root.module: root}
    pending = [root]
    while pending:
        for name in _imported_names(pending.pop()):
            if name not in found and (source := _beside(name, path.parent)):
                found[name] = source
                pending.append(source)
    return tuple(found.values())


def _is_library(name: str, folder: Path) -> bool:
    spec = importlib.machinery.PathFinder.find_spec(name)
    elsewhere = spec and spec.origin and not Path(spec.origin).is_relative_to(folder.resolve())
    return name == "sprexp" or name in sys.stdlib_module_names or bool(elsewhere)


def _beside(name: str, folder: Path) -> Source | None:
    top = name.partition(".")[0]
    base = folder.joinpath(*name.split("."))
    loaded = sys.modules.get(top)
    if top == "sprexp" or (loaded and _is_library(top, folder)):
        return None
    if (base / "__init__.py").is_file():
        return replace(_read(name, base / "__init__.py"), is_package=True)
    if base.with_suffix(".py").is_file():
        return _read(name, base.with_suffix(".py"))
    for suffix in importlib.machinery.EXTENSION_SUFFIXES:
        if (path := base.with_name(base.name + suffix)).is_file():
            content = path.read_bytes()
            text = f"compiled = '{hashlib.sha256(content).hexdigest()}'"
            return Source(name, str(path.resolve()), text, compiled=content)
    if base.is_dir() and not _is_library(top, folder):
        return Source(name, str(base), "", is_package=True)
    return None


def _read(module: str, path: Path) -> Source:
    try:
        return Source(module, str(path.resolve()), importlib.util.decode_source(path.read_bytes()))
    except (SyntaxError, UnicodeDecodeError):
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None


def _imported_names(source: Source) -> Iterator[str]:
    """Every module that the text might import, inside functions too."""
    for node in ast.walk(source.tree()):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                parts = source.imported_from(node) + alias.name.split(".")
                parts = [part for part in parts if part != "*"]
                yield from (".".join(parts[: end + 1]) for end in range(len(parts)))
