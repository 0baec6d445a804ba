"""Finding A and y in the user's files. Only those two are loaded, and nothing is unpickled."""

import math
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from sprexp.errors import InputError, shorten
from sprexp.recovery import matlab
from sprexp.recovery.matlab import Shapes
from sprexp.recovery.textfile import read_table

Tell = Callable[[str], None]

_SAVE = "Use numpy.savez('data.npz', A=A, y=y), or MATLAB's save('data.mat', 'A', 'y', '-v7')."
_KINDS = {
    b"PK": "npz",
    b"\x93NUMPY": "npy",
    b"MATLAB 5": "mat",
    b"MATLAB 7": "hdf",
    b"\x89H": "hdf",
}
_REFUSED = {
    b"\x80": "a pickle, which could run code when opened",
    b"# Created by Octave": "in Octave's text format",
}
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")


def read_arrays(
    path: Path,
    y_path: Path | None = None,
    a_name: str | None = None,
    y_name: str | None = None,
    tell: Tell = lambda note: None,
) -> tuple[Any, Any]:
    """A and y from one file, or from one each. `tell` hears of whatever was chosen unasked."""
    a_file = _File(path)
    y_file = _File(y_path) if y_path else a_file
    if not y_path and a_file.kind in ("npy", "text"):
        raise InputError(
            f"{path} holds only one array. Give A's file and then y's: sprexp recover A_FILE Y_FILE"
        )
    if a_file.kind == "text":
        a_file.read_text(tell)
    if y_file.kind == "text":
        y_file.read_text(tell, {size for shape in a_file.shapes.values() for size in shape or ()})
    pair = _only_pair(a_file, y_file, a_name, y_name)
    a_shape, y_shape = a_file.shapes[pair[0]] or (), y_file.shapes[pair[1]] or ()
    if y_path and math.prod(a_shape) < math.prod(y_shape) and math.prod(a_shape) in y_shape:
        raise InputError(f"The files look swapped. Give A's first: sprexp recover {y_path} {path}")
    for role, name, given in zip("Ay", pair, (a_name, y_name), strict=True):
        if name and not given and name.lower() != role.lower():
            tell(f"The variable '{name}' is taken as {role}.")
    return a_file.load(pair[0]), y_file.load(pair[1])


