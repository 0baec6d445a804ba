"""A picture file's pixels, at the depth at which they were saved."""

import io
import re
import sys
import warnings
from typing import Any

import numpy as np

from sprexp.arrays import Array
from sprexp.errors import InputError
from sprexp.methods.method import DataFile

_BITS, _PHOTOMETRIC, _PLANAR = 258, 262, 284  # TIFF tags
_DEEP_COLOUR = re.compile(r"(RGB[AX]?|LA);16([BLN])")  # Pillow's names for layouts in a file
_OTHER_ORDER = {"B": "L", "L": "B", "N": "B" if sys.byteorder == "little" else "L"}


def decoded(file: DataFile) -> Array:
    """The first frame, upright: grey, RGB or RGBA."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of odd metadata
            return _pixels(file.content)
    except Exception:  # each format's reader has errors of its own
        raise InputError(
            f"{file} cannot be read as a picture: it is damaged, or in a rare format. Save it as "
            "PNG, JPEG or a plain TIFF (grey in up to 32 bits, colour in up to 16), or with "
            "numpy.save."
        ) from None


def _pixels(content: bytes) -> Array:
    picture = _opened(content)
    tags = getattr(picture, "tag_v2", {})
    if picture.mode[0] in "IF":  # converting these would clip them at 255
        pixels = np.asarray(_upright(picture))
        # Pillow turns "white is zero" round only up to 8 bits.
        return ~pixels if tags.get(_PHOTOMETRIC) == 0 and pixels.dtype.kind == "u" else pixels
    if _is_misread(picture, tags):
        raise ValueError
    if picture.tile and (layout := _DEEP_COLOUR.fullmatch(str(_arguments(picture.tile[0])[0]))):
        return _deep_colour(content, *layout.groups())
    picture = _upright(picture)
    if picture.has_transparency_data:
        return np.asarray(picture.convert("RGBA"))
    return np.asarray(picture if picture.mode in ("1", "L") else picture.convert("RGB"))


def _is_misread(picture: Any, tags: Any) -> bool:
    """Deep colour in separate planes or in a PPM, of which Pillow gives no more than a byte."""
    if picture.format == "PPM":
        return picture.mode == "RGB" and (_arguments(picture.tile[0])[1:2] or (0,))[0] > 255
    return bool(tags.get(_PLANAR) == 2 and max(tags.get(_BITS, [1])) > 8)


def _deep_colour(content: bytes, bands: str, order: str) -> Array:
    """Pillow keeps each sample's high byte, so a 10-bit camera would have four shades.

    Told that the bytes come in the other order, it gives the low one.
    """
    if bands == "LA":  # it knows one order of these, but their four bytes read as one RGBA pixel
        return _read_as(content, "RGBA").view(">u2")[..., [0, 0, 0, 1]]
    high, low = (_read_as(content, f"{bands};16{one}") for one in (order, _OTHER_ORDER[order]))
    return high.astype(np.uint16) * 256 + low


def _read_as(content: bytes, layout: str) -> Array:
    picture = _opened(content)
    picture.tile = [
        tile._replace(args=layout if isinstance(tile.args, str) else (layout, *tile.args[1:]))
        for tile in picture.tile
    ]
    return np.asarray(_upright(picture))


def _arguments(tile: Any) -> tuple[Any, ...]:
    """Of a part's decoder, the layout first."""
    return tile.args if isinstance(tile.args, tuple) and tile.args else (tile.args,)


def _opened(content: bytes) -> Any:
    from PIL import Image

    return Image.open(io.BytesIO(content))


def _upright(picture: Any) -> Any:
    from PIL import ImageOps

    return ImageOps.exif_transpose(picture)
