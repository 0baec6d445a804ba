"""A table of numbers in a text file, as NumPy, pandas, MATLAB and spreadsheets write one."""

import codecs
import csv
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from sprexp.arrays import Array
from sprexp.errors import InputError, shorten

Rows = dict[int, list[str]]  # the cells of each line, by its number

_SIGNS = str.maketrans({"−": "-", "\xa0": " ", "\x1a": None})
_SPACED_IMAGINARY = re.compile(r"(?<=[\d.]) +([-+]) +(?=[\d.]+(?:[eE][-+]?\d+)?[ij])")  # 1 + 2i
_PAIR = re.compile(r"\( *([-+.\deE]+) *, *([-+.\deE]+) *\)")  # (1,2)
_ONE_COMMA = re.compile(r'\s*"?[-+]?\d+(,\d+)?([eE][-+]?\d+)?"?\s*')
_BRACKETED_REAL = re.compile(r"\([^()ijIJ]*\)")  # to Python 2.5, but to a spreadsheet -2.5
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# In the place of a number, and so no header: 1.2.3, 7%, n/a, #DIV/0!
_NUMBER_LIKE = re.compile(r"[-+(]?\.?\d[-+\d.,eE]*\S?$|(?i:n/?a|null)$|#[A-Z/0]+[!?A]$")


def read_table(path: Path, tell: Callable[[str], None], lengths: set[int]) -> Array:
    """The numbers, without titles, headers or an index. `lengths` are those that y could have."""
    lines = _lines(path)
    separator = _separator(list(lines.values()), lengths)
    rows = {number: _cells(line, separator) for number, line in lines.items()}
    rows = _without_headers(_without_remarks(rows))
    if not rows:
        raise InputError(f"{path} has no row of numbers. Give a table with one row a line.")
    if header := [line.strip() for number, line in lines.items() if number < min(rows)]:
        tell(f"{path}: the numbers begin on line {min(rows)}, after '{shorten(header[-1])}'.")
    rows = _without_labels(rows)
    _check_shape(path, rows, separator)
    table = np.array([_numbers(path, number, cells) for number, cells in rows.items()])
    return _without_numbering(table, lengths, lambda what: tell(f"{path}: {what}, and is skipped."))


def _lines(path: Path) -> dict[int, str]:
    content = path.read_bytes()
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"  # in any code page, digits are the same and only headers differ
    text = content.decode(encoding, errors="replace").translate(_SIGNS)
    text = _PAIR.sub(r"\1+\2j", _SPACED_IMAGINARY.sub(r"\1", text))
    return {
        number: line
        for number, line in enumerate(text.splitlines(), 1)
        if line.strip(' \t,;"') and not re.match(r"\s*(%|#(?![A-Z/0]+[!?A]\b|[A-Z/0]+[!?]))", line)
    }


def _separator(lines: list[str], lengths: set[int]) -> str:
    """Judged on the last lines, which are past any header."""
    numeric = sum(bool(_ONE_COMMA.fullmatch(line)) for line in lines)
    if numeric in lengths and not _is_numbered(lines[-numeric:]):
        return "\t"  # one column, perhaps with decimal commas
    last = re.sub(r'"[^"]*"', "0", lines[-1]).strip() if lines else ""
    if re.fullmatch(r"[^\s,;]+,\d[^\s,;]*( +[^\s,;]+(,\d[^\s,;]*)?)+", last):
        return " "  # decimal commas between spaces
    return next((mark for mark in ";\t,|" if mark in last), " ")


def _is_numbered(lines: list[str]) -> bool:
    firsts = [line.partition(",")[0].strip() for line in lines]
    return any(firsts == [str(i + first) for i in range(len(lines))] for first in (0, 1))


def _cells(line: str, separator: str) -> list[str]:
    cells = line.strip().rstrip(",;").split() if separator == " " else line.split(separator)
    if '"' in line:
        cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _number(cell: str) -> complex | None:
    if _BRACKETED_REAL.match(cell):
        return None
    spelt = cell.replace(",", ".").replace("+-", "-").replace("++", "+")
    try:
        return complex(re.sub(r"\*?[iI](?=\)?$)", "j", spelt))
    except ValueError:
        return None


