"""A spare copy of a Parquet file's footer, with a checksum.

Pages have checksums but the footer has none, and without it no row can be read. So a file ends
with the footer, a seal and the footer again. Other readers use the last, and skip the rest.
"""

import os
import zlib
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

_SEAL_START = b"\0sprexp seal\0"
_SEAL_BYTES = len(_SEAL_START) + 4
_ENDING_BYTES = 8  # a footer ends with its length and PAR1
_SEARCHED_BYTES = 2**25


def seal(file: BinaryIO) -> None:
    footer = _footer_before(file, file.seek(0, os.SEEK_END))
    file.seek(0, os.SEEK_END)
    file.write(_seal_of(footer) + footer)


def read_footer(file: BinaryIO) -> tuple[pq.FileMetaData, bool]:
    """The footer, and whether it had to be the spare one. Format 1 has none to spare."""
    size = file.seek(0, os.SEEK_END)
    last = _footer_before(file, size)
    file.seek(max(size - len(last) - _SEAL_BYTES, 0))
    if file.read(_SEAL_BYTES) != _seal_of(last):
        start, tail = file.seek(max(size - _SEARCHED_BYTES, 0)), file.read()
        if (place := tail.rfind(_SEAL_START)) >= 0:
            spare = _footer_before(file, start + place)
            if tail.startswith(_seal_of(spare), place):
                return _parsed(spare), True
    return _parsed(last), False


def _footer_before(file: BinaryIO, end: int) -> bytes:
    file.seek(max(end - _ENDING_BYTES, 0))
    length = int.from_bytes(file.read(4), "little") + _ENDING_BYTES
    if length > end:
        return b""
    file.seek(end - length)
    return file.read(length)


def _seal_of(footer: bytes) -> bytes:
    return _SEAL_START + zlib.crc32(footer).to_bytes(4, "little")


def _parsed(footer: bytes) -> pq.FileMetaData:
    return pq.read_metadata(pa.BufferReader(b"PAR1" + footer))
