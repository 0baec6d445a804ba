import io as streams
import json
import os
import sys
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

import sprexp
from sprexp.errors import InputError
from sprexp.recovery import matlab
from sprexp.recovery.datafile import read_arrays

X, DATA = sprexp.simulate(n=12, k=2, m=40, trial=3)
A, Y = np.array(DATA.matrix), np.array(DATA.y)


def save_v73(path, **arrays):
    """As MATLAB lays the file out: a text header, reversed axes, and complex values as pairs."""

    def stored(array):
        if np.isrealobj(array):
            return array
        return np.ascontiguousarray(array).view([("real", float), ("imag", float)])

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            if sparse.issparse(array):
                item = file.create_group(name)
                item.update(data=stored(array.data), ir=array.indices, jc=array.indptr)
                item.attrs["MATLAB_sparse"] = array.shape[0]
            else:
                item = file.create_dataset(name, data=stored(np.atleast_2d(array).T))
            item.attrs["MATLAB_class"] = np.bytes_("char" if name == "title" else "double")
    with Path(path).open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


SAVERS = {
    "d.npz": np.savez_compressed,
    "d.mat": lambda path, **arrays: io.savemat(path, arrays, do_compression=True),
    "v73.mat": save_v73,
}


def table(array, cell, separator=",", head=""):
    return head + "".join(separator.join(map(cell, row)) + "\n" for row in array.tolist())


def assert_read(*arguments, A=A, y=Y, **options):
    files = [Path(name) for name in arguments]
    got_A, got_y = read_arrays(*files, **options)
    np.testing.assert_allclose(got_A, A, rtol=1e-12)
    np.testing.assert_allclose(got_y.ravel(), y, rtol=1e-12)


@pytest.mark.parametrize("name", SAVERS)
def test_any_names_if_only_one_pair_fits(name, cli):
    SAVERS[name](name, Phi=A, counts=Y, x_true=X, wavelength=np.array([633.0]))
    result = cli("recover", name)
    assert "'Phi' is taken as A" in result.stderr and "'counts' is taken as y" in result.stderr
    assert sprexp.relative_error(np.load(name[:-4] + "_x.npy"), X) < 1e-9


@pytest.mark.parametrize("name", SAVERS)
def test_several_pairs_need_a_flag(name, cli):
    SAVERS[name](name, Phi=A, dark=0 * Y, light=Y)
    assert "--a Phi --y dark" in cli("recover", name, status=2).stderr
    assert "no array 'lite'" in cli("recover", name, "--y", "lite", status=2).stderr
    assert_read(name, y_name="light")


@pytest.mark.parametrize("name", SAVERS)
def test_other_variables_are_not_loaded(name, monkeypatch):
    SAVERS[name](name, big=np.zeros((1500, 1500)), A=A, y=Y)
    for reader in ("shapes", "load", "hdf_shapes", "hdf_load"):  # here, where they can be watched
        monkeypatch.setattr(matlab, reader, getattr(matlab, reader).__wrapped__)
    if name == "d.mat":  # SciPy unpacks a block of the file at a time, and zeros pack too well
        io.savemat(name, {"big": np.zeros((1500, 1500)), "A": A, "y": Y})
    tracemalloc.start()
    assert_read(name)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1500 * 1500 * 8 / 4


def test_structs_sparse_matrices_text_and_plain_hdf5():
    io.savemat("s.mat", {"run": {"optics": {"T": A}, "frame": Y, "by": "me"}})
    assert_read("s.mat")
    assert_read("s.mat", a_name="run.optics.T", y_name="run.frame")
    save_v73("v.mat", **{"run/T": sparse.csc_array(A), "b": Y, "title": np.ones(40, np.uint16)})
    assert_read("v.mat")
    with h5py.File("p.h5", "w") as file:
        file.update(A=A, y=Y)
    assert_read("p.h5")


def test_without_h5py_the_extra_is_named(monkeypatch):
    save_v73("v.mat", A=A, y=Y)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"sprexp\[matlab\]"):
        matlab.hdf_shapes.__wrapped__(Path("v.mat"))


def test_flipped_bits_give_arrays_or_a_message():
    io.savemat("d.mat", {"A": A, "y": Y})
    sound, refused = Path("d.mat").read_bytes(), 0
    for place, bit in [(177, 0), (177, 7), (176, 5), (163, 6), (144, 0), (128, 0), (140, 7)]:
        damaged = bytearray(sound)
        damaged[place] ^= 1 << bit
        Path("d.mat").write_bytes(damaged)
        try:
            read_arrays(Path("d.mat"))
        except InputError as error:
            refused += "d.mat" in str(error)
    assert refused >= 4


@pytest.mark.skipif(sys.platform != "linux", reason="the planted crash travels by fork")
def test_a_crash_of_the_reader_is_a_message(cli, monkeypatch):
    io.savemat("d.mat", {"A": A, "y": Y})
    monkeypatch.setattr(io, "loadmat", lambda *_, **__: os._exit(139))
    assert "damaged" in cli("recover", "d.mat", status=2).stderr


def savetxt(array, **options):
    text = streams.StringIO()
    np.savetxt(text, array, **options)
    return text.getvalue()


def matlab_cell(z):
    return f"{z.real!r}{z.imag:+}i"


