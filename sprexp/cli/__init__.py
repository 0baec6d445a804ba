"""The command line: parse, call the library, print.

Commands import the library when they run, so that `--help` does not wait for it.
"""

import click

from sprexp.cli import configs, manage, plot, recover, results, run, theory
from sprexp.cli.group import Commands
from sprexp.version import __version__


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="sprexp")
def main() -> None:
    """Monte Carlo experiments for sparse phase retrieval.

    \b
    A first look:
      sprexp run exp1 --trials 20
      sprexp plot results/

    Exit status: 0 done; 1 a check, a trial or a recovery failed; 2 bad input; 130 interrupted.
    """


for command in (
    run.run,
    plot.plot,
    results.check,
    results.compare,
    results.threshold,
    manage.status,
    manage.drop,
    manage.rename,
    manage.merge,
    theory.theory,
    recover.recover,
    configs.list_methods,
    configs.copy,
):
    main.add_command(command)
