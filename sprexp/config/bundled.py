"""The configs that ship with the package."""

from pathlib import Path

from sprexp.errors import InputError, suggest


def bundled_configs() -> dict[str, Path]:
    # A wheel carries a copy of the checkout's configs/ folder.
    packaged = Path(__file__).with_name("bundled_configs")
    folder = packaged if packaged.is_dir() else Path(__file__).parents[2] / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def headline(path: Path) -> str:
    """A bundled config's first comment."""
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def find_config(name: str | Path) -> Path:
    """The file of that name, or else the bundled config."""
    path, bundled = Path(name).expanduser(), bundled_configs()
    if path.exists() and not path.is_dir():
        return path
    if str(name).lower() in bundled:
        return bundled[str(name).lower()]
    if path.is_dir():
        raise InputError(
            f"{name} is a folder. Name a config file in it, such as {path / '*.yaml'}."
        )
    beside = [other for other in path.parent.glob("*.y*ml") if other.stem == path.stem]
    hint = f"Did you mean {beside[0]}?" if beside else suggest(path.stem, bundled)
    raise InputError(f"{name}: no such file or bundled config. {hint}")
