"""The bytes of a tiled TIFF: compressed tiles, and the directories that point to them."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .deflate import deflate, deflate_planes

CLASSIC_LIMIT_BYTES = 2**32 - 1
_ASCII = 2
_SHORT = 3
_LONG = 4
_DOUBLE = 12
_LONG8 = 16
_CODES = {_ASCII: "u1", _SHORT: "<u2", _LONG: "<u4", _DOUBLE: "<f8", _LONG8: "<u8"}
_GEO_TAGS = (33550, 33922, 34264, 34735, 34736, 34737)
_TILE_OFFSETS = 324
_TILE_BYTES = 325
_GDAL_METADATA = 42112
_GDAL_NODATA = 42113
_COG_LAYOUT = (
    b"LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n"
    b"BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n "
)


class Field(NamedTuple):
    """The value of one tag: its TIFF type, and its numbers as little-endian bytes."""

    type: int
    data: bytes


Tags = dict[int, Field]


def drop_last_byte(values: Floats) -> None:
    """Round finite float32 values in place to 16 significant bits, which moves one below 1 by under 8e-6.

    That byte is noise, which would take a third of a file and of the time to compress it.
    """
    bits = values.view(np.uint32)
    bits += np.uint32(0x80)
    bits &= np.uint32(0xFFFFFF00)


def compress_tile(values: Floats) -> bytes:
    """One band's (rows, columns) of 32-bit values, under TIFF's predictor for their type and Deflate."""
    if values.dtype.kind == "f":
        # The floating-point predictor sorts each row's bytes by significance, highest first.
        bits = values.astype(np.float32, copy=False).view(np.uint32)
        rows = np.hstack([(bits >> shift).astype(np.uint8) for shift in (24, 16, 8, 0)])
    else:
        rows = values.astype("<i4", copy=False)
    steps = np.empty_like(rows)
    steps[:, 0] = rows[:, 0]
    np.subtract(rows[:, 1:], rows[:, :-1], out=steps[:, 1:])
    return deflate_planes(steps) if values.dtype.kind == "f" else deflate(steps)


def framed(tile: bytes) -> bytes:
    """A tile between its size and its last four bytes, as GDAL frames those of a cloud-optimised file."""
    return struct.pack("<I", len(tile)) + tile + tile[-4:]


def geo_tags(tiff: bytes) -> Tags:
    """The tags that place an image on the Earth, from a small little-endian GeoTIFF."""
    (start,) = struct.unpack_from("<I", tiff, 4)
    tags = {}
    for entry in range(struct.unpack_from("<H", tiff, start)[0]):
        place = start + 2 + 12 * entry
        tag, kind, count, offset = struct.unpack_from("<HHII", tiff, place)
        if tag in _GEO_TAGS:
            size = count * np.dtype(_CODES[kind]).itemsize
            offset = offset if size > 4 else place + 8
            tags[tag] = Field(kind, tiff[offset : offset + size])
    return tags


def place_tags(left: float, top: float, pixel_size: float) -> Tags:
    """Those of ``geo_tags`` that give the corner and the pixel size of a north-up image."""
    return {
        33550: _field(_DOUBLE, [pixel_size, pixel_size, 0]),
        33922: _field(_DOUBLE, [0, 0, 0, left, top, 0]),
    }


def image_tags(
    width: int, height: int, bands: int, *, dtype: str, nodata: float, tile_size: int, overview: bool
) -> Tags:
    """The tags of an image whose bands are stored apart, in tiles made by ``compress_tile``."""
    floating = dtype == "float32"
    tags = {
        254: _field(_LONG, [overview]),
        256: _field(_LONG, [width]),
        257: _field(_LONG, [height]),
        258: _field(_SHORT, [32] * bands),
        259: _field(_SHORT, [8]),  # Deflate
        262: _field(_SHORT, [1]),  # Grey, from black
        277: _field(_SHORT, [bands]),
        284: _field(_SHORT, [1 if bands == 1 else 2]),  # Band after band
        317: _field(_SHORT, [3 if floating else 2]),  # Predictor
        322: _field(_SHORT, [tile_size]),
        323: _field(_SHORT, [tile_size]),
        339: _field(_SHORT, [3 if floating else 2] * bands),  # Real or signed
        _GDAL_NODATA: _text(f"{nodata:.17g}"),
    }
    if bands > 1:
        tags[338] = _field(_SHORT, [0] * (bands - 1))  # The further bands are no transparency
    return tags


def metadata_tag(xml: str) -> Tags:
    """The tag in which GDAL keeps band names and other metadata."""
    return {_GDAL_METADATA: _text(xml)}


def header(images: Sequence[tuple[Tags, Ints, Ints]], *, big: bool, cog: bool) -> bytes:
    """The start of the file, from each image's tags, tile offsets and tile sizes.

    Its length does not depend on their values. ``big`` is BigTIFF, which a file over 4 GB needs.
    """
    word, number, offset_type = ("Q", "Q", _LONG8) if big else ("I", "H", _LONG)
    word_bytes = 8 if big else 4
    magic = b"II+\0\x08\0\0\0" if big else b"II*\0"
    notice = b"GDAL_STRUCTURAL_METADATA_SIZE=%06d bytes\n%s" % (len(_COG_LAYOUT), _COG_LAYOUT) if cog else b""
    notice = _padded_to_even(notice)
    directories = [
        {**tags, _TILE_OFFSETS: _field(offset_type, offsets), _TILE_BYTES: _field(_LONG, sizes)}
        for tags, offsets, sizes in images
    ]
    start = len(magic) + word_bytes + len(notice)
    out = bytearray(magic + struct.pack(f"<{word}", start) + notice)
    # All directories come first, so that a reader on the web gets them in one request.
    values_start = start + sum(
        struct.calcsize(f"<{number}{len(d) * f'HH{word * 2}'}{word}") for d in directories
    )
    values = bytearray()
    for tags in directories:
        out += struct.pack(f"<{number}", len(tags))
        for tag, (kind, data) in sorted(tags.items()):
            out += struct.pack(f"<HH{word}", tag, kind, len(data) // np.dtype(_CODES[kind]).itemsize)
            if len(data) <= word_bytes:
                out += data.ljust(word_bytes, b"\0")
            else:
                out += struct.pack(f"<{word}", values_start + len(values))
                values += _padded_to_even(data)
        out += struct.pack(f"<{word}", 0 if tags is directories[-1] else len(out) + word_bytes)
    return bytes(out + values)


def _field(kind: int, values: Sequence[float] | Ints) -> Field:
    return Field(kind, np.asarray(values).astype(_CODES[kind]).tobytes())


def _text(text: str) -> Field:
    return Field(_ASCII, text.encode() + b"\0")


def _padded_to_even(data: bytes) -> bytes:
    return data + bytes(len(data) % 2)
