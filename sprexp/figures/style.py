"""The journal's look, as matplotlib settings, and keeping it until a figure is saved."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

import matplotlib as mpl
import matplotlib.style
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

COLUMN_INCHES = 3.5  # one column of a two-column journal
PAGE_INCHES = 7.16
EMBEDDED_FONTS: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}  # journals refuse Type 3 fonts
RC: Any = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "text.parse_math": True,
    "font.size": 9,
    "axes.titlesize": 8.5,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "legend.labelspacing": 0.3,
    "legend.columnspacing": 1.2,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "0.91",
    "grid.linewidth": 0.5,
    "savefig.dpi": 300,
    "savefig.bbox": "tight",
    "savefig.pad_inches": 0.04,
    "figure.figsize": (COLUMN_INCHES, 2.7),
    **EMBEDDED_FONTS,
}


@contextlib.contextmanager
def style() -> Iterator[None]:
    """The report's look for whatever is drawn and saved in the block, with embedded fonts."""
    with matplotlib.style.context("default"), using(RC):
        yield
        is_interactive = mpl.is_interactive()
    mpl.interactive(is_interactive)


@contextlib.contextmanager
def using(settings: Any) -> Iterator[None]:
    """Unlike rc_context, this leaves alone what a notebook sets up at its first figure."""
    before: Any = {key: mpl.rcParams[key] for key in settings}
    mpl.rcParams.update(settings)
    try:
        yield
    finally:
        mpl.rcParams.update(before)


def where_unset() -> Any:
    """The report's look, but for the settings that the user has changed."""
    return {key: RC[key] for key in RC if mpl.rcParams[key] == mpl.rcParamsDefault[key]}


def save_with(figure: Figure, settings: Any) -> None:
    """Have this figure's `savefig` use settings that matplotlib would read globally, much later."""
    if "savefig" not in vars(figure):
        vars(figure)["savefig"] = functools.partial(_save, figure, settings)


def _save(figure: Figure, settings: Any, fname: Any, *args: Any, **options: Any) -> None:
    # PdfPages writes its fonts when it is closed, and they must be of the type that its pages use.
    with using({} if isinstance(fname, PdfPages) else settings):
        type(figure).savefig(figure, fname, *args, **options)
