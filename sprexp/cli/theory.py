"""sprexp theory"""

import math
from dataclasses import asdict
from typing import Any

import click

from sprexp.cli.output import aligned, json_option, print_json, tell
from sprexp.errors import InputError

_THRESHOLDS = {"null": "null score", "support": "support score's error", "missed": "missed energy"}


@click.command(short_help="How good is a design? Its population quantities.")
@click.argument("designs", metavar="[DESIGN...]", nargs=-1)
@click.option("--f", "gaussian", metavar="EXPR", multiple=True, help="A design as a formula in y.")
@click.option(
    "--phi", "spherical", metavar="EXPR", multiple=True, help="A spherical one, in t and n."
)
@click.option("--n", default=1000, show_default=True, metavar="N", help="The dimension.")
@click.option("--field", default="complex", show_default=True, metavar="F", help="complex or real.")
@click.option(
    "--noise", default="intensity", show_default=True, metavar="LAW", help="As in a config."
)
@click.option("--snr-db", type=float, metavar="S", help="The noise level.  [default: no noise]")
@click.option("--outliers", default=0.0, metavar="P", help="The share of outliers among the y.")
@click.option("--k", type=int, metavar="K", help="With a sparsity, also give sample sizes.")
@click.option(
    "--m",
    type=click.IntRange(1, 10**15),
    metavar="M",
    help="With --k: predict the capture at this m.",
)
@click.option(
    "--target", default=0.7, show_default=True, metavar="V", help="The capture to find m for."
)
@click.option(
    "--epsilon", "--eps", type=float, metavar="E", help="Theorem 3's leak.  [default: 1 - target]"
)
@click.option(
    "--eta",
    default=1.0,
    show_default=True,
    metavar="H",
    help="Theorem 3 fails with chance 3/n^eta.",
)
@json_option
def theory(
    designs: tuple[str, ...],
    gaussian: tuple[str, ...],
    spherical: tuple[str, ...],
    n: int,
    field: str,
    noise: str,
    snr_db: float | None,
    outliers: float,
    k: int | None,
    m: int | None,
    target: float,
    epsilon: float | None,
    eta: float,
    as_json: bool,
) -> None:
    """The gain, null variance and deflection quotients of designs; with none, of the paper's.

    DESIGN is a name, or an entry as in a config. Under noise or outliers, matched is the best.

    \b
    Examples:
      sprexp theory cen --f 'min(y, 3) - 1'
      sprexp theory sph '{name: dense, eps: 0.1}' --k 20 --m 1000
      sprexp theory exp cen matched --noise poisson --snr-db 10 --outliers 0.05
    """
    from sprexp import theory as library
    from sprexp.config.document import parse
    from sprexp.config.entries import read_choice
    from sprexp.designs.builtin import DESIGNS
    from sprexp.registry.catalogue import available

    if k is None and (m is not None or epsilon is not None):
        raise InputError("--m and --epsilon need the sparsity. Add --k, as in --k 20.")
    if snr_db is not None and not snr_db < math.inf:
        snr_db = None
    usual = [name for name in DESIGNS if name != "matched" or snr_db is not None or outliers]
    specs: list[Any] = [{"f": f} for f in gaussian] + [{"phi": phi} for phi in spherical]
    specs[:0] = [
        read_choice(
            parse(name, lambda line: "DESIGN (a formula goes after --f)"), "design", available()
        )
        for name in (designs if designs or specs else usual)
    ]
    law = parse(noise, lambda line: "--noise")
    model: dict[str, Any] = {
        "field": field,
        "noise": read_choice(law, "noise", available()).entry(),
    }
    model |= {"snr_db": snr_db, "outliers": outliers}
    records = [asdict(library.quantities(spec, n, **model)) for spec in specs]
    leak = 1 - target if epsilon is None else epsilon
    if k is not None:
        for spec, record in zip(specs, records, strict=True):
            record |= _predictions(spec, n, k, m, target, model)
            record |= _theorem_3(spec, n, k, m, leak, eta, model)
    scope = _scope(field, noise, snr_db, outliers)
    if as_json:
        print_json(records)
        tell([scope])
        return
    _print_quantities(records, n)
    if k is not None:
        _print_sizes(records, f"k = {k}, ε = {leak:g}, η = {eta:g}", target, m)
    if m is not None:
        _print_thresholds(records, m)
    click.echo(f"\n{scope}")


