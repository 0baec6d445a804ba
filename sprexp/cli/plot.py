"""sprexp plot"""

from typing import Any

import click

import sprexp
from sprexp.cli.output import tell


@click.command(short_help="Draw figures, tables and one HTML page, or one figure.")
@click.argument("folders", metavar="[DIR | RUN...]", nargs=-1)
@click.option("--predict", is_flag=True, help="Lay the theory's prediction over capture curves.")
@click.option("-o", "--out", metavar="FILE", help="Draw one figure: .pdf, .png, .svg, .eps, ...")
@click.option("--metric", metavar="M", help="Such as success.  [default: the run's last stage]")
@click.option("--x", metavar="AXIS", help="A swept column, iteration or seconds.")
@click.option("--only", metavar="LABELS", multiple=True, help="These series in this order: a,b")
@click.option("--where", metavar="AXIS=V", multiple=True, help="These grid points: m=200,400")
@click.option(
    "--stat",
    type=click.Choice(["mean", "median"], case_sensitive=False),
    help="[default: mean, but median for errors that span decades]",
)
@click.option("--title", metavar="T", help="In place of the heading. '' leaves none.")
@click.option("--size", metavar="WxH", help="In inches, as 3.5x2.7, or as 9x7cm.")
def plot(folders: tuple[str, ...], predict: bool, out: str | None, **options: Any) -> None:
    """Draw every run in DIR, or the one run that DIR is, into DIR/figures/.

    The paper's runs give its Figs. 2a, 2b, 3, 4 and Table II; any other gives a figure for each
    metric. index.html holds them all in one file. With -o, draw one figure from one run or several.

    \b
    Examples:
      sprexp plot results/
      sprexp plot results/solvers -o rates.pdf --metric success --only amp,htp
      sprexp plot results/solvers -o time.pdf --metric success --x seconds --where m=600
    """
    folders = folders or ("results",)
    if out is not None:
        options |= {"only": options["only"] or None, "where": dict(map(_place, options["where"]))}
        sprexp.plot(list(folders), predict=predict, out=out, **options)
        click.echo(out)
        return
    if given := [name for name, value in options.items() if value not in (None, ())]:
        raise click.UsageError(f"--{given[0]} is for one figure. Add -o FILE, as in -o figure.pdf.")
    for folder in folders:
        files, notes = sprexp.write_report(folder, predict)
        tell(notes)
        for path in files:
            click.echo(path)


def _place(text: str) -> tuple[str, list[str]]:
    axis, _, values = text.partition("=")
    if not values:
        raise click.UsageError(f"--where is '{text}'. Write AXIS=VALUE, as in m=400.")
    pieces = [values] if "(" in values else values.split(",")  # a sweep's label may hold commas
    return axis.strip(), [piece.strip() for piece in pieces]
