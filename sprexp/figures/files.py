"""A figure as the bytes of a file, the same each time that it is drawn."""

import contextlib
import io
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from sprexp.errors import InputError
from sprexp.figures.frame import Size
from sprexp.figures.style import EMBEDDED_FONTS, using

FORMATS = ("pdf", "png", "svg", "eps", "jpg", "jpeg", "tif", "tiff")
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_TROUBLES = {
    "Glyph": "the figures' fonts lack a letter of a label. Give it a 'legend'.",
    "constrained_layout": "a figure is too small for its text. Use a larger size or shorter names.",
}
_INCHES = {"": 1.0, "in": 1.0, "cm": 1 / 2.54, "mm": 1 / 25.4, "pt": 1 / 72.27}


def encoded(figure: Figure, form: str, cropped: bool = True) -> bytes:
    """`cropped` cuts the margins away. Otherwise the file has the figure's size exactly."""
    options: dict[str, Any] = {"metadata": _UNDATED[form]} if form in _UNDATED else {}
    settings = {"svg.hashsalt": "sprexp", "savefig.bbox": "tight" if cropped else "standard"}
    if form == "eps":  # it has no transparency, so bands would hide each other
        figure = _with_bands_as_images(figure)
    content = io.BytesIO()
    with using(EMBEDDED_FONTS | settings):
        Figure.savefig(figure, content, format=form, **options)
    return content.getvalue()


def _with_bands_as_images(figure: Figure) -> Figure:
    for ax in figure.axes:
        ax.set_rasterization_zorder(1.5)  # lines and text lie above
    return figure


@contextlib.contextmanager
def watching(notes: list[str], prefix: str = "") -> Iterator[None]:
    """Turn matplotlib's warnings in the block into notes that say what to do."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "|".join(_TROUBLES))
        yield
    for start, note in _TROUBLES.items():
        if any(str(warning.message).startswith(start) for warning in caught):
            notes.append(prefix + note if prefix else note[0].upper() + note[1:])


def format_of(path: Path) -> str:
    form = path.suffix[1:].lower()
    if form not in FORMATS or path.is_dir():
        raise InputError(
            f"{path}: a figure's file must end in one of {', '.join('.' + f for f in FORMATS)}."
        )
    return form


def read_size(size: str | Sequence[float]) -> Size:
    """Inches from `3.5x2.7`, `9x7cm` or a pair of numbers."""
    text = size if isinstance(size, str) else "x".join(map(str, size))
    match = re.fullmatch(
        r"([\d.]+)(?:in|cm|mm|pt)?[x×,]([\d.]+)(in|cm|mm|pt|)", "".join(text.lower().split())
    )
    try:
        width, height = (float(match[i]) * _INCHES[match[3]] if match else math.nan for i in (1, 2))
    except ValueError:
        width = height = math.nan
    if not (1 <= width <= 30 and 1 <= height <= 30):
        raise InputError(
            f"The size is '{text}'. Give a width and a height from 1 to 30 inches, as in 3.5x2.7 "
            "or 9x7cm."
        )
    return width, height
