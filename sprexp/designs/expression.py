"""Designs and sizes typed as formulas.

Python's parser reads the text, but nothing of it is executed: a small interpreter walks the tree,
knows only the operations listed here, and keeps a bounded number of digits, so it cannot hang.
"""

import ast
import functools
import itertools
import math
import sys
import warnings
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np

from sprexp.arrays import Array
from sprexp.designs import decimals
from sprexp.errors import InputError, shorten, suggest
from sprexp.methods.method import Method

FORMULA = "formula"
MAX_LENGTH = 1000
MAX_DEPTH = 100

_ACCURACY = 1e-9
_JITTERS = 1 + 2.0**-52 * np.array([2, 13, 5, 23, 3, 17, 7, 29, 11, 19])  # a few rounding errors
_ROUNDED = {np.add, np.subtract, np.multiply, np.divide, np.power, np.sqrt, np.exp, np.log, np.tanh}
_HOPELESS = 10  # values that more digits leave infinite or undefined, after which none is tried

# Each operation has a twin in decimals.OPERATIONS.
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}

# Each function with its number of arguments; None is two or more.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int | None]] = {
    "min": (np.minimum, None),
    "max": (np.maximum, None),
    "abs": (np.abs, 1),
    "sqrt": (np.sqrt, 1),
    "exp": (np.exp, 1),
    "log": (np.log, 1),
    "tanh": (np.tanh, 1),
    "where": (np.where, 3),
}


class Expression:
    """A checked formula in one variable and n. `text` is its standard spelling."""

    def __init__(self, text: str, variable: str) -> None:
        self.variable = variable
        self._tree = _parse(text)
        try:
            _check(self._tree, (variable, "n", "pi"), depth=0)
        except InputError as error:
            raise InputError(f"in the formula '{shorten(text)}': {error}") from None
        self.text = ast.unparse(self._tree)

    def __call__(self, values: Array, n: int) -> Array:
        """In floating point, but with more digits wherever that overflows or cancels."""
        with np.errstate(all="ignore"):
            result = self._evaluate(values, n, _in_floats, np.float64)
            shaken = self._evaluate(values, n, _shaken(), np.float64)
            sound = np.abs(shaken - result) - _ACCURACY * np.abs(result) <= _negligible(self, n)
        return result if sound.all() else self._mended(result, ~sound, values, n)

    def _evaluate(self, values: Any, n: int, apply: Callable[..., Any], number: Any) -> Any:
        names = {self.variable: values, "n": number(float(n)), "pi": number(np.pi)}
        return _evaluate(self._tree, names, apply, number)

    def _mended(self, result: Array, doubtful: Array, values: Array, n: int) -> Array:
        result, hopeless = np.full(values.shape, result), 0
        for place in np.flatnonzero(np.broadcast_to(doubtful, values.shape) & np.isfinite(values)):
            result.flat[place] = _in_more_digits(self, float(values.flat[place]), n)
            hopeless += not math.isfinite(result.flat[place])
            if hopeless == _HOPELESS:
                break
        return result


class Formula(Expression):
    """A value that depends on the grid point's n and k."""

    def __init__(self, text: str) -> None:
        super().__init__(text, "k")

    def at(self, n: int, k: int) -> float:
        with np.errstate(all="ignore"):
            return float(self._evaluate(np.float64(k), n, _in_floats, np.float64))

    def __str__(self) -> str:
        return self.text.replace("**", "^").replace(" ", "")


def formula_design(name: str, text: str, spherical: bool) -> Method:
    expression = Expression(text, "t" if spherical else "y")
    return Method(
        name, expression, FORMULA, expression.text, {}, "columns", spherical=spherical, takes_n=True
    )


