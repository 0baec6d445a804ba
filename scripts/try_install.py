"""Install sprexp as a stranger would, and use it from an empty folder.

With no argument this builds and installs the wheel. An argument is given to pip instead, such as
git+file:///path/to/sprexp.
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]


def call(*command: str | Path, cwd: Path) -> None:
    subprocess.run(command, cwd=cwd, check=True)


def try_install(scratch: Path, requirement: str | None) -> None:
    venv.create(scratch / "env", with_pip=True)
    programs = scratch / "env" / ("Scripts" if os.name == "nt" else "bin")
    python, sprexp, empty = programs / "python", programs / "sprexp", scratch / "empty"
    empty.mkdir()
    if requirement is None:
        call(python, "-m", "pip", "wheel", "--quiet", "--no-deps", PROJECT, cwd=scratch)
        requirement = str(next(scratch.glob("sprexp-*.whl")))
    call(python, "-m", "pip", "install", "--quiet", requirement, cwd=empty)
    call(python, "-m", "sprexp", "--version", cwd=empty)
    call(sprexp, "run", "exp1", "--trials", "20", cwd=empty)
    small = ["--set", "n=1024", "--set", "k=100", "--set", "solvers=rrr", "--trials", "1"]
    call(sprexp, "run", "picture", *small, cwd=empty)
    call(sprexp, "plot", "results/", cwd=empty)
    call(sprexp, "copy", "exp1", "mine.yaml", cwd=empty)
    figures = ("fig2a.pdf", "picture_pictures.png", "index.html")
    for name in (*(f"results/figures/{figure}" for figure in figures), "mine.yaml"):
        if not (empty / name).is_file():
            sys.exit(f"{name} was not written")
    if not list((scratch / "env").rglob("sprexp/py.typed")):
        sys.exit("the installed package is not marked as typed")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        try_install(Path(folder), sys.argv[1] if sys.argv[1:] else None)