def _is_word(cell: str) -> bool:
    return bool(cell) and _number(cell) is None and not _NUMBER_LIKE.match(cell)


def _without_remarks(rows: Rows) -> Rows:
    """Drop the last columns if they hold words and no number."""
    width = len(next(reversed(rows.values()), []))
    while width > 1 and all(_is_word(c[width - 1]) for c in rows.values() if len(c) >= width):
        width -= 1
        rows = {number: cells[:width] for number, cells in rows.items()}
    return rows


def _without_headers(rows: Rows) -> Rows:
    """The table begins at the first line that is mostly numbers, and looks like the last."""

    def numbers(cells: list[str]) -> int:
        return sum(_number(cell) is not None and cell not in "iIjJ" for cell in cells)

    rows = {number: cells for number, cells in rows.items() if cells}
    last = next(reversed(rows.values()), [])
    for number, cells in list(rows.items()):
        has_empty_corner = not cells[0] and (last[0].isdigit() or _is_word(last[0]))
        has_label = len(cells) == len(last) > 1 and _is_word(last[0])
        has_words = any(map(_is_word, cells[has_label:]))
        is_data = not has_words or 2 * numbers(cells) > max(len(cells), len(last))
        if is_data and not has_empty_corner and not set(cells) <= set("iIjJ"):
            break
        del rows[number]
    return rows


def _without_labels(rows: Rows) -> Rows:
    """Drop leading columns that hold no number: names of rows, or a spreadsheet's margin."""
    while all(len(cells) > 1 and _number(cells[0]) is None for cells in rows.values()):
        rows = {number: cells[1:] for number, cells in rows.items()}
    return rows


def _check_shape(path: Path, rows: Rows, separator: str) -> None:
    first, width = next((number, len(cells)) for number, cells in rows.items())
    for number, cells in rows.items():
        if len(cells) != width:
            raise InputError(
                f"{path}: line {number} has {len(cells)} values, and line {first} has {width}. "
                "Give a table with the same number on every line."
            )
    commas = [(number, cell) for number, cells in rows.items() for cell in cells if "," in cell]
    if commas and separator != ";" and all(_THOUSANDS.fullmatch(cell) for _, cell in commas):
        raise InputError(
            f"{path}, line {commas[0][0]}: the comma in '{commas[0][1]}' could mark thousands or "
            "decimals. Save the numbers with a decimal point and no grouping."
        )


def _numbers(path: Path, line: int, cells: list[str]) -> Array:
    if not _BRACKETED_REAL.search(" ".join(cells)):
        with suppress(ValueError):  # the usual spellings are read in one call
            return np.array(cells, complex)
    values = [_number(cell) for cell in cells]
    if None in values:
        column = values.index(None)
        raise InputError(
            f"{path}, line {line}, value {column + 1}: '{shorten(cells[column])}' is not a number. "
            "Write numbers as 1.5, 2e-3 or 1+2i, with no grouping and no gaps."
        )
    return np.array(values)


def _without_numbering(table: Array, lengths: set[int], tell: Callable[[str], None]) -> Array:
    def counts(values: Array) -> bool:
        steps = np.arange(values.size)
        return values.size > 2 and any(np.array_equal(values, steps + first) for first in (0, 1))

    def may_lose(line: Array) -> bool:
        """A small frame can count by accident, and then y needs all of it."""
        return line.size < table.size and (table.size not in lengths or line.size > 8)

    is_lone_header = table.shape[1] == 1 and table[0, 0] == 0 and len(table) - 1 in lengths
    if may_lose(table[0]) and (counts(table[0]) or is_lone_header):
        tell("the first row only numbers the columns")
        table = table[1:]
    if may_lose(table[:, 0]) and counts(table[:, 0]):
        tell("the first column only numbers the rows")
        table = table[:, 1:]
    return table if table.imag.any() else table.real
