"""The words of a figure, in mathtext. A `legend` is mathtext already; all else stays text."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.cbook import is_math_text
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from sprexp.analysis.grid import is_constant, parameters_of
from sprexp.analysis.series import Labels, series_names
from sprexp.axes import AXES, LAWS, SERIES, value_text
from sprexp.figures.formulas import BY_FORMULA, shared_formula

METRIC_NAMES = {
    "energy_capture": r"Support energy capture $\mathcal{E}_{\mathrm{supp}}$",
    "init_error": r"Initial error $\mathcal{L}(\mathbf{x}^0, \mathbf{x})$",
    "final_error": r"Final error $\mathcal{L}(\mathbf{x}^{(T)}, \mathbf{x})$",
    "success": "Recovery rate",
    "seconds": "Seconds per solve",
    "plugin_gap": r"Plug-in gap $\max_j\,|\hat{s}_j - s_j|$",
    "support_recall": "Support recall",
    "small_leak": "Probability of a small leak",
    "iterations": "Iterations",
    "init_seconds": "Seconds per start",
}
AXIS_NAMES = {name: axis.title for name, axis in AXES.items()}
AXIS_NAMES |= {"iteration": "Iteration", "seconds": "Seconds, initializer included"}
NOTATION = {
    "y": r"$\mathbf{D}_y$",
    "exp": r"$\mathbf{D}_{\exp}$",
    "cen": r"$\mathbf{D}_{\mathrm{cen}}$",
    "dense": r"$\mathbf{D}_{\mathrm{dense}}$",
    "sph": r"$\mathbf{D}_{\mathrm{sph}}$",
    "sph_exact": r"$\mathbf{D}_{\mathrm{sph}}^{\mathrm{exact}}$",
    "cen_plugin": r"$\widehat{\mathbf{D}}_{\mathrm{cen}}$",
    "sph_plugin": r"$\widehat{\mathbf{D}}_{\mathrm{sph}}$",
}
SWEPT_VALUES = re.compile(r"\(\w+=.*\)$")  # the end of a sweep's label

_SYMBOLS = {"n": "$n$", "k": "$k$", "m": "$m$", "k_given": "$k$ given"}


def plain(text: str) -> str:
    """A user's text, kept from being read as mathematics or hidden from a legend."""
    return _visible(text.replace("$", r"\$"))


def _visible(text: str) -> str:
    return "\u200b" * text.startswith("_") + text


def as_written(text: str) -> str:
    """Mathtext if it is valid as that, and otherwise plain."""
    try:
        inches(text)
    except (ValueError, RecursionError):
        return plain(text)
    return text


def metric_name(metric: str, stat: str = "mean") -> str:
    if metric not in METRIC_NAMES:
        return "Median " * (stat == "median") + plain(metric)
    name = METRIC_NAMES[metric]
    return f"Median {name[0].lower()}{name[1:]}" if stat == "median" else name


def axis_name(axis: str) -> str:
    kind, dot, parameter = axis.partition(".")
    return f"{kind.capitalize()} {parameter}" if dot else AXIS_NAMES.get(axis, axis)


def entry_name(table: pd.DataFrame, kind: str, label: str) -> str:
    """Its legend, or its label. The entries of a sweep share a legend, so each adds its value."""
    legends = table.attrs.get("legends", {}).get(kind, {})
    if label not in legends:
        return plain(label)
    values = SWEPT_VALUES.search(label)
    if not values or list(legends.values()).count(legends[label]) == 1:
        return _visible(legends[label])
    return _visible(f"{legends[label]} {plain(values[0])}")


def names_of(table: pd.DataFrame, series: Sequence[Labels]) -> list[str]:
    names = series_names(series, lambda kind, label: entry_name(table, kind, label))
    if len(set(names)) < len(names):  # two entries were given one legend
        return [
            f"{name} ({plain(own)})" for name, own in zip(names, series_names(series), strict=True)
        ]
    return names


def value_name(table: pd.DataFrame, axis: str, value: Any) -> str:
    if axis in LAWS:
        return entry_name(table, axis, value)
    return plain(value) if isinstance(value, str) else value_text(value).replace("-", "−")


