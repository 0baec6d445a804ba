"""Pictures as people save them."""

import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
import pywt.data
from helpers import run
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from PIL import Image

from sprexp import InputError, Model, simulate
from sprexp.methods.sparse import unit
from sprexp.model.datafiles import resized

GREY = np.random.default_rng(0).integers(1, 256, (8, 8), np.uint8)
COLOUR = np.random.default_rng(1).integers(0, 256, (8, 8, 3), np.uint8)
LUMA = COLOUR @ [0.299, 0.587, 0.114]
DEEP = GREY.astype(np.uint16) * 200 + GREY.T


def signal(file, n=64, k=None, wavelet="none", field="real", sensing="gaussian"):
    entry = {"name": "image", "file": file, "wavelet": wavelet}
    return simulate(n, k or n, 20, model=Model(signal=entry, field=field, sensing=sensing))


def palette():
    picture = Image.frombytes("P", (8, 8), bytes(range(64)))
    picture.putpalette(COLOUR.ravel().tolist())
    return picture


def turned():
    exif = Image.Exif()
    exif[0x0112] = 6  # to be shown turned clockwise
    return {"exif": exif}


@pytest.mark.parametrize(
    ("name", "picture", "options", "expected"),
    [
        ("a.png", GREY, {}, GREY),
        ("a.png", GREY > 128, {}, GREY > 128),
        ("a.bmp", COLOUR, {}, LUMA),
        ("a.png", np.dstack([COLOUR, GREY]), {}, LUMA * GREY),
        ("a.png", np.dstack([GREY.T, GREY]), {}, 1.0 * GREY.T * GREY),
        ("a.png", np.dstack([0 * COLOUR, GREY]), {}, GREY),
        ("a.gif", palette(), {}, LUMA),
        ("a.png", palette(), {"transparency": 0}, LUMA * (np.arange(64) > 0).reshape(8, 8)),
        ("a.tif", Image.fromarray(COLOUR).convert("CMYK"), {}, LUMA),
        ("a.png", DEEP, {}, DEEP),
        ("a.tif", DEEP.astype(">u2"), {}, DEEP),
        ("a.tif", DEEP, {"tiffinfo": {262: 0}}, 65535 - DEEP),  # white is zero
        ("a.tif", np.float32(GREY) - 100, {}, GREY - 100.0),
        ("a.png", np.rot90(GREY), turned(), GREY),
        ("a.tif", np.rot90(GREY), turned(), GREY),
        ("a.png", GREY.repeat(3, axis=0).repeat(5, axis=1), {}, GREY),
    ],
)
def test_picture_files(name, picture, options, expected):
    (Image.fromarray(picture) if isinstance(picture, np.ndarray) else picture).save(name, **options)
    assert_allclose(signal(name).x, unit(1.0 * expected.ravel()), atol=1e-12)


def deep_png(samples):
    def chunk(data):
        return struct.pack(">I", len(data) - 4) + data + struct.pack(">I", zlib.crc32(data))

    header = struct.pack(">IIBBxxx", 8, 8, 16, {2: 4, 3: 2, 4: 6}[samples.shape[2]])
    rows = zlib.compress(b"".join(b"\0" + row.astype(">u2").tobytes() for row in samples))
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, [b"IHDR" + header, b"IDAT" + rows, b"IEND"]))


def deep_tiff(samples, order, packed=False, planar=1):
    data = samples.astype(order + "u2").tobytes()
    data = zlib.compress(data) if packed else data
    tags = {256: 8, 257: 8, 258: 16, 259: 8 if packed else 1, 262: 2, 273: 122, 277: 3}
    tags |= {279: len(data), 284: planar}
    head = {"<": b"II", ">": b"MM"}[order] + struct.pack(order + "HIH", 42, 8, len(tags))
    entries = (struct.pack(order + "HHIHxx", tag, 3, 1, value) for tag, value in tags.items())
    return head + b"".join(entries) + bytes(4) + data


