"""sprexp run"""

import shlex
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

import click

from sprexp.cli.output import aligned
from sprexp.errors import InputError, SprexpError

if TYPE_CHECKING:
    from sprexp.engine.runner import Receipt

_SUMMARY_LINES = 24


@click.command(short_help="Run experiments, or go on with them.")
@click.argument("configs", metavar="CONFIG...", nargs=-1, required=True)
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    default="results",
    show_default=True,
    help="Where the run folders go.",
)
@click.option("--jobs", "-j", type=int, metavar="N", help="Worker processes.  [default: all cores]")
@click.option("--trials", metavar="T", help="Trials at each grid point, instead of the config's.")
@click.option(
    "--set",
    "settings",
    metavar="KEY=VALUE",
    multiple=True,
    help="Replace a key. VALUE is YAML. May be repeated.",
)
@click.option("--fresh", is_flag=True, help="Set all stored rows aside first.")
@click.option(
    "--update", is_flag=True, help="Set aside and recompute the series whose definition changed."
)
@click.option(
    "--shard",
    metavar="I/N",
    help="Compute every Nth trial from the Ith, with an --out of its own. See 'sprexp merge'.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Compute on this Dask cluster.")
@click.option(
    "--time-limit",
    type=click.FloatRange(0, min_open=True),
    metavar="S",
    help="A method that takes more seconds than this on one row has failed there.",
)
def run(
    configs: tuple[str, ...],
    out: Path,
    jobs: int | None,
    trials: str | None,
    settings: tuple[str, ...],
    fresh: bool,
    update: bool,
    shard: str | None,
    scheduler: str | None,
    time_limit: float | None,
) -> None:
    """Compute the rows that DIR/<name>/ lacks, and print a summary.

    CONFIG is a YAML file, or the name of a bundled config (see 'sprexp list'). Stop at any time:
    the same command goes on from there.

    \b
    Examples:
      sprexp run exp1 --trials 20
      sprexp run mine.yaml --set 'm=[500, 1000]' --set name=short
    """
    from sprexp.config.node import Node
    from sprexp.config.reader import load_config, parse_override
    from sprexp.engine.advice import starting_fresh
    from sprexp.engine.resources import local_workers
    from sprexp.engine.runner import execute
    from sprexp.engine.shards import read_shard

    overrides = dict(map(parse_override, settings))
    if trials is not None:
        overrides["trials"] = Node(trials, "--trials")
    experiments = [load_config(config, overrides) for config in dict.fromkeys(configs)]
    name, count = Counter(experiment.name for experiment in experiments).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} of the configs are named '{name}'. Give each its own name.")
    for experiment in experiments:  # refuse the last config before computing the first
        read_shard(shard, experiment)
        if not scheduler:
            local_workers(experiment, jobs)
    failures, options = [], (fresh, scheduler, False, time_limit, update, shard)
    with starting_fresh(dict.fromkeys(configs)):
        for experiment in experiments:
            receipt = execute(experiment, out.expanduser(), jobs, *options)
            _print_summary(receipt)
            failures += [receipt.failures] if receipt.failures else []
        if failures:
            raise SprexpError("\n".join(failures))
    if receipt.manifest["shard"]:
        click.echo(f"This is shard {shard}. To join all: sprexp merge RUN... --out RUN", err=True)
    else:
        click.echo(f"To draw the figures: sprexp plot {shlex.quote(str(out))}", err=True)


def _print_summary(receipt: "Receipt") -> None:
    from sprexp.analysis.rows import STAGES
    from sprexp.store.schema import attributes
    from sprexp.tables.notes import result_notes
    from sprexp.tables.text import left_out, means_table

    done = f"{receipt.computed:,} new rows in {receipt.seconds:.1f} s"
    had_work = receipt.computed or receipt.failures
    click.echo(f"{receipt.path}: {done if had_work else 'nothing to compute'}")
    summary = receipt.summary
    summary.attrs |= attributes(receipt.manifest)
    last = [stage for stage in STAGES if (summary["metric"] == stage).any()][-1:]
    for metric in last + ["success"] * (last == ["final_error"]):
        rows = summary[summary["metric"] == metric]
        trials = " to ".join(map(str, sorted({rows["trials"].min(), rows["trials"].max()})))
        table = means_table(rows, most_sizes=3)
        click.echo(f"{metric}, mean ± standard error of {trials} trial(s):")
        click.echo(aligned(table.head(_SUMMARY_LINES)))
        if len(table) > _SUMMARY_LINES:
            click.echo(f"... and {len(table) - _SUMMARY_LINES} more in summary.csv")
        if sentence := left_out(rows, 3):
            click.echo(sentence)
    for note in result_notes(summary, receipt.manifest):
        click.echo(note)
    click.echo()
