"""The commands that help to write a config: list and copy."""

import re
from pathlib import Path

import click

from sprexp.axes import KINDS, value_text
from sprexp.errors import InputError, suggest


@click.command("list", short_help="List methods and bundled configs.")
def list_methods() -> None:
    """Designs, initializers, solvers and bundled configs, with parameters and sources."""
    from sprexp.config.bundled import bundled_configs, headline
    from sprexp.registry.catalogue import available

    for kind, methods in available().items():
        if not methods:
            continue
        click.echo(KINDS[kind].capitalize())
        for name, method in methods.items():
            defaults = [
                f"{key}: {'...' if p.required else value_text(p.default)}"
                for key, p in method.parameters.items()
            ] + ["energy: estimated"] * method.estimated
            click.echo(f"  {name:<17}{method.summary}\n{'':<19}{method.source}")
            if defaults:
                click.echo(f"{'':<19}{{{', '.join(defaults)}}}")
        if kind == "design":
            click.echo(
                f"  {'your own':<17}" + '{name: clip3, f: "min(y, 3) - 1"}, or phi: in t and n'
            )
        click.echo()
    click.echo("Bundled configs ('sprexp run NAME' runs one; 'sprexp copy NAME' starts your own)")
    for name, path in bundled_configs().items():
        click.echo(f"  {name:<17}{headline(path)}")


@click.command(short_help="Copy a bundled config, to start your own.")
@click.argument("name")
@click.argument("file", type=click.Path(path_type=Path), required=False)
def copy(name: str, file: Path | None) -> None:
    """Copy the bundled config NAME to FILE (default: my_NAME.yaml).

    The copy takes its name from FILE, so its rows do not mix with the original's.

    \b
    Example:
      sprexp copy exp1 mine.yaml
    """
    from sprexp.config.bundled import bundled_configs

    bundled, stem = bundled_configs(), Path(name).stem.lower()
    if stem not in bundled:
        raise InputError(f"There is no bundled config '{name}'. {suggest(name, bundled)}")
    target = file or Path()
    if target.is_dir():
        target /= f"my_{stem}.yaml"
    if target.exists():
        raise InputError(f"{target} exists, and is left as it is. Give another FILE.")
    text = re.sub(r"(?m)^name:.*\n", "", bundled[stem].read_text(encoding="utf-8"))
    target.write_text(text, encoding="utf-8")
    click.echo(target)
