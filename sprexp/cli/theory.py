"""sprexp theory"""

from dataclasses import asdict
from typing import Any

import click

from sprexp.cli.output import aligned, json_option, print_json, tell
from sprexp.errors import InputError

_SCOPE = "These hold for complex Gaussian measurements without noise, not for real ones."


@click.command(short_help="How good is a design? Its population quantities.")
@click.argument("designs", metavar="[DESIGN...]", nargs=-1)
@click.option("--f", "gaussian", metavar="EXPR", multiple=True, help="A design as a formula in y.")
@click.option(
    "--phi", "spherical", metavar="EXPR", multiple=True, help="A spherical one, in t and n."
)
@click.option("--n", default=1000, show_default=True, metavar="N", help="The dimension.")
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
    k: int | None,
    m: int | None,
    target: float,
    epsilon: float | None,
    eta: float,
    as_json: bool,
) -> None:
    """The gain, null variance and deflection quotients of designs; with none, of the paper's.

    DESIGN is a name, or an entry as in a config.

    \b
    Examples:
      sprexp theory cen --f 'min(y, 3) - 1'
      sprexp theory sph '{name: dense, eps: 0.1}' --k 20 --m 1000
    """
    from sprexp import theory as library
    from sprexp.config.document import parse
    from sprexp.config.entries import read_choice
    from sprexp.designs.builtin import DESIGNS
    from sprexp.registry.catalogue import available

    if k is None and (m is not None or epsilon is not None):
        raise InputError("--m and --epsilon need the sparsity. Add --k, as in --k 20.")
    specs: list[Any] = [{"f": f} for f in gaussian] + [{"phi": phi} for phi in spherical]
    specs[:0] = [
        read_choice(
            parse(name, lambda line: "DESIGN (a formula goes after --f)"), "design", available()
        )
        for name in (designs if designs or specs else DESIGNS)
    ]
    records = [asdict(library.quantities(spec, n)) for spec in specs]
    leak = 1 - target if epsilon is None else epsilon
    for spec, record in zip(specs, records, strict=True):
        if k is not None:
            record["predicted_m"] = library.predicted_m(spec, n, k, target)
            bound = library.sample_bound(spec, n, k, leak, eta)
            record |= {
                "bound_m": bound.m,
                "bound_probability": bound.probability,
                "bound_note": bound.note,
            }
        if k is not None and m is not None:
            record["predicted_capture"] = float(library.predicted_capture(spec, n, k, m))
    if as_json:
        print_json(records)
        tell([_SCOPE])
        return
    _print_quantities(records, n)
    if k is not None:
        _print_sizes(records, f"k = {k}, ε = {leak:g}, η = {eta:g}", target, m)
    click.echo(f"\n{_SCOPE}")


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
        rows.append(row | {"Theorem 3's m": bound, "note": record["bound_note"]})
    chance = records[0]["bound_probability"]
    _print_table(
        f"\nSample sizes at {setting} (the bound holds with probability {chance:.4g}):", rows
    )


def _print_table(heading: str, rows: list[dict[str, str]]) -> None:
    click.echo(f"{heading}\n{aligned({key: [row[key] for row in rows] for key in rows[0]})}")
