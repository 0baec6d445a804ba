"""Designs and sizes typed as formulas.

Python's parser reads the text, but nothing of it is executed: a small interpreter walks the tree,
knows only the operations listed here, and computes in floating point, so it cannot hang.
"""

import ast
import functools
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from sprexp.arrays import Array
from sprexp.errors import InputError, shorten, suggest
from sprexp.methods.method import Method

FORMULA = "formula"
MAX_LENGTH = 1000
MAX_DEPTH = 100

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
    "min": (lambda *values: functools.reduce(np.minimum, values), None),
    "max": (lambda *values: functools.reduce(np.maximum, values), None),
    "abs": (np.abs, 1),
    "sqrt": (np.sqrt, 1),
    "exp": (np.exp, 1),
    "log": (np.log, 1),
    "tanh": (np.tanh, 1),
    "where": (lambda test, yes, no: np.where(np.isnan(test), np.nan, np.where(test, yes, no)), 3),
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
        return _evaluate(self._tree, {self.variable: values, "n": float(n), "pi": np.pi})


class Formula(Expression):
    """A value that depends on the grid point's n and k."""

    def __init__(self, text: str) -> None:
        super().__init__(text, "k")

    def at(self, n: int, k: int) -> float:
        with np.errstate(all="ignore"):
            return float(self(np.array(k, float), n))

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


def _evaluate(node: ast.expr, names: dict[str, Any]) -> Any:
    match node:
        case ast.Constant(int() | float() as value):
            return np.float64(value)
        case ast.Name(name):
            return names[name]
        case ast.BinOp(left, operator, right):
            return _OPERATORS[type(operator)](_evaluate(left, names), _evaluate(right, names))
        case ast.UnaryOp(sign, operand):
            return _OPERATORS[type(sign)](_evaluate(operand, names))
        case ast.Compare(left, tests, others):
            sides = [_evaluate(side, names) for side in (left, *others)]
            holds: Any = 1.0
            for test, a, b in zip(tests, sides, sides[1:], strict=False):
                holds = (
                    np.where(np.isnan(a) | np.isnan(b), np.nan, _OPERATORS[type(test)](a, b))
                    * holds
                )
            return holds
        case ast.Call(ast.Name(name), arguments):
            return _FUNCTIONS[name][0](*(_evaluate(argument, names) for argument in arguments))
    raise AssertionError("_check admits no other node")
