"""The built-in laws, by kind and name. A law is a marked function in its kind's file."""

from collections.abc import Callable
from typing import Any

from sprexp.methods.method import Method, built_in_methods, describe


def describe_law(function: Callable[..., Any], source: str, **traits: Any) -> Method:
    return describe(function.__name__, function, source, inputs=3, **traits)


LAWS = {
    "sensing": built_in_methods("sprexp.model.matrices", describe_law),
    "signal": built_in_methods("sprexp.model.signals", describe_law),
    "noise": built_in_methods("sprexp.model.noise", describe_law),
}