MATRICES = {
    "savetxt": savetxt(A, header="my matrix"),
    "savetxt with commas": savetxt(A, delimiter=","),
    "old savetxt": table(A, lambda z: f"({z.real}+{z.imag}j)", " "),
    "writematrix": table(A, matlab_cell),
    "disp": table(A, lambda z: f"{z.real} {'+-'[z.imag < 0]} {abs(z.imag)}i", "   ", "A =\n\n"),
    "pairs": table(A, lambda z: f"({z.real},{z.imag})", " "),
    "pandas": pd.DataFrame(A).to_csv(),
    "pandas without index": pd.DataFrame(A).to_csv(index=False),
    "named rows": pd.DataFrame(A).add_prefix("c").add_prefix("r", axis=0).to_csv(sep="\t"),
    "German": table(A, lambda z: matlab_cell(z).replace(".", ","), ";", "sep=;\nMaße 2026;;\n"),
    "quoted": table(A, lambda z: f'"{matlab_cell(z)}"'.replace(".", ",").replace("-", "−")),
}
READINGS = {
    "column": savetxt(Y),
    "row": savetxt(Y[None], delimiter=","),
    "header": "% taken 2026-01-02\nintensity (a.u.)\n" + savetxt(Y) + "\n\n",
    "pandas": pd.Series(Y).to_csv(),
    "pandas without index": pd.Series(Y).to_csv(index=False),
    "pixel and value": "pixel,I\n" + "".join(f"{i},{v}\n" for i, v in enumerate(Y.tolist(), 1)),
    "remarks": "I,state\n" + "".join(f"{v},checked\n" for v in Y.tolist()),
    "decimal commas": "I\n" + savetxt(Y).replace(".", ","),
    "frame": savetxt(Y.reshape(5, 8), delimiter="\t"),
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", MATRICES)
def test_a_matrix_as_text(form, encoding):
    Path("A.csv").write_text(MATRICES[form], encoding, newline="\r\n")
    np.save("y.npy", Y)
    assert_read("A.csv", "y.npy")


@pytest.mark.parametrize("form", READINGS)
def test_readings_as_text(form):
    np.save("A.npy", A)
    Path("y.txt").write_text(READINGS[form])
    assert_read("A.npy", "y.txt")


@pytest.mark.parametrize("form", ["pandas", "pixel and value"])
def test_an_index_is_skipped_though_y_would_be_as_long_as_a_row_with_it(form):
    wide = np.ones((40, 80))
    np.save("A.npy", wide)
    Path("y.csv").write_text(READINGS[form])
    assert_read("A.npy", "y.csv", A=wide)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,2,3\n4,5\n", "line 2 has 2 values"),
        ("1,2,3\n4,,6\n", "line 2, value 2"),
        ("1.5\n#DIV/0!\n2\n", "line 2, value 1: '#DIV/0!'"),
        ("1.2.3\n4\n", "line 1, value 1"),
        ("1,234\t12\n987\t5\n", "thousands or decimals"),
        ("1.5,(2.5)\n3,4\n", "line 1, value 2: '(2.5)'"),
        ("I\nn/a\n2.5\n", "line 2, value 1: 'n/a'"),
        ("a,b\n,1.5\n2.5,3.5\n", "line 2, value 1"),
        ('I\n"1,371.5"\n"1,200.5"\n', "line 2, value 1: '1,371.5'"),
        ("only words\n", "no row of numbers"),
        ("", "no row of numbers"),
    ],
)
def test_bad_text_names_the_place(text, words, cli):
    np.save("A.npy", A)
    Path("y.csv").write_text(text)
    assert words in cli("recover", "A.npy", "y.csv", status=2).stderr


@pytest.mark.parametrize("order", "CF")
def test_a_frame_in_either_order_with_imaginary_rounding(order, cli):
    io.savemat("d.mat", {"A": A, "y": Y.reshape(5, 8, order=order) * (1 + 1e-17j)})
    said = {"C": "row by row", "F": "column by column"}[order]
    assert said in cli("recover", "d.mat", "--k", 2).stderr
    assert sprexp.relative_error(np.load("d_x.npy"), X) < 1e-9


def test_each_kind_of_output_holds_the_same_estimate(cli):
    np.savez("d.npz", A=A, y=Y)
    for name in ("x.npy", "x.mat", "x.csv"):
        printed = json.loads(cli("recover", "d.npz", "--out", name, "--json").stdout)
    assert printed["fits"] is True and printed["support"] == np.flatnonzero(X).tolist()
    assert printed["residual"] < 1e-9 and printed["notes"] == printed["causes"] == []
    x = np.load("x.npy")
    assert (io.loadmat("x.mat")["x"] == x[:, None]).all() and (
        np.loadtxt("x.csv", complex) == x
    ).all()


def test_json_is_printed_for_a_poor_fit_too(cli):
    np.savez("d.npz", A=A, y=np.sqrt(Y))
    printed = json.loads(cli("recover", "d.npz", "--json", status=1).stdout)
    assert printed["fits"] is False and "--magnitudes" in printed["causes"][0]


def test_an_input_is_never_overwritten(cli):
    np.save("y_x.npy", A)
    np.save("y.npy", Y)
    os.link("y.npy", "alias.npy")
    for out in ([], ["--out", "y.npy"], ["--out", "./y_x.npy"], ["--out", "alias.npy"]):
        assert "overwritten" in cli("recover", "y_x.npy", "y.npy", *out, status=2).stderr
    assert_read("y_x.npy", "y.npy")
    assert "swapped" in cli("recover", "y.npy", "y_x.npy", status=2).stderr
    assert "one array" in cli("recover", "y.npy", status=2).stderr
