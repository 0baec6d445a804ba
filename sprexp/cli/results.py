"""The commands that read stored runs: check, compare and threshold."""

import sys
from typing import TYPE_CHECKING

import click

import sprexp
from sprexp.cli.output import aligned, json_option, print_json, tell
from sprexp.cli.plot import plot

if TYPE_CHECKING:
    from sprexp.store.run import Run

__all__ = ["check", "compare", "plot", "threshold"]  # plot was here in the first release

_runs_argument = click.argument("folders", metavar="RUN...", nargs=-1, required=True)
_metric_option = click.option(
    "--metric",
    metavar="M",
    help="energy_capture, support_recall, small_leak, init_error, final_error, success or another "
    "of the run.  [default: its last stage]",
)


@click.command(short_help="Compare runs with the paper's values and claims.")
@click.argument("folder", metavar="DIR", default="results")
def check(folder: str) -> None:
    """Compare the runs exp1, exp2, exp3 and twf in DIR with the paper.

    Each published number gets a z-score, and each claimed ordering a verdict. The exit status is
    1 if any disagrees. Too few trials to tell is reported as that, and is no failure.
    """
    from sprexp.paper.check import DISAGREES
    from sprexp.paper.tables import check_table, check_tally

    findings = sprexp.check(folder)
    tell(findings.attrs["caveats"])
    click.echo(aligned(check_table(findings)))
    click.echo("\nFor an ordering or a tie, 'ours' is the paired difference averaged over m.")
    click.echo(check_tally(findings))
    if (findings["verdict"] == DISAGREES).any():
        sys.exit(1)


@click.command(short_help="Is A better than B? Paired differences.")
@_runs_argument
@click.argument("a")
@click.argument("b")
@_metric_option
@json_option
def compare(folders: tuple[str, ...], a: str, b: str, metric: str | None, as_json: bool) -> None:
    """The paired difference A - B at each grid point, with its 95% interval.

    A and B are labels of designs, initializers or solvers. Where one is not enough, join several
    with /, as in sph_plugin/htp. A swept method, named without its parameter, is compared at each
    value. A and B may also be two signals, noises or kinds of sensing, or two values of an axis,
    as in snr_db=20 or solver.step=0.5. Several runs are joined.

    \b
    Example:
      sprexp compare results/exp1 cen y
    """
    from sprexp.tables.text import comparison_table

    runs = _opened(folders)
    table = sprexp.compare(runs, a, b, metric)
    _tell_notes(runs, table.attrs["metric"])
    if as_json:
        print_json(table.to_dict("records"))
        return
    click.echo("{metric}: A = {a}, B = {b}".format(**table.attrs))
    click.echo(aligned(comparison_table(table)))
    above, below = (table["ci_low"] > 0).sum(), (table["ci_high"] < 0).sum()
    places = "lines" if "solver" in table else "grid points"
    click.echo(f"\nA is above B at {above} and below it at {below} of {len(table)} {places}.")
    click.echo("gain: how many times more trials an unpaired comparison would need.")


@click.command(short_help="How many measurements does each series need?")
@_runs_argument
@_metric_option
@click.option(
    "--target", type=float, metavar="V", help="[default: capture 0.7, error 0.5, a rate 0.5]"
)
@click.option(
    "--axis",
    "--x",
    default="m",
    show_default=True,
    metavar="AXIS",
    help="What to solve for: m, k, snr_db, outliers, solver.step, ...",
)
@json_option
def threshold(
    folders: tuple[str, ...], metric: str | None, target: float | None, axis: str, as_json: bool
) -> None:
    """The m at which each series reaches a target, with its 95% interval.

    Along another axis it is the least SNR, or the largest k, n or share of outliers. Several runs
    are joined.

    \b
    Example:
      sprexp threshold results/exp1 --metric energy_capture --target 0.6
    """
    from sprexp.analysis.grid import is_constant, swept_parameters, varied
    from sprexp.tables.text import threshold_table

    runs = _opened(folders)
    table = sprexp.threshold(runs, metric, target, axis)
    rows = runs[0].rows
    if not runs[1:] and is_constant(rows[axis]):
        swept = [a for a in varied(rows) + swept_parameters(rows) if rows[a].dtype.kind in "if"]
        tell(f"The run has one {axis}. Did you mean --axis {other}?" for other in swept[:1])
    _tell_notes(runs, table.attrs["metric"])
    if as_json:
        print_json(table.to_dict("records"))
        return
    click.echo("The {best} {axis} at which mean {metric} reaches {target:g}:".format(**table.attrs))
    click.echo(aligned(threshold_table(table)))
    if axis != "snr_db":
        click.echo("\nratio: to the series with the {best} {axis}.".format(**table.attrs))


def _opened(folders: tuple[str, ...]) -> "list[Run]":
    runs = [sprexp.load(folder) for folder in folders]
    tell(caveat for run in runs for caveat in run.caveats)
    return runs


def _tell_notes(runs: "list[Run]", metric: str) -> None:
    from sprexp.tables.notes import metric_notes

    tell(f"{run.name}: {note}" for run in runs for note in metric_notes(run.rows, metric))