class _File:
    """The shapes of a file's variables, by name. A lone array has the empty name."""

    def __init__(self, path: Path) -> None:
        self.path, self.kind = path, _kind(path)
        self.shapes: Shapes = {}
        self._lone: Any = None
        if self.kind == "npy":
            self._lone = self._reading(np.load, allow_pickle=False)
            self.shapes = {"": self._lone.shape}
        elif self.kind != "text":
            listers = {"npz": _npz_shapes, "mat": matlab.shapes, "hdf": matlab.hdf_shapes}
            self.shapes = self._reading(listers[self.kind])

    def read_text(self, tell: Tell, lengths: set[int] | None = None) -> None:
        self._lone = read_table(self.path, tell, lengths or set())
        self.shapes = {"": self._lone.shape}

    def open_structs(self) -> None:
        if self.kind == "mat" and None in self.shapes.values():
            self.shapes |= self._reading(matlab.field_shapes)

    def load(self, name: str) -> Any:
        if not name:
            return self._lone
        loaders = {"npz": _npz_load, "mat": matlab.load, "hdf": matlab.hdf_load}
        return self._reading(loaders[self.kind], name)

    def candidates(self, role: str, name: str | None) -> list[str]:
        """The variable that was named, or is named as usual; failing that, all that are arrays."""
        if name and name not in self.shapes:
            self.open_structs()
        if name and name not in self.shapes:
            raise InputError(
                f"{self.path} has no array '{name}'. It holds: {self}. "
                f"Correct or drop --{role.lower()}."
            )
        usual = [name] if name else [n for n in (role, role.swapcase()) if n in self.shapes]
        return usual[:1] or [n for n, shape in self.shapes.items() if shape is not None]

    def __str__(self) -> str:
        listed = [
            f"{name or 'one array'} ({' by '.join(map(str, shape))})" if shape else name
            for name, shape in self.shapes.items()
        ]
        return shorten(", ".join(listed), 400) or "nothing"

    def _reading(self, read: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        try:
            return read(self.path, *arguments, **options)
        except InputError:
            raise
        except MemoryError:
            cause = "is damaged, or its arrays are too large for this machine's memory"
        except Exception as error:  # a damaged file can raise nearly anything in these readers
            cause = "is not a readable .npz, .npy or .mat file: it is damaged, or of another kind"
            if "Object arrays" in str(error):
                cause = "holds pickled Python objects"
        raise InputError(f"{self.path} {cause}. {_SAVE}")


def _kind(path: Path) -> str:
    """The first bytes tell the format, whatever the suffix. Text and MATLAB 4 have no mark."""
    try:
        with path.open("rb") as file:
            head = file.read(32)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give a file that holds A or y.") from None
    for mark, what in _REFUSED.items():
        if head.startswith(mark):
            raise InputError(f"{path} is {what}. {_SAVE}")
    if path.suffix.lower() in (".xls", ".xlsx", ".ods"):
        raise InputError(f"{path} is a spreadsheet. Save its sheet as .csv.")
    unmarked = "text" if path.suffix.lower() in _TEXT_SUFFIXES else "mat"
    return next((kind for mark, kind in _KINDS.items() if head.startswith(mark)), unmarked)


def _only_pair(
    a_file: _File, y_file: _File, a_name: str | None, y_name: str | None
) -> tuple[str, str]:
    pairs = _pairs(a_file, y_file, a_name, y_name)
    if not pairs:
        for file in {a_file, y_file}:
            file.open_structs()
        pairs = _pairs(a_file, y_file, a_name, y_name)
    if len(pairs) == 1:
        return pairs[0]
    files = dict.fromkeys((a_file, y_file))
    held = " ".join(f"{file.path} holds: {file}." for file in files)
    if pairs:
        raise InputError(
            f"Several pairs could be A and y. {held} Name them, as in: "
            + " ".join(
                f"--{flag} {name}" for flag, name in zip("ay", pairs[0], strict=True) if name
            )
        )
    raise InputError(f"Found no matrix A with a y of one value for each row. {held} {_SAVE}")


def _pairs(
    a_file: _File, y_file: _File, a_name: str | None, y_name: str | None
) -> list[tuple[str, str]]:
    """Those whose shapes agree: by A's rows if any do, and otherwise by its columns."""
    pairs = [
        (a, y)
        for a in a_file.candidates("A", a_name)
        for y in y_file.candidates("y", y_name)
        if a_file is not y_file or a != y
    ]
    if len(pairs) == 1:  # if the shapes disagree, the check of the arrays says how
        return pairs
    for axis in (0, 1):
        agreeing = [
            (a, y)
            for a, y in pairs
            if len(shape := a_file.shapes[a] or ()) == 2
            and min(shape) > 1
            and math.prod(y_file.shapes[y] or ()) == shape[axis]
        ]
        if agreeing:
            return agreeing
    return []


def _npz_shapes(path: Path) -> Shapes:
    shapes: Shapes = {}
    with zipfile.ZipFile(path) as archive:
        for entry in archive.namelist():
            if entry.endswith(".npy"):
                with archive.open(entry) as file:
                    if np.lib.format.read_magic(file) == (1, 0):
                        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
                    else:
                        shape, _, dtype = np.lib.format.read_array_header_2_0(file)
                shapes[entry.removesuffix(".npy")] = shape if dtype.kind in "biufc" else None
    return shapes


def _npz_load(path: Path, name: str) -> Any:
    with np.load(path, allow_pickle=False) as archive:
        return archive[name]