def setting_text(setting: Mapping[str, Any], table: pd.DataFrame) -> str:
    return joined(_phrase(table, axis, value) for axis, value in setting.items())


def _phrase(table: pd.DataFrame, axis: str, value: Any) -> str:
    if pd.isna(value):
        return "no noise" * (axis == "snr_db")
    text, axis = value_name(table, axis, value), axis.removesuffix(BY_FORMULA)
    if axis == "snr_db":
        return f"SNR = {text} dB"
    if axis == "outliers":
        return f"{100 * value:.6g}% outliers" if value else "no outliers"
    if axis in LAWS:
        return f"{axis}: {text}" if " " in text else f"{text} {axis}"
    if axis == "field":
        return text
    return f"{_SYMBOLS.get(axis, axis.rpartition('.')[2])} = {text}"


def fixed_setting(table: pd.DataFrame, in_full: bool = False) -> list[str]:
    """A phrase for each thing that is the same throughout. Defaults are said only `in_full`."""
    first, phrases = table.iloc[0], []
    unsaid = {
        "noise": table["snr_db"].isna().all(),
        "outliers": not first.get("outliers"),
        "k_given": "k_given" in table and (table["k_given"] == table["k"]).all(),
    }
    for axis in AXES:
        if axis not in table or unsaid.get(axis):
            continue
        if is_constant(table[axis]):
            parameters = _parameters(table, axis)
            is_default = pd.isna(first[axis]) or first[axis] == AXES[axis].default
            if in_full or parameters or not is_default:
                phrases.append(_phrase(table, axis, first[axis]) + parameters)
        elif formula := shared_formula(table, axis):
            phrases.append(_phrase(table, axis, formula))
    return phrases


def _parameters(table: pd.DataFrame, kind: str) -> str:
    """Those of a law that its label does not show."""
    first = table.iloc[0]
    unshown = {
        name: first[name]
        for name in parameters_of(table, [kind])
        if is_constant(table[name]) and f"{name.partition('.')[2]}=" not in first[kind]
    }
    text = setting_text(unshown, table)
    return text and f" ({text})"


def trials_text(table: pd.DataFrame) -> str:
    least, most = table["trials"].min(), table["trials"].max()
    return f"{least} to {most} trials" if least < most else f"{most} trial{'s' * int(most > 1)}"


def shared_series(table: pd.DataFrame) -> str:
    """What all of a table's series share and no legend says: their solver, or a chosen start."""
    kinds = [kind for kind in SERIES if kind in table and is_constant(table[kind])]
    if kinds != SERIES:
        cast = table.attrs.get("cast", [])
        kinds = [k for k in kinds if k == "solver" or len({s[SERIES.index(k)] for s in cast}) > 1]
    labels = table[kinds].iloc[0].dropna()
    return " / ".join(entry_name(table, kind, label) for kind, label in labels.items())


def joined(phrases: Iterable[str]) -> str:
    return ", ".join(filter(None, phrases))


def inches(text: str, points: float = 8) -> float:
    """The width of a text in the present font."""
    font = FontProperties(size=points)
    measure = text_to_path.get_text_width_height_descent
    return max(measure(line or " ", font, is_math_text(line))[0] for line in text.split("\n")) / 72


def wrapped(phrases: Sequence[str], width: float, points: float = 8.5) -> str:
    """The phrases on as few lines as fit the width, and those about equally long."""
    phrases = [phrase for phrase in phrases if phrase]
    widths = [inches(f"{phrase}, ", points) for phrase in phrases]

    def lines(limit: float) -> list[list[str]]:
        found: list[list[str]] = []
        room = 0.0
        for phrase, needed in zip(phrases, widths, strict=True):
            if needed > room:
                found, room = [*found, []], limit
            found[-1].append(phrase)
            room -= needed
        return found

    fewest = len(lines(width))
    narrower = (lines(width * percent / 100) for percent in range(50, 101, 5))
    return ",\n".join(map(joined, next(one for one in narrower if len(one) <= fewest)))
