"""sprexp recover"""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import sprexp
from sprexp.cli.output import tell
from sprexp.errors import InputError, SprexpError

if TYPE_CHECKING:
    from sprexp.recovery.recover import Recovery


@click.command(short_help="Recover a signal from your own A and y.")
@click.argument("file", type=click.Path(path_type=Path))
@click.argument("yfile", required=False, type=click.Path(path_type=Path))
@click.option(
    "--k",
    "-k",
    type=int,
    metavar="K",
    help="At most this many entries are nonzero.  [default: as many as the data ask for]",
)
@click.option("--a", "a_name", metavar="NAME", help="The variable that holds A.")
@click.option("--y", "y_name", metavar="NAME", help="The variable that holds y.")
@click.option(
    "--out",
    metavar="X.npy",
    type=click.Path(dir_okay=False, path_type=Path),
    help="A .npy, .mat or .csv file.  [default: beside y's file, its name with _x.npy]",
)
@click.option("--magnitudes", is_flag=True, help="y holds |A x|, not its square.")
@click.option(
    "--field",
    type=click.Choice(["real", "complex"], case_sensitive=False),
    help="The field of x.  [default: the data decide]",
)
@click.option("--solver", metavar="NAME", help="Search with this one alone.")
@click.option(
    "--tolerance",
    type=float,
    metavar="R",
    help="The largest relative residual that counts as a fit.  [default: any that beats chance]",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def recover(
    file: Path,
    yfile: Path | None,
    a_name: str | None,
    y_name: str | None,
    out: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Recover a sparse x from A (m by n) and y = |A x|^2.

    Both are in FILE (.npz, .mat), or A is in FILE and y in YFILE (also .npy, .csv, .txt).
    The estimate is written in any case. If it does not fit the data, the exit status is 1.

    \b
    Examples:
      sprexp recover data.mat --k 20 --out x.npy
      sprexp recover A.csv y.csv --json
    """
    from sprexp.recovery.datafile import read_arrays
    from sprexp.recovery.output import checked_target, write_estimate

    inputs, notes = [file, yfile] if yfile else [file], list[str]()
    A, y = read_arrays(file, yfile, a_name, y_name, notes.append)
    out = checked_target(out, inputs)
    tell(notes)
    try:
        result = sprexp.recover(A, y, **options)
    except InputError as error:
        raise InputError(f"{', '.join(map(str, inputs))}: {error}") from None
    tell(result.notes)
    if not as_json:
        click.echo(f"solver: {result.solver}")
        click.echo(f"support (counting from 0): {' '.join(map(str, result.support))}")
        click.echo(f"relative residual: {result.residual:.3g}")
    write_estimate(out, result.x)
    click.echo(_as_json(result, notes, out) if as_json else f"estimate: {out}")
    if not result.fits:
        causes = "".join(f"\n  - {cause}" for cause in result.causes)
        raise SprexpError(
            f"the estimate does not fit the data well enough to trust. Likely causes:{causes}"
        )


def _as_json(result: "Recovery", notes: list[str], out: Path) -> str:
    record = {
        "fits": result.fits,
        "residual": result.residual,
        "support": result.support.tolist(),
        "notes": notes + result.notes,
        "causes": result.causes,
        "solver": result.solver,
        "snr_db": result.snr_db if math.isfinite(result.snr_db) else None,
        "background": result.background if math.isfinite(result.background) else None,
        "left_out": result.left_out,
        "estimate": str(out),
    }
    return json.dumps(record, indent=2)
