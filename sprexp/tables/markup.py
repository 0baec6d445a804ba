"""A table of text, as Markdown or LaTeX. Whatever a cell holds stays text."""

import re
from typing import NamedTuple

import pandas as pd

_LATEX = {
    **{symbol: "\\" + symbol for symbol in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\ it would be read as an argument, as would *
    "*": "{*}",
    "±": r"$\pm$",
    "−": "$-$",
    "×": r"$\times$",
    "Δ": r"$\Delta$",
    "⁴": "$^4$",
}


class Table(NamedTuple):
    stem: str
    caption: str
    text: pd.DataFrame  # as people read it
    numbers: pd.DataFrame  # at full precision, for CSV


def markdown(table: Table) -> str:
    def line(cells: list[str]) -> str:
        return "| " + " | ".join(map(_markdown_text, cells)) + " |"

    header, rule = line(list(table.text)), "|" + "---:|" * table.text.shape[1]
    body = [line(row) for row in table.text.to_numpy().tolist()]
    return "\n".join([_markdown_text(table.caption), "", header, rule, *body, ""])


def latex(table: Table) -> str:
    """Needs no package."""

    def line(cells: list[str]) -> str:
        return " & ".join(map(_latex_text, cells)) + r" \\"

    return "\n".join(
        [
            r"\begin{table*}",
            r"\centering\footnotesize",
            rf"\caption{{{_latex_text(table.caption)}}}",
            rf"\begin{{tabular}}{{{'r' * table.text.shape[1]}}}",
            *(r"\hline", line(list(table.text)), r"\hline"),
            *(line(row) for row in table.text.to_numpy().tolist()),
            *(r"\hline", r"\end{tabular}", r"\end{table*}", ""),
        ]
    )


def _markdown_text(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def _latex_text(text: str) -> str:
    return "".join(_LATEX.get(symbol, symbol) for symbol in text)
