"""Numbers, words and grids from nodes. A form with two readings is refused, never guessed."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, TypeVar

from sprexp.backend import import_matplotlib
from sprexp.config.node import Node
from sprexp.designs.expression import Formula
from sprexp.errors import InputError, suggest
from sprexp.methods.method import Bounds

MAX_AXIS = 10_000
MAX_TEXT = 100

Number = TypeVar("Number", int, float)
_NUMBER = re.compile(r"[+-]?(\d+(_\d+)*\.?\d*|\.\d+)(e[+-]?\d{1,4})?", re.ASCII | re.IGNORECASE)
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def looks_numeric(node: Node) -> bool:
    return isinstance(node.value, str) and bool(_NUMBER.fullmatch(_digits(node.value)))


def looks_like_formula(node: Node) -> bool:
    """It names n or k, or does arithmetic."""
    signs = r"(?i)(?<![a-z])[nk]\b|[*(^]"
    return isinstance(node.value, str) and bool(re.search(signs, node.value))


def formula(node: Node, key: str) -> Formula:
    try:
        return Formula(text(node, key))
    except InputError as error:
        raise node.error(f"{key}: {error}") from None


def real(node: Node, key: str, bounds: Bounds) -> float:
    value = float(_decimal(node, key)) + 0.0  # adding 0.0 turns -0.0 into 0.0
    if not math.isfinite(value):
        raise node.error(f"{key} is {node.shown()}, which is too large. Give a finite number.")
    return _bounded(value, node, key, bounds)


def integer(node: Node, key: str, bounds: Bounds) -> int:
    return _bounded(_whole(node, key), node, key, bounds)


def truth(node: Node, key: str) -> bool:
    return _TRUTH[word(node, key, list(_TRUTH))]


def text(node: Node, key: str) -> str:
    if not isinstance(node.value, str) or not node.value.strip():
        raise node.error(f"{key} is {node.shown()}. Give it some text, in quotes if need be.")
    return node.value.strip()


def label(node: Node, key: str) -> str:
    value = unicodedata.normalize("NFC", text(node, key))  # macOS may store accents apart
    unprintable = any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in value)
    if len(value) > MAX_TEXT or unprintable:
        raise node.error(f"{key} must be one line of at most {MAX_TEXT} printable characters.")
    return value


def mathtext(node: Node, key: str) -> str:
    import_matplotlib()  # slow, and needed only here
    from matplotlib.cbook import is_math_text
    from matplotlib.mathtext import MathTextParser

    value = label(node, key)
    try:
        if is_math_text(value):
            MathTextParser("path").parse(value)
    except (ValueError, RecursionError) as error:
        cause = re.sub(r"^\w+: |\s*\(at char.*", "", str(error).strip().splitlines()[-1])
        raise node.error(
            f"{key} is not valid mathtext: {cause}. Correct it, and put it in single quotes."
        ) from None
    return value


def path(node: Node, key: str, folder: Path) -> Path:
    """A file that exists, relative to the config's folder."""
    name = text(node, key)
    try:
        found = folder / Path(name.replace("\\", "/")).expanduser()
        if found.is_file():
            return found
    except (OSError, RuntimeError, ValueError):  # too long, or no such user's home
        pass
    raise node.error(f"{key} {node.shown()} is not a file. Paths are relative to the config.")


def word(node: Node, key: str, choices: Sequence[str]) -> str:
    value = node.value.strip().lower() if isinstance(node.value, str) else ""
    if value not in choices:
        raise node.error(f"{key} cannot be {node.shown()}. {suggest(value, choices)}")
    return value


def is_off(node: Node) -> bool:
    return node.value is None or str(node.value).lower() in ("off", "none", "false", "no")


def items(node: Node) -> list[Node]:
    """A list's items. One item may stand alone, and names may be separated by commas."""
    listed = node.value if isinstance(node.value, list) else [node] * (node.value is not None)
    found = []
    for item in listed:
        if isinstance(item.value, str):
            found += [Node(part, item.place) for part in item.value.split(",") if part.strip()]
        else:
            found.append(item)
    return found


def listed(node: Node, key: str, whole: bool) -> list[Node]:
    """The values of a value, a range, or a list of either."""
    parts = node.value if isinstance(node.value, list) else [node]
    if not parts:
        raise node.error(f"{key} is an empty list. Give at least one value.")
    found = []
    for part in parts:
        found += _range(part, key, whole) if isinstance(part.value, dict) else [part]
        if len(found) > 10 * MAX_AXIS:
            raise _too_many(node, key)
    return found


