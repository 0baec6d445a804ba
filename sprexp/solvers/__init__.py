"""Solvers: f(data, k, start, **parameters), one a file. Each yields its iterates."""

from collections.abc import Callable
from typing import Any

from sprexp.methods.method import Method, built_in_methods, describe


def describe_solver(function: Callable[..., Any], source: str, **traits: Any) -> Method:
    return describe(function.__name__, function, source, inputs=3, **traits)


SOLVERS = built_in_methods(__name__, describe_solver)