DIM = COLOUR.astype(np.uint16) * 3  # ten bits in sixteen, as cameras write them


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (deep_png(DIM), LUMA),
        (deep_png(np.dstack([DIM, DEEP])), LUMA * DEEP),
        (deep_png(np.dstack([DIM[..., 0], DEEP])), 1.0 * DIM[..., 0] * DEEP),
        *((deep_tiff(DIM, order, packed), LUMA) for order in "<>" for packed in (False, True)),
    ],
    ids=range(7),
)
def test_sixteen_bit_colour_keeps_its_low_bits(content, expected):
    Path("picture").write_bytes(content)
    assert_allclose(signal("picture").x, unit(expected.ravel()), atol=1e-12)


@pytest.mark.parametrize(
    ("array", "expected", "shape"),
    [
        (GREY, GREY, (8, 8)),
        (np.asfortranarray(GREY * 1e300), GREY, (8, 8)),
        (GREY[..., None], GREY, (8, 8)),
        (COLOUR, LUMA, (8, 8)),
        (
            GREY * np.exp(1j * GREY.T.astype(float)),
            GREY * np.exp(1j * GREY.T.astype(float)),
            (8, 8),
        ),
        (GREY.ravel(), GREY, (64,)),
        (GREY.reshape(1, 64).repeat(2, axis=1), GREY, (64,)),
    ],
)
def test_arrays(array, expected, shape):
    np.save("a.npy", array)
    x, data = signal("a.npy", field="complex")
    assert_allclose(x, unit(1.0 * expected.ravel()), atol=1e-12)
    assert data.sensing.basis.shape == shape


@given(st.integers(1, 30), st.integers(1, 30), st.integers(1, 12))
def test_resizing_takes_means_over_areas(rows, columns, side):
    picture = np.random.default_rng(0).random((rows, columns))
    fine = picture.repeat(side, axis=0).repeat(side, axis=1)
    assert_allclose(resized(picture, side), fine.reshape(side, rows, side, columns).mean((1, 3)))


def test_the_signal_is_the_largest_coefficients_and_A_acts_on_their_picture():
    small = pywt.data.camera().reshape(16, 32, 16, 32).mean(axis=(1, 3))
    whole, places = pywt.coeffs_to_array(pywt.wavedec2(small, "haar", "periodization"))
    whole[np.abs(whole) < np.sort(np.abs(whole), None)[-30]] = 0
    whole = unit(whole)
    picture = pywt.waverec2(
        pywt.array_to_coeffs(whole, places, "wavedec2"), "haar", "periodization"
    )
    for sensing in ("gaussian", "unimodular", "cdp"):
        x, data = signal("camera", 256, 30, "haar", sensing=sensing)
        A = signal("camera", 256, 30, "none", sensing=sensing).data.matrix
        assert_allclose(x, whole.ravel(), atol=1e-12)
        assert_allclose(data.y, np.abs(A @ picture.ravel()) ** 2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"not a picture", "cannot be read as a picture"),
        pytest.param(deep_tiff(DIM, "<", planar=2), "rare format", id="planes"),
        pytest.param(b"P6 8 8 65535\n" + DIM.astype(">u2").tobytes(), "rare format", id="ppm"),
        (b"\x93NUMPY\x01", "not a whole .npy"),
        (np.array([None, 1]), "not a whole .npy"),
        (np.array(["a", "b"]), "or text"),
        (np.full((4, 4), np.nan), "NaN"),
        (np.zeros((4, 4)), "nothing but zeros"),
        (np.ones((5, 5, 5)), r"shape \(5, 5, 5\)"),
        (np.ones((4, 4)) * 1j, "field: complex"),
    ],
)
def test_unusable_files(content, message):
    if isinstance(content, bytes):
        Path("a.npy").write_bytes(content)
    else:
        np.save("a.npy", content)
    with pytest.raises(InputError, match=message):
        signal("a.npy")


def test_a_cut_picture_is_refused():
    Image.fromarray(pywt.data.camera()).save("a.png")
    Path("a.png").write_bytes(Path("a.png").read_bytes()[:5000])
    with pytest.raises(InputError, match="cannot be read"):
        signal("a.png")


def test_a_file_counts_by_its_content():
    config = {"n": 64, "signal": {"name": "image", "file": "a.npy"}}
    np.save("a.npy", GREY)
    run(**config)
    np.save("a.npy", GREY.T)
    with pytest.raises(InputError, match="image"):
        run(**config)