def _parse(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula is over {MAX_LENGTH} characters long. Use a plug-in.")
    # Replaced before parsing, since Python's own ^ binds more loosely than +.
    source = " ".join(text.lower().replace("^", "**").replace("−", "-").split())
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            return ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(
            f"'{shorten(text)}' is not a formula. Close each bracket and write each product "
            'with *, as in "2*min(y, 3) - 1". Inside { }, a formula needs quotes.'
        ) from None


def _check(node: ast.expr, names: tuple[str, ...], depth: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"it nests over {MAX_DEPTH} operations. Use a plug-in.")
    operands: list[ast.expr] = []
    match node:
        case ast.Constant(int() | float() as value) if not isinstance(value, bool):
            if abs(value) > 1e308:
                raise InputError("a number is too large. Keep numbers below 1e308.")
        case ast.Name(name):
            if name not in names:
                other = {"y": " A formula in y goes under f.", "t": " One in t goes under phi."}
                raise InputError(
                    f"the name '{name}' is unknown. {suggest(name, names)}{other.get(name, '')}"
                )
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            operands = [left, right]
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            operands = [operand]
        case ast.Compare(left, tests, others) if all(type(test) in _OPERATORS for test in tests):
            operands = [left, *others]
        case ast.Call(ast.Name(name), operands, []):
            _check_call(name, len(operands))
        case _:
            raise InputError(
                f"that kind of syntax is not allowed. Use numbers, {', '.join(names)}, "
                f"+ - * / ^, comparisons and {', '.join(_FUNCTIONS)}."
            )
    for operand in operands:
        _check(operand, names, depth + 1)


def _check_call(name: str, given: int) -> None:
    if name not in _FUNCTIONS:
        raise InputError(f"the function '{name}' is unknown. {suggest(name, _FUNCTIONS)}")
    wanted = _FUNCTIONS[name][1]
    if given != wanted and (wanted is not None or given < 2):
        raise InputError(f"{name} has {given} argument(s). Give it {wanted or 'two or more'}.")


def _evaluate(node: ast.expr, names: dict[str, Any], apply: Callable[..., Any], number: Any) -> Any:
    """`apply` carries out an operation, on numbers of the type `number`."""

    def value_of(operand: ast.expr) -> Any:
        return _evaluate(operand, names, apply, number)

    match node:
        case ast.Constant(int() | float() as value):
            return number(value)
        case ast.Name(name):
            return names[name]
        case ast.BinOp(left, operator, right):
            return apply(_OPERATORS[type(operator)], value_of(left), value_of(right))
        case ast.UnaryOp(sign, operand):
            return apply(_OPERATORS[type(sign)], value_of(operand))
        case ast.Compare(left, tests, others):
            sides = [value_of(side) for side in (left, *others)]
            pairs = zip(tests, sides, sides[1:], strict=False)
            return math.prod(apply(_OPERATORS[type(test)], a, b) for test, a, b in pairs)
        case ast.Call(ast.Name(name), arguments):
            (function, count), values = _FUNCTIONS[name], map(value_of, arguments)
            if count is None:
                return functools.reduce(functools.partial(apply, function), values)
            return apply(function, *values)
    raise AssertionError("_check admits no other node")


def _in_floats(operation: Callable[..., Any], *values: Any) -> Any:
    """A test of NaN gives NaN."""
    result = operation(*values)
    if operation is np.where:
        return np.where(np.isnan(values[0]), np.nan, result)
    if result.dtype == bool:
        return np.where(np.isnan(values[0]) | np.isnan(values[1]), np.nan, result)
    return result


def _shaken() -> Callable[..., Any]:
    """Arithmetic that rounds and overflows differently. A sound result does not notice."""
    jitters = itertools.cycle(_JITTERS)

    def apply(operation: Callable[..., Any], *values: Any) -> Any:
        result = _in_floats(operation, *values)
        rounds = operation in _ROUNDED and result.ndim
        return np.minimum(result * next(jitters), sys.float_info.max) if rounds else result

    return apply


@functools.lru_cache
def _negligible(expression: Expression, n: int) -> float:
    """An error that is nothing beside the formula's usual values."""
    usual = np.array([0.3, 0.9, 2.1]) / (n if expression.variable == "t" else 1)
    sizes = np.abs(np.atleast_1d(expression._evaluate(usual, n, _in_floats, np.float64)))
    return max(1e-12 * float(sizes[np.isfinite(sizes)].max(initial=0)), sys.float_info.min)


@functools.lru_cache(maxsize=2**18)
def _in_more_digits(expression: Expression, value: float, n: int) -> float:
    def apply(operation: Callable[..., Any], *values: Decimal) -> Decimal:
        return decimals.OPERATIONS[operation.__name__](*values)

    return decimals.value_at(lambda point: expression._evaluate(point, n, apply, Decimal), value)
