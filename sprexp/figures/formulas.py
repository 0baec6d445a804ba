"""Which of the config's formulas gave a point its m or k_given: rows hold only the number."""

import numpy as np
import pandas as pd

from sprexp.designs.expression import Formula

BY_FORMULA = " by formula"  # after an axis's name: the column of its formulas


def with_formulas(table: pd.DataFrame, axis: str) -> pd.DataFrame:
    """The table with each point's formula. A point at which two agree is there for both."""
    made = _made_by(table, axis)
    if not made or not np.any(list(made.values()), axis=0).all():
        return table
    parts = [table[its].assign(**{axis + BY_FORMULA: text}) for text, its in made.items()]
    found = pd.concat(parts, ignore_index=True)
    found.attrs = table.attrs
    found.attrs["listed"] |= {axis + BY_FORMULA: list(made)}
    return found


def shared_formula(table: pd.DataFrame, axis: str) -> str | None:
    return next((text for text, its in _made_by(table, axis).items() if its.all()), None)


def _made_by(table: pd.DataFrame, axis: str) -> dict[str, pd.Series]:
    listed = table.attrs.get("listed", {}).get(axis, []) if table[axis].dtype.kind in "iu" else []
    sizes = list(zip(table["n"], table["k"], strict=True))
    made = {}
    for text in map(str, listed):
        formula = Formula(text)
        values = {size: np.floor(formula.at(*size) + 0.5) for size in set(sizes)}
        made[text] = table[axis] == [values[size] for size in sizes]
    return made
