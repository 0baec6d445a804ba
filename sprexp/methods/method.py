"""The description of an entry of any kind, and the parameter types that its signature may use."""

import hashlib
import importlib
import inspect
import math
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

Value = bool | int | float | str | None
Function = TypeVar("Function", bound=Callable[..., Any])
Reads = Literal["columns", "planes", "matrix"]


@dataclass(frozen=True)
class Bounds:
    low: float = -math.inf
    high: float = math.inf
    above_low: bool = False

    def __contains__(self, value: float) -> bool:
        return (value > self.low if self.above_low else value >= self.low) and value <= self.high

    def __str__(self) -> str:
        start = f"above {self.low:g}" if self.above_low else f"at least {self.low:g}"
        return start if self.high == math.inf else f"{start} and at most {self.high:g}"


Positive = Annotated[float, Bounds(0, above_low=True)]
NonNegative = Annotated[float, Bounds(0)]
Fraction = Annotated[float, Bounds(0, 1, above_low=True)]
Count = Annotated[int, Bounds(1, 10**9)]
Natural = Annotated[int, Bounds(0, 10**9)]


@dataclass(frozen=True)
class DataFile:
    """A file that a config names. It is read once, so its content travels to the workers."""

    name: str  # as the config spells it
    content: bytes = field(default=b"", repr=False)  # none, for a name that the law itself knows

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content or self.name.encode()).hexdigest()[:12]

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Parameter:
    default: Value
    kind: type
    bounds: Bounds = field(default_factory=Bounds)
    words: tuple[str, ...] = ()  # all that a word may be; or the names that a DataFile knows
    required: bool = False


@dataclass(frozen=True)
class Method:
    name: str
    function: Callable[..., Any]
    source: str
    summary: str
    parameters: dict[str, Parameter]
    reads: Reads = "matrix"  # how much of A it needs: this sets a run's memory
    code: str | None = None  # a digest of a plug-in's code
    takes_design: bool = False  # an initializer that is handed stage one's support
    spherical: bool = False  # a design that is a function of t, not of y
    takes_n: bool = False  # a design whose second argument is n
    estimated: bool = False  # a design that estimates the energy unless told otherwise
    line: tuple[float, float] | None = None  # a design's slope in y or n·t, and its intercept
    released_code: str | None = None  # that digest as format 1 took it, from whole files
    revision: int = 1  # raised when a built-in's results change, so that rows never mix
    # Given (data, k, **parameters) before any work, says why it cannot run on such data.
    obstacle: Callable[..., str | None] | None = None
    yields_name: bool = False  # to a user's own: programs may have used it before it was built in
    start: str | None = None  # a solver's initializer, unless the config names one
    nests: bool = False  # a law whose first m values are the same however many are drawn
    additive: bool = False  # a noise that is added to |u|², whatever u is


def built_in(source: str, **traits: Any) -> Callable[[Function], Function]:
    """Mark a function as an entry of its module's kind. `traits` are fields of its `Method`."""

    def mark(function: Function) -> Function:
        vars(function)["built_in"] = source, traits
        return function

    return mark


def built_in_methods(home: str, describe_one: Callable[..., Method]) -> dict[str, Method]:
    """The marked functions of a module, or of all the modules in a package."""
    modules = [importlib.import_module(home)]
    inner = pkgutil.iter_modules(getattr(modules[0], "__path__", []), f"{home}.")
    modules += [importlib.import_module(module.name) for module in inner]
    return {
        value.__name__: describe_one(value, value.built_in[0], **value.built_in[1])
        for module in modules
        for value in vars(module).values()
        if callable(value) and hasattr(value, "built_in") and value.__module__ == module.__name__
    }


def describe(
    name: str, function: Callable[..., Any], source: str, inputs: int, **traits: Any
) -> Method:
    """Read a method's summary from its docstring, and its parameters from its signature.

    The first `inputs` arguments are the data. A plug-in, which has no `source`, must give each
    later one a default.
    """
    parameters = {}
    for argument in list(inspect.signature(function).parameters.values())[inputs:]:
        required = bool(source) and argument.default is argument.empty
        if not required and not isinstance(argument.default, Value):
            raise TypeError(
                f"the parameter '{argument.name}' of '{name}' needs a default that is a number, "
                "a word, True, False or None"
            )
        default = None if required else argument.default
        parameters[argument.name] = Parameter(
            default, required=required, **_type_of(argument.annotation, default)
        )
    summary = (inspect.getdoc(function) or "").partition("\n")[0]
    return Method(name, function, source, summary, parameters, **traits)


def _type_of(annotation: Any, default: Value) -> dict[str, Any]:
    """Besides plain types: Annotated[float, Bounds(…)], Literal[…], Annotated[DataFile, names…]."""
    match get_args(annotation):
        case (kind, Bounds() as bounds):
            return {"kind": kind, "bounds": bounds}
        case (kind, *names) if kind is DataFile:
            return {"kind": DataFile, "words": tuple(names)}
        case words if get_origin(annotation) is Literal and all(type(w) is str for w in words):
            return {"kind": str, "words": words}
    if annotation is DataFile:
        return {"kind": DataFile}
    if annotation in (float, "float"):
        return {"kind": float}
    # `object` takes a number or a word: `level=3` does not promise that 2.5 is wrong.
    return {"kind": type(default) if type(default) in (bool, float, str) else object}
