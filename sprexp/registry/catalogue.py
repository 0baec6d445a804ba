"""Entries by kind and name, and the decorators that add to them."""

import inspect
import marshal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any, TypeVar, overload

from sprexp.designs.builtin import DESIGNS, describe_design
from sprexp.errors import InputError
from sprexp.initializers import INITIALIZERS, describe_initializer
from sprexp.methods.method import Method, describe
from sprexp.model.laws import LAWS, describe_law
from sprexp.registry.script_identity import script_identity
from sprexp.registry.sources import digest
from sprexp.solvers import SOLVERS, describe_solver

Catalogue = dict[str, dict[str, Method]]
Function = TypeVar("Function", bound=Callable[..., Any])

BUILT_IN: Catalogue = {
    "design": DESIGNS,
    "initializer": INITIALIZERS,
    "solver": SOLVERS,
    **LAWS,
    "metric": {},
}
RESERVED = dict.fromkeys(BUILT_IN, ()) | {
    "design": ("energy", "f", "phi"),
    "solver": ("initializer",),
}
_SIGNATURES = {
    "design": (1, "y) or (t, n"),
    "initializer": (2, "data, k"),
    "solver": (3, "data, k, start"),
    "sensing": (3, "rng, m, n"),
    "signal": (3, "rng, n, k"),
    "noise": (3, "rng, u, sigma"),
    "metric": (2, "estimate, x"),
}


def empty_catalogue() -> Catalogue:
    return {kind: {} for kind in BUILT_IN}


# The decorators write to the last of these. The first holds what a script or notebook defines.
_targets = [empty_catalogue()]


# The methods of the plug-in files whose code is running, so that one can `solve` with another.
running: ContextVar[Catalogue | None] = ContextVar("running", default=None)


def available(plugins: Catalogue | None = None) -> Catalogue:
    added = plugins or running.get() or empty_catalogue()
    return {kind: BUILT_IN[kind] | _targets[0][kind] | added[kind] for kind in BUILT_IN}


def identify_scripted() -> None:
    """Take the identity of what a script or notebook defines, from its globals as they are now."""
    scripted = {name: m.function for methods in _targets[0].values() for name, m in methods.items()}
    for methods in _targets[0].values():
        for name, method in methods.items():
            methods[name] = replace(method, code=script_identity(method.function, scripted))


@contextmanager
def collecting() -> Iterator[Catalogue]:
    """Gather what is registered meanwhile, without making it known to other configs."""
    _targets.append(empty_catalogue())
    try:
        yield _targets[-1]
    finally:
        _targets.pop()


@overload
def design(function: Function, /) -> Function: ...
@overload
def design(*, spherical: bool = False) -> Callable[[Function], Function]: ...
def design(function: Any = None, /, *, spherical: bool = False) -> Any:
    """Register f(y, **parameters), or with `spherical=True` phi(t, n, **parameters).

    It must act entry by entry. The function's name becomes the design's.
    """

    def register(profile: Function) -> Function:
        _add("design", profile, lambda: describe_design(profile.__name__, profile, "", spherical))
        return profile

    return register if function is None else register(function)


def initializer(function: Function) -> Function:
    """Register f(data, k, **parameters), or f(data, k, support, ...) to start from a design."""
    _add("initializer", function, lambda: describe_initializer(function, ""))
    return function


def solver(function: Function) -> Function:
    """Register f(data, k, start, **parameters), which returns its estimate or yields iterates."""
    _add("solver", function, lambda: describe_solver(function, ""))
    return function


def signal(function: Function) -> Function:
    """Register f(rng, n, k, **parameters), which returns x."""
    _add("signal", function, lambda: describe_law(function, ""))
    return function


def sensing(function: Function) -> Function:
    """Register f(rng, m, n, **parameters), which returns an array or a SciPy LinearOperator."""
    _add("sensing", function, lambda: describe_law(function, ""))
    return function


def noise(function: Function) -> Function:
    """Register f(rng, u, sigma, **parameters), which returns y for a signal of unit norm."""
    _add("noise", function, lambda: describe_law(function, ""))
    return function


def metric(function: Function) -> Function:
    """Register f(estimate, x), which returns a number. The estimate comes aligned to x."""
    _add("metric", function, lambda: describe(function.__name__, function, "", inputs=2))
    return function


def _add(kind: str, function: Callable[..., Any], describe: Callable[[], Method]) -> None:
    inputs, signature = _SIGNATURES[kind]
    if not callable(function) or len(inspect.signature(function).parameters) < inputs:
        raise InputError(f"@sprexp.{kind} goes on a function whose arguments begin ({signature}).")
    method, target = describe(), _targets[-1][kind]
    name = method.name.lower()
    # A notebook may run a cell again; two plug-in files may not share a name.
    taken = BUILT_IN[kind].get(name)
    if (taken and not taken.yields_name) or (name in target and len(_targets) > 1):
        raise InputError(f"there is already a {kind} named '{name}'. Rename the function.")
    for parameter in method.parameters:
        if parameter.lower() in ("name", "label", *RESERVED[kind]):
            raise InputError(f"configs use the key '{parameter}' themselves. Rename the parameter.")
    code = digest(_source_of(function))
    target[name] = replace(method, source="plug-in", code=code, released_code=code)


def _source_of(function: Callable[..., Any]) -> str:
    try:
        return inspect.getsource(function)
    except OSError:  # typed at a prompt
        return marshal.dumps(function.__code__.replace(co_firstlineno=1, co_filename=""), 2).hex()
