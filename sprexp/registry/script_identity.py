"""The identity of a method in a script or notebook: its code, and the values that it reads.

There is no file to go by: cells run in any order, and a script may be edited while it runs.
"""

import dis
import hashlib
import importlib.util
import inspect
import itertools
import os
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from sprexp.errors import InputError
from sprexp.registry.file_identity import file_identity
from sprexp.registry.sources import digest, gather

_LIBRARIES = (sysconfig.get_path("stdlib"), f"{Path(__file__).parents[1]}{os.sep}")
_DEEPEST = 60
_ADDS = {"append", "extend", "add", "update", "setdefault", "insert"}


def script_identity(function: Any, methods: Mapping[str, Any]) -> str:
    """`methods` are the script's others by name, which this one may hand to `solve`."""
    return _Fingerprints(methods).of(function, 0)


class _Fingerprints:
    def __init__(self, methods: Mapping[str, Any]) -> None:
        self._methods = methods
        self._known: dict[int, tuple[Any, str]] = {}  # the value is held, so its id stays its own

    def of(self, value: Any, depth: int) -> str:
        if value is None or isinstance(value, bool | int | float | complex | str | bytes):
            return repr(value)
        if id(value) not in self._known:
            self._known[id(value)] = value, "itself"
            parts = list(self._parts(value, depth + 1)) if depth < _DEEPEST else []
            self._known[id(value)] = value, digest(type(value).__name__, *parts)
        return self._known[id(value)][1]

    def _parts(self, value: Any, depth: int) -> Iterator[str]:
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            yield from (str(value.dtype), str(value.shape))
            yield hashlib.sha256(value.tobytes()).hexdigest()
        elif isinstance(value, np.random.Generator | np.random.RandomState):
            return  # using one changes it
        elif isinstance(value, Mapping):
            yield from (self.of(item, depth) for pair in list(value.items()) for item in pair)
        elif isinstance(value, list | tuple):
            yield from (self.of(item, depth) for item in value)
        elif isinstance(value, set | frozenset):
            yield from sorted(self.of(item, depth) for item in value)
        elif isinstance(value, ModuleType):
            yield value.__name__
        elif isinstance(value, FunctionType) and _is_own(value.__code__.co_filename):
            yield from self._function(value, depth)
        elif isinstance(value, property):
            yield self.of(value.fget, depth)
        elif isinstance(value, type) and _is_own(_file_of(value.__module__)):
            members = {key: v for key, v in vars(value).items() if callable(v) or key[:1] != "_"}
            yield self.of((value.__bases__, members), depth)
        elif inspect.getattr_static(value, "__wrapped__", None):  # by numba, lru_cache, ...
            yield self.of((value.__wrapped__, getattr(value, "targetoptions", None)), depth)
        elif isinstance(value, type) or (inspect.isroutine(value) and not inspect.ismethod(value)):
            yield getattr(value, "__qualname__", "")
        else:
            yield self.of(_state(value), depth)

    def _function(self, function: FunctionType, depth: int) -> Iterator[str]:
        steps = list(_instructions(function.__code__))
        yield from (f"{step.opname} {self._argument(step, depth)}" for step in steps)
        yield self.of((function.__defaults__, function.__kwdefaults__), depth)
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        names = list(dict.fromkeys(step.argval for step in steps if type(step.argval) is str))
        reads = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        own_state = _written(steps)
        for name in names:
            if name in cells or name in reads:
                value = _content(cells[name]) if name in cells else function.__globals__.get(name)
                if name in own_state and isinstance(value, list | dict | set | int | float | None):
                    continue
                yield from self._used(value, names, depth)
        for step in steps:
            if step.opname == "IMPORT_NAME":
                yield _imported(step.argval)
            elif step.opname == "LOAD_CONST" and step.argval in list(self._methods):
                yield self.of(self._methods[step.argval], depth)

    def _argument(self, step: dis.Instruction, depth: int) -> str:
        return "" if isinstance(step.argval, CodeType) else self.of(step.argval, depth)

    def _used(self, value: Any, names: list[str], depth: int) -> Iterator[str]:
        """A value and, of one of the user's own modules, the attributes that the code names."""
        yield self.of(value, depth)
        if isinstance(value, ModuleType) and _is_own(_file_of(value.__name__)):
            for name in names:
                if name in vars(value):
                    others = [other for other in names if other != name]
                    yield from self._used(vars(value)[name], others, depth)


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    for step in dis.get_instructions(code):
        if step.opname not in ("NOP", "EXTENDED_ARG"):
            yield step
        if isinstance(step.argval, CodeType):
            yield from _instructions(step.argval)


def _written(steps: list[dis.Instruction]) -> set[str]:
    """Names that the code itself writes to, as a cache, a log or a counter: those are no inputs."""
    written = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    stores = [step.positions for step in steps if step.opname == "STORE_SUBSCR" and step.positions]
    starts = {(place.lineno, place.col_offset) for place in stores}
    for step, after in itertools.pairwise(steps):
        if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF") and step.positions:
            adds = after.opname in ("LOAD_ATTR", "LOAD_METHOD") and after.argval in _ADDS
            if adds or (step.positions.lineno, step.positions.col_offset) in starts:
                written.add(step.argval)
    return written


def _state(value: Any) -> Any:
    """What pickling would keep of an object; nothing, of one such as an open file."""
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:
        return None
    if isinstance(reduced, str):
        return reduced
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _imported(name: str) -> str:
    """The identity of a module of the user's own that is imported inside a function."""
    try:
        spec = importlib.util.find_spec(name.partition(".")[0])
        if spec and spec.origin and spec.origin.endswith(".py") and _is_own(spec.origin):
            is_package = bool(spec.submodule_search_locations)
            files = sorted(Path(spec.origin).parent.rglob("*.py")) if is_package else [spec.origin]
            gathered = (gather(Path(file)) for file in files)
            return digest(*(file_identity(found, found[0].module) for found in gathered))
    except (ImportError, ValueError, OSError, InputError):
        pass  # the call will say so
    return name


def _content(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # not assigned yet
        return None


def _file_of(module: str) -> str:
    unfiled = "<input>" if module == "__main__" else "<frozen>"
    return getattr(sys.modules.get(module), "__file__", None) or unfiled


def _is_own(file: str) -> bool:
    installed = {"site-packages", "dist-packages"} & set(Path(file).parts)
    return not installed and not file.startswith((*_LIBRARIES, "<frozen"))
