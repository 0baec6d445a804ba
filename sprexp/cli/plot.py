"""sprexp plot"""

import click

import sprexp
from sprexp.cli.output import tell


@click.command(short_help="Draw figures, tables and one HTML page.")
@click.argument("folder", metavar="DIR", default="results")
@click.option("--predict", is_flag=True, help="Lay the theory's prediction over capture curves.")
def plot(folder: str, predict: bool) -> None:
    """Draw every run in DIR, or the one run that DIR is, into DIR/figures/.

    The paper's runs give its Figs. 2a, 2b, 3, 4 and Table II; any other gives a figure for each
    metric. index.html holds them all in one file.
    """
    files, notes = sprexp.write_report(folder, predict)
    tell(notes)
    for path in files:
        click.echo(path)
