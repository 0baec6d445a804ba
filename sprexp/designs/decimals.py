"""A formula's operations in decimal arithmetic, for the values at which floating point fails.

exp(2y)/(1 + exp(2y)) overflows on the way to 1, and y/(1 - exp(-y)) cancels on the way to 1.
"""

import decimal
import math
import operator
from collections.abc import Callable
from decimal import Decimal
from typing import Any

_NEAR, _NEARER = Decimal("1e-30"), Decimal("1e-40")


def _unless_nan(operation: Callable[..., Any]) -> Callable[..., Decimal]:
    return lambda *values: (
        Decimal("nan") if any(value.is_nan() for value in values) else Decimal(operation(*values))
    )


def _tanh(value: Decimal) -> Decimal:
    fall = (-2 * abs(value)).exp()
    return ((1 - fall) / (1 + fall)).copy_sign(value)


# Under the names of the NumPy functions that they stand for.
OPERATIONS: dict[str, Callable[..., Decimal]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": lambda base, exponent: base**exponent if exponent else Decimal(1),
    "negative": Decimal.copy_negate,
    "positive": Decimal,
    "less": _unless_nan(operator.lt),
    "less_equal": _unless_nan(operator.le),
    "greater": _unless_nan(operator.gt),
    "greater_equal": _unless_nan(operator.ge),
    "equal": _unless_nan(operator.eq),
    "not_equal": _unless_nan(operator.ne),
    "minimum": _unless_nan(min),
    "maximum": _unless_nan(max),
    "absolute": Decimal.copy_abs,
    "sqrt": Decimal.sqrt,
    "exp": Decimal.exp,
    "log": Decimal.ln,
    "tanh": _tanh,
    "where": lambda test, yes, no: test if test.is_nan() else yes if test else no,
}


def value_at(function: Callable[[Decimal], Decimal], point: float) -> float:
    """The function's value, or where that is undefined its limit from above, if it has one."""
    smallness = max(-math.log10(abs(point)), 0) if point else 0
    with _digits(40 + 3 * smallness):  # enough for a difference that is third order in the point
        value = function(Decimal(point))
    if value.is_nan():
        with _digits(200):
            near, nearer = (float(function(Decimal(point) + gap)) for gap in (_NEAR, _NEARER))
        if math.isclose(near, nearer, rel_tol=1e-12, abs_tol=1e-20):
            return nearer
    return float(value)


def _digits(count: float) -> Any:
    wide = decimal.Context(int(count), Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])
    return decimal.localcontext(wide)