def grid(
    node: Node,
    key: str,
    read: Callable[[Node, str, Bounds], Number],
    bounds: Bounds,
    formulas: bool = False,
) -> tuple[Any, ...]:
    """Numbers, ascending and without repeats, and then any formulas."""
    if isinstance(node.value, str) and re.fullmatch(r"[^,(]+(, +[^,(]+)+", node.value):
        node = Node(items(node), node.place)
    numbers: set[Number] = set()
    written: dict[str, Formula] = {}
    for point in listed(node, key, read is integer):
        if formulas and looks_like_formula(point):
            found = formula(point, key)
            written[found.text] = found
        else:
            numbers.add(read(point, key, bounds))
        if len(numbers) + len(written) > MAX_AXIS:
            raise _too_many(node, key)
    return *sorted(numbers), *written.values()


def _range(node: Node, key: str, whole: bool) -> list[Node]:
    names = ("start", "stop", "step")
    entries = node.entries(f"the range of {key}", names)
    for name in names:
        if name not in entries:
            raise node.error(f"the range of {key} lacks '{name}'. Give start, stop and step.")
    if any(map(looks_like_formula, entries.values())):
        return _range_of_formulas(node, key, *(formula(entries[name], key) for name in names))
    read = _whole if whole else _decimal
    start, stop, step = (Decimal(read(entries[name], f"{name} of {key}")) for name in names)
    if step == 0 or (stop - start) / step < 0:
        raise node.error(
            f"the range of {key} is empty: steps of {step} do not lead from {start} to {stop}. "
            "Give a positive step, and a stop that is at least the start."
        )
    if (stop - start) / step >= MAX_AXIS:
        raise _too_many(node, key)
    return [Node(str(start + i * step), node.place) for i in range(int((stop - start) / step) + 1)]


def _range_of_formulas(node: Node, key: str, *ends: Formula) -> list[Node]:
    start, stop, step = ends
    ratio = Formula(f"(({stop}) - ({start})) / ({step})")
    steps, again = ratio.at(1009, 17), ratio.at(3001, 29)
    if not (0 <= steps < MAX_AXIS and math.isclose(steps, again)):
        raise node.error(
            f"a range of formulas needs the same number of steps at every n and k, as in "
            f"{{start: 2*k, stop: 10*k, step: k}}. Or list the values of {key}."
        )
    return [Node(f"({start}) + {i}*({step})", node.place) for i in range(int(steps + 1e-9) + 1)]


def _too_many(node: Node, key: str) -> Exception:
    return node.error(f"{key} has over the limit of {MAX_AXIS:,} values. Use a larger step.")


def _digits(value: str) -> str:
    return value.strip().replace("−", "-")


def _decimal(node: Node, key: str) -> Decimal:
    value = _digits(node.value) if isinstance(node.value, str) else ""
    if len(value) <= MAX_TEXT and _NUMBER.fullmatch(value):
        try:
            return Decimal(value)
        except InvalidOperation:
            pass
    if re.fullmatch(r"[\d.]+(\s*(:|\.\.+|-)\s*[\d.]+)+", value[:MAX_TEXT]):
        raise node.error(
            f"{key}: {node.shown()} is ambiguous. Write a range as "
            "{start: 10, stop: 50, step: 10}."
        )
    if re.fullmatch(r"[+-]?\d+([,' ]\d+)+(\.\d+)?(e-?\d+)?", value[:MAX_TEXT]):
        raise node.error(
            f"{key}: {node.shown()} is ambiguous. Write one number as 1000 or 0.05, and several "
            "as [100, 200]."
        )
    raise node.error(f"{key} is {node.shown()}. Give a finite number, such as 20 or 1e-3.")


def _whole(node: Node, key: str) -> int:
    value = _decimal(node, key)
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", _digits(str(node.value))):
        raise node.error(f"{key}: {node.shown()} is ambiguous. Write it without the point.")
    if value != value.to_integral_value() or value.adjusted() > 40:
        raise node.error(f"{key} is {node.shown()}. Give a whole number of ordinary size.")
    return int(value)


def _bounded(value: Number, node: Node, key: str, bounds: Bounds) -> Number:
    if value not in bounds:
        raise node.error(f"{key} is {node.shown()}. It must be {bounds}.")
    return value
