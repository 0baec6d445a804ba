"""The look of every figure: type, colours, markers and wording."""

import contextlib
import functools
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from sprexp.analysis.rows import Labels

Look = dict[str, Any]

COLUMN_INCHES = 3.5  # one column of a two-column journal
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


METRIC_NAMES = {
    "energy_capture": r"Support energy capture $\mathcal{E}_{\mathrm{supp}}$",
    "init_error": r"Initial error $\mathcal{L}(\mathbf{x}^0, \mathbf{x})$",
    "final_error": r"Final error $\mathcal{L}(\mathbf{x}^{(T)}, \mathbf{x})$",
    "success": "Recovery rate",
    "seconds": "Seconds per solve",
    "plugin_gap": r"Plug-in gap $\max_j\,|\hat{s}_j - s_j|$",
}
AXIS_NAMES = {
    "m": "Measurements $m$",
    "k": "Sparsity $k$",
    "n": "Dimension $n$",
    "snr_db": "SNR (dB)",
}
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

# Okabe and Ito's colours and two of Tol's. Marker and dashes repeat the distinction for greyscale.
_LOOKS = (
    ("#000000", "o", "-"),
    ("#E69F00", "s", (0, (4, 1.5))),
    ("#0072B2", "^", "-"),
    ("#CC79A7", "D", (0, (5, 1.5, 1, 1.5))),
    ("#D55E00", "v", (0, (2.5, 2.5))),
    ("#009E73", "x", (0, (1, 2))),
    ("#56B4E9", "P", (0, (7, 2))),
    ("#882255", "*", (0, (3, 1, 1, 1, 1, 1))),
    ("#777777", "<", (0, (1, 1))),
)
MOST_CURVES = len(_LOOKS)
_DESIGN_LOOKS = {"y": 0, "exp": 1, "cen": 2, "dense": 3, "sph": 4, "sph_exact": 5}


def look(place: int) -> Look:
    colour, marker, dashes = _LOOKS[place % MOST_CURVES]
    return {"color": colour, "marker": marker, "linestyle": dashes}


def series_looks(series: Sequence[Labels]) -> list[Look]:
    """A different look for each. Where it is free, a design keeps its look in every figure."""
    places: dict[int, int] = {}
    if len({(s.initializer, s.solver) for s in series}) < len(series):
        for index, s in enumerate(series):
            usual = _DESIGN_LOOKS.get((s.design or "").removesuffix("_plugin"))
            if usual is not None and usual not in places.values():
                places[index] = usual
    free = (place for place in range(len(series) + MOST_CURVES) if place not in places.values())
    return [look(places[i] if i in places else next(free)) for i in range(len(series))]


def ordered_looks(count: int) -> list[Look]:
    """Dark to light, for curves that differ in a number."""
    colours = mpl.colormaps["viridis"](np.linspace(0, 0.85, count))
    return [look(i) | {"color": colour, "linestyle": "-"} for i, colour in enumerate(colours)]


def plain(text: str) -> str:
    """A user's text, kept from being read as mathematics or hidden from a legend."""
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def series_names(series: Sequence[Labels]) -> list[str]:
    """Each series by those of its labels that tell it from the others."""
    for kinds in ([2], [0], [1], [0, 1], [0, 2], [1, 2]):
        names = [" / ".join(filter(None, (s[kind] for kind in kinds))) for s in series]
        if len(series) > 1 and all(names) and len(set(names)) == len(series):
            return names
    return [" / ".join(filter(None, s)) for s in series]


def setting_text(setting: dict[str, Any]) -> str:
    return ", ".join(
        f"SNR = {value:g} dB" if axis == "snr_db" else f"${axis}$ = {int(value)}"
        for axis, value in setting.items()
        if not np.isnan(value)
    )
