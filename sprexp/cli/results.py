"""The commands that read stored runs: check, compare and threshold."""

import sys

import click

import sprexp
from sprexp.cli.output import aligned, json_option, print_json, tell

_metric_option = click.option(
    "--metric",
    metavar="M",
    help="energy_capture, init_error, final_error or success.  [default: the run's last stage]",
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
@click.argument("folder", metavar="RUN")
@click.argument("a")
@click.argument("b")
@_metric_option
@json_option
def compare(folder: str, a: str, b: str, metric: str | None, as_json: bool) -> None:
    """The paired difference A - B at each grid point, with its 95% interval.

    A and B are labels of designs, initializers or solvers. Where one is not enough, join several
    with /, as in sph_plugin/htp.

    \b
    Example:
      sprexp compare results/exp1 cen y
    """
    from sprexp.tables.text import comparison_table

    run = sprexp.load(folder)
    tell(run.caveats)
    table = sprexp.compare(run, a, b, metric)
    if as_json:
        print_json(table.to_dict("records"))
        return
    click.echo("{metric}: A = {a}, B = {b}".format(**table.attrs))
    click.echo(aligned(comparison_table(table)))
    above, below = (table["ci_low"] > 0).sum(), (table["ci_high"] < 0).sum()
    click.echo(f"\nA is above B at {above} and below it at {below} of {len(table)} grid points.")
    click.echo("gain: how many times more trials an unpaired comparison would need.")


@click.command(short_help="How many measurements does each series need?")
@click.argument("folder", metavar="RUN")
@_metric_option
@click.option(
    "--target", type=float, metavar="V", help="[default: capture 0.7, error 0.5, success 0.5]"
)
@json_option
def threshold(folder: str, metric: str | None, target: float | None, as_json: bool) -> None:
    """The m at which each series reaches a target, with its 95% interval.

    \b
    Example:
      sprexp threshold results/exp1 --metric energy_capture --target 0.6
    """
    from sprexp.tables.text import threshold_table

    run = sprexp.load(folder)
    tell(run.caveats)
    table = sprexp.threshold(run, metric, target)
    if as_json:
        print_json(table.to_dict("records"))
        return
    click.echo("The m at which mean {metric} reaches {target:g}:".format(**table.attrs))
    click.echo(aligned(threshold_table(table)))
    click.echo("\nratio: to the series that needs the least m.")
