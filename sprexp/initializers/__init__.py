"""Initializers: f(data, k, [support,] **parameters) -> Solution, one a file."""

import inspect
from collections.abc import Callable
from typing import Any

from sprexp.methods.method import Method, built_in_methods, describe


def describe_initializer(function: Callable[..., Any], source: str, **traits: Any) -> Method:
    takes_design = list(inspect.signature(function).parameters)[2:3] == ["support"]
    inputs = 2 + takes_design
    return describe(
        function.__name__, function, source, inputs, takes_design=takes_design, **traits
    )


INITIALIZERS = built_in_methods(__name__, describe_initializer)
