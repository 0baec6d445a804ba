"""sprexp status, drop, rename and merge"""

from pathlib import Path
from typing import Any

import click

from sprexp.cli.output import aligned, json_option, print_json, tell

_FOLDER = click.Path(path_type=Path)
_MOST_SERIES = 12


@click.command(short_help="Say how far runs have come.")
@click.argument("folder", metavar="[DIR]", type=_FOLDER, default="results")
@json_option
def status(folder: Path, as_json: bool) -> None:
    """For the run DIR, or each run in it: its rows, state, size and series."""
    from sprexp.store.status import status

    runs = status(folder.expanduser())
    if as_json:
        print_json(runs)
        return
    is_array = len({Path(run["path"]).parent for run in runs}) > 1
    columns = {
        "run": [run["path" if is_array else "name"] for run in runs],
        "rows": [f"{run['rows']:,}" for run in runs],
        "wanted": [f"{run['rows_wanted']:,}" for run in runs],
        "state": list(map(_state, runs)),
        "MB": [f"{run['bytes'] / 1e6:.1f}" for run in runs],
        "series": [str(len(run["series"])) for run in runs],
    }
    click.echo(aligned(columns))
    for run in (run for run in runs if run["series"] and not is_array):
        shown, others = run["series"][:_MOST_SERIES], len(run["series"][_MOST_SERIES:])
        click.echo(f"\n{run['name']}:")
        click.echo("\n".join(f"  {series}" for series in shown))
        if others:
            click.echo(f"  ... and {others} more, which --json lists")
    tell([problem for run in runs for problem in run["problems"]])


def _state(run: dict[str, Any]) -> str:
    state = "running" if run["running"] else "complete" if run["complete"] else "unfinished"
    if state == "unfinished" and not run["rows"] + run["rows_wanted"]:
        state = "empty"
    if run["rows_missing"]:
        state += f" ({100 * (run['rows_wanted'] - run['rows_missing']) // run['rows_wanted']}%)"
    state += f", shard {run['shard']}" if run["shard"] else ""
    return state + (", damaged" if run["problems"] else "")


@click.command(short_help="Remove series from a run.")
@click.argument("run", type=_FOLDER)
@click.argument("labels", metavar="LABEL...", nargs=-1, required=True)
def drop(run: Path, labels: tuple[str, ...]) -> None:
    """Move the rows of some labels to RUN/removed/<time>/, which opens as a run.

    \b
    A LABEL is that of any entry, or a field:
      htp               with every htp(step=...)
      solver=sparta     where an initializer has the label too
      y/two_stage/htp   one series, with - for a stage that it lacks
    """
    from sprexp.engine.editing import drop

    aside = drop(run.expanduser(), *labels)
    where = f"The rows are in {aside}." if aside else "There were no rows."
    click.echo(f"Dropped {', '.join(labels)}. {where}")


@click.command(short_help="Relabel series in a run.")
@click.argument("run", type=_FOLDER)
@click.argument("old")
@click.argument("new")
def rename(run: Path, old: str, new: str) -> None:
    """Give the rows labelled OLD the label NEW. A sweep keeps its values: NEW(step=0.5)."""
    from sprexp.engine.editing import rename

    renamed = rename(run.expanduser(), old, new)
    for before, after in renamed.items():
        click.echo(f"{before} is now {after}")
    advice = "Give the config's entry that label too, or its rows will be computed again."
    tell([advice if renamed else "That is its label already."])


@click.command(short_help="Join shards, or other runs.")
@click.argument("runs", metavar="RUN...", type=_FOLDER, nargs=-1, required=True)
@click.option(
    "--out",
    metavar="RUN",
    type=click.Path(file_okay=False, path_type=Path),
    required=True,
    help="The merged run's folder. Rows that it has already stay.",
)
def merge(runs: tuple[Path, ...], out: Path) -> None:
    """Join runs whose rows do not contradict each other. A repeated row counts once.

    \b
    Example:
      sprexp merge shards/*/exp1 --out results/exp1
    """
    from sprexp.engine.merging import merge

    merged = merge([run.expanduser() for run in runs], out)
    click.echo(f"{merged.path}: {len(merged.rows):,} rows")
    tell(merged.caveats)
