"""Writing the estimate."""

from pathlib import Path

import numpy as np
from scipy import io

from sprexp.arrays import Array
from sprexp.errors import InputError
from sprexp.files import replacing


def checked_target(out: Path | None, inputs: list[Path]) -> Path:
    """By default it is named after y's file, since one A often serves many."""
    out = out or inputs[-1].with_name(f"{inputs[-1].stem}_x.npy")
    if out.suffix.lower() not in (".npy", ".mat", ".csv") or not out.parent.is_dir():
        raise InputError(f"--out {out}: give a .npy, .mat or .csv file in a folder that exists.")
    if out.exists() and any(out.samefile(path) for path in inputs):
        raise InputError(f"{out} is an input, and would be overwritten. Give another --out.")
    return out


def write_estimate(path: Path, x: Array) -> None:
    with replacing(path) as file:
        match path.suffix.lower():
            case ".mat":
                io.savemat(file, {"x": x}, oned_as="column")
            case ".csv":
                spelling = "{0.real!r}{0.imag:+}j\n" if np.iscomplexobj(x) else "{0!r}\n"
                file.write("".join(map(spelling.format, x.tolist())).encode())
            case _:
                np.save(file, x)