def _predictions(
    spec: Any, n: int, k: int, m: int | None, target: float, model: dict[str, Any]
) -> dict[str, Any]:
    from sprexp.theory.prediction import HEAVY_TAILS, Forecast

    forecast = Forecast(spec, n, k, **model)
    needed = forecast.m_for(target)
    record: dict[str, Any] = {"predicted_m": needed}
    if m is not None:
        record["predicted_capture"] = float(forecast.capture(m))
    is_void = forecast.is_void([size for size in (m, needed) if size]).any()
    return record | {"prediction_note": HEAVY_TAILS if is_void else forecast.note}


def _theorem_3(
    spec: Any, n: int, k: int, m: int | None, leak: float, eta: float, model: dict[str, Any]
) -> dict[str, Any]:
    from sprexp.theory import sample_bound, score_thresholds

    bound = sample_bound(spec, n, k, leak, eta, **model)
    record = {"bound_m": bound.m, "bound_probability": bound.probability, "bound_note": bound.note}
    if m is not None:
        limits = score_thresholds(spec, n, m, eta, **model)._asdict()
        record |= {f"threshold_{name}": limits[name] for name in _THRESHOLDS}
    return record


def _scope(field: str, noise: str, snr_db: float | None, outliers: float) -> str:
    level = "no noise" if snr_db is None else f"{noise} noise at {snr_db:g} dB"
    return (
        f"These hold for {field.lower()} Gaussian measurements with {level} and "
        f"{f'{100 * outliers:g}%' if outliers else 'no'} outliers."
    )


def _shown(value: float | None, layout: str = ".6g") -> str:
    return "undefined" if value is None or value != value else format(value, layout)


def _print_quantities(records: list[dict[str, Any]], n: int) -> None:
    rows, modes = [], []
    for record in records:
        row = {"design": record["design"]}
        row |= {key: _shown(record[key]) for key in ("alpha", "beta", "nu", "Q", "Q_rank")}
        row["Q_surrogate"] = _shown(record["Q_surrogate"]) if record["spherical"] else "-"
        rows.append(
            row | {"of optimum": _shown(record["share_of_optimum"], ".2%"), "note": record["note"]}
        )
        shares = record["variance_shares"]
        if not record["coefficients"]:
            continue
        modes.append(
            {"design": record["design"], "basis": "Jacobi" if record["spherical"] else "Laguerre"}
            | {f"c{degree}": _shown(c, ".4g") for degree, c in enumerate(record["coefficients"])}
            | {"wasted": _shown(max(1 - shares[1], 0) if shares else None, ".1%")}
        )
    _print_table(f"At n = {n}:", rows)
    _print_table(
        "\nCoefficients. Only c1 carries signal; the rest of the second moment is wasted:", modes
    )


def _print_sizes(records: list[dict[str, Any]], setting: str, target: float, m: int | None) -> None:
    rows = []
    for record in records:
        row = {"design": record["design"]}
        if m is not None:
            row[f"predicted capture at m = {m}"] = _shown(record["predicted_capture"], ".3f")
        row[f"predicted m for {target:g}"] = _shown(record["predicted_m"], ".0f")
        bound = "-" if record["bound_m"] is None else _shown(record["bound_m"], ".3g")
        note = record["prediction_note"] or record["bound_note"]
        rows.append(row | {"Theorem 3's m": bound, "note": note})
    chance = records[0]["bound_probability"]
    _print_table(
        f"\nSample sizes at {setting} (the bound holds with probability {chance:.4g}):", rows
    )


def _print_thresholds(records: list[dict[str, Any]], m: int) -> None:
    rows = [
        {"design": record["design"]}
        | {title: _shown(record[f"threshold_{name}"], ".3g") for name, title in _THRESHOLDS.items()}
        for record in records
        if record["threshold_null"] is not None
    ]
    _print_table(f"\nTheorem 3's limits on any one coordinate at m = {m}:", rows)


def _print_table(heading: str, rows: list[dict[str, str]]) -> None:
    if rows:
        click.echo(f"{heading}\n{aligned({key: [row[key] for row in rows] for key in rows[0]})}")
