"""The identity of a method in a plug-in file: its statements, and those that they use.

The text is read and not the values, so what a file computes as it loads, such as its own path or
the time, is no change. Where it is unclear whether a statement matters, it counts.
"""

import ast
import copy
import symtable
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from sprexp.axes import KINDS
from sprexp.registry.sources import Source, digest

_LOOKS_UP_NAMES = {"globals", "vars", "eval", "exec"}
_DEFINITIONS = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef
_MOVABLE = _DEFINITIONS | ast.Import | ast.ImportFrom


class _Statement(NamedTuple):
    """A top-level statement. Each name of an import is one."""

    node: ast.stmt
    text: str
    binds: set[str]  # empty for one that is there for its effect, which always counts
    kept_in: set[str]  # what its decorators use: one of those may be a table that holds it


def file_identity(sources: Sequence[Source], root: str, module: str = "", name: str = "") -> str:
    """A digest of the function `name` of `module`, which the file `root` loads; or of all of it."""
    used = _Slice(sources)
    used.add(root, [""] if module else [])
    used.add(module, [name])
    return digest(*sorted(used.texts()))


def plain_code(tree: ast.AST) -> str:
    """The code in one standard spelling, without comments or docstrings."""
    for node in ast.walk(tree):
        if isinstance(node, _DEFINITIONS | ast.Module) and ast.get_docstring(node) is not None:
            node.body = node.body[1:] or [ast.Pass()]
    return ast.unparse(tree)


class _Slice:
    def __init__(self, sources: Sequence[Source]) -> None:
        self._sources = {source.module: source for source in sources}
        self._statements = {
            source.module: list(_statements(source, self._sources)) for source in sources
        }
        self._kept: dict[str, set[int]] = {module: set() for module in self._sources}
        self._asked: set[tuple[str, ...]] = set()

    def texts(self) -> Iterator[str]:
        """For each module, what is kept of it. Moving a function or an import changes nothing."""
        for module, places in self._kept.items():
            kept = [self._statements[module][place] for place in sorted(places)]
            movable = [s for s in kept if isinstance(s.node, _MOVABLE)]
            texts = [s.text for s in kept if not isinstance(s.node, _MOVABLE)]
            texts += [s.text for s in sorted(movable, key=lambda s: sorted(s.binds))]
            if texts:
                yield "\n".join(texts)

    def add(self, module: str, path: list[str]) -> None:
        """Keep what `module.path` stands for. An empty path is the whole module."""
        if module not in self._sources or (module, *path) in self._asked or len(path) > 20:
            return
        self._asked.add((module, *path))
        if not path:
            for other in self._sources:
                if other.startswith(f"{module}."):
                    self.add(other, [])
        else:
            self.add(f"{module}.{path[0]}", path[1:])
        whole = not path or bool(self._sources[module].compiled)
        for place, statement in enumerate(self._statements[module]):
            named = whole or path[0] in statement.binds | statement.kept_in
            if named or not statement.binds or "*" in statement.binds:
                self._keep(module, place, path)

    def _keep(self, module: str, place: int, path: list[str]) -> None:
        node, text, binds, _ = self._statements[module][place]
        is_new = place not in self._kept[module]
        self._kept[module].add(place)
        if isinstance(node, ast.Import | ast.ImportFrom):
            self._follow_import(module, node, path if "*" in binds else path[1:])
        elif is_new:
            used = _global_names(text)
            if used & _LOOKS_UP_NAMES:
                self.add(module, [])
            for chain in _name_chains(node):
                if chain[0] in used:
                    self.add(module, chain)
            for inner in ast.walk(node):
                if isinstance(inner, ast.Import | ast.ImportFrom):
                    self._follow_import(module, inner, [])
                elif isinstance(inner, ast.Constant) and isinstance(inner.value, str):
                    self._keep_method_named(inner.value.lower())

    def _follow_import(
        self, module: str, node: ast.Import | ast.ImportFrom, rest: list[str]
    ) -> None:
        for alias in node.names:
            parts = self._sources[module].imported_from(node) + alias.name.split(".")
            if isinstance(node, ast.Import) and not alias.asname:
                parts = parts[:1]
            top, *inside = [part for part in parts if part != "*"] or [""]
            self.add(top, inside + rest)

    def _keep_method_named(self, name: str) -> None:
        """As in sprexp.solve("other", ...)."""
        for module, statements in self._statements.items():
            for node, *_ in statements:
                if (
                    isinstance(node, _DEFINITIONS)
                    and node.name.lower() == name
                    and _is_method(node)
                ):
                    self.add(module, [node.name])


def _statements(source: Source, own: Container[str]) -> Iterator[_Statement]:
    """`own` are the modules of the plug-in, as against libraries."""
    libraries: set[str] = set()
    uses: dict[str, set[str]] = {}
    for node in ast.parse(plain_code(source.tree())).body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                one = copy.copy(node)
                one.names = [alias]
                bound = alias.asname or alias.name.partition(".")[0]
                if [*source.imported_from(node), *alias.name.split(".")][0] not in own:
                    libraries.add(bound)
                yield _Statement(one, ast.unparse(one), {bound}, set())
        elif isinstance(node, _DEFINITIONS):
            text = ast.unparse(node)
            uses[node.name] = _global_names(text)
            called = (getattr(decorator, "func", decorator) for decorator in node.decorator_list)
            keepers = {chain[0] for d in called for chain in _name_chains(d)} - libraries
            keepers = set() if _is_method(node) else keepers
            tables = keepers.union(*(uses.get(name, ()) for name in keepers)) - libraries
            yield _Statement(node, text, {node.name} if keepers <= uses.keys() else set(), tables)
        elif not isinstance(node, ast.Pass) and not _is_main_block(node):
            yield _Statement(node, ast.unparse(node), _plainly_assigned(node), set())


def _is_method(node: ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef) -> bool:
    chains = (chain for decorator in node.decorator_list for chain in _name_chains(decorator))
    return any(chain[-1] in KINDS for chain in chains)


def _is_main_block(node: ast.stmt) -> bool:
    return (
        isinstance(node, ast.If)
        and ast.unparse(node.test) == "__name__ == '__main__'"
        and not node.orelse
    )


def _plainly_assigned(node: ast.stmt) -> set[str]:
    """The names that `A = ...` or `A, B = ...` binds."""
    if not isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign):
        return set()
    inner = list(ast.walk(node))
    stored = [part for part in inner if isinstance(getattr(part, "ctx", None), ast.Store)]
    if any(isinstance(part, ast.Attribute | ast.Subscript) for part in stored):
        return set()
    return {part.id for part in stored if isinstance(part, ast.Name)}


def _global_names(code: str) -> set[str]:
    names, scopes = set[str](), [symtable.symtable(code, "plug-in", "exec")]
    while scopes:
        scope = scopes.pop()
        names |= {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
        scopes += scope.get_children()
    return names


def _name_chains(node: ast.AST) -> Iterator[list[str]]:
    """Each name in the code with the attributes after it: ["np", "linalg", "norm"]."""
    attributes: list[str] = []
    while isinstance(node, ast.Attribute):
        attributes, node = [node.attr, *attributes], node.value
    if isinstance(node, ast.Name):
        yield [node.id, *attributes]
    for child in ast.iter_child_nodes(node):
        yield from _name_chains(child)
