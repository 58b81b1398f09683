"""PNM and uncompressed BMP, whose samples Pillow would stretch, narrow or refuse."""

import math
import re
import struct
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.imagefiles.grid import Grid
from rdialg.imagefiles.stored import Stored, check_size
from rdialg.pixels.viewing import Coding, Model

_PLAIN, _BIT_FIELDS, _ALPHA_BIT_FIELDS = 0, 3, 6  # BMP's kinds of compression
_FURTHER_IMAGES = "it has further images after the first; save each as a file of its own"
_CUT_SHORT = "it is damaged (parts are missing)"
_FILE_HEADER_BYTES, _COLOUR_MASKS_AT, _ALPHA_MASK_AT = 14, 54, 66
_WINDOWS_HEADER_SIZES, _HEADER_WITH_ALPHA = (40, 52, 56, 108, 124), 56
_BMP_LAYOUT = "<IIii2xHI4xiiI"  # of `_BmpHeader`, from the file's tenth byte on


class _BmpHeader(NamedTuple):
    offset: int  # of the pixels
    size: int  # of the header, which tells its version
    width: int
    height: int  # negative if the top row comes first
    bits: int
    packing: int
    across: int  # pixels per metre
    down: int
    colours: int  # in the palette; 0 stands for all that the bits allow

    @property
    def end(self) -> int:
        return _FILE_HEADER_BYTES + self.size

    @property
    def palette_length(self) -> int:
        if self.bits > 8:
            return 0
        return min(self.colours or 1 << self.bits, 1 << self.bits)


def decode_pnm(path: Path, image: Any) -> Stored:
    """Return the samples of a PBM, PGM or PPM file, whose header Pillow has read."""
    with path.open("rb") as file:
        kind = int(file.read(2)[1:])  # P1 to P3 are text, and P4 to P6 their binary forms
        file.seek(image.tile[0].offset)
        data = file.read()
    bilevel, coloured = kind in (1, 4), kind in (3, 6)
    shape = (image.height, image.width, 3 if coloured else 1)
    white = 1 if bilevel else _pnm_white(image)
    if kind <= 3:
        samples, surplus = _text_samples(data, math.prod(shape), bilevel)
    else:
        samples, surplus = _binary_samples(data, shape, bilevel, white)
    samples = samples.reshape(shape)
    if samples.min() < 0 or samples.max() > white:
        raise InputError(f"it is damaged (it has levels that are not from 0 to {white})")
    model: Model = "rgb" if coloured else "grey"
    if bilevel:  # in which 1 is black
        model = "inverted"
    stored = Stored(samples.astype(np.uint16), "yxs", Coding(model, white))
    if surplus:
        stored.doubts.append("it has more data than its header says, which is left out")
    return stored


def _pnm_white(image: Any) -> int:
    if image.tile[0].codec_name == "raw":  # Pillow's sign of a full range
        return 65535 if image.mode == "I" else 255
    return int(image.tile[0].args[-1])


def _text_samples(data: bytes, count: int, bilevel: bool) -> tuple[NDArray[Any], bool]:
    """Return so many samples, and whether there are more."""
    without_comments = re.sub(rb"#[^\r\n]*", b" ", data)
    text, further_image, _ = without_comments.partition(b"P")
    # Single bits need no space between them.
    words = re.findall(rb"\S", text) if bilevel else text.rstrip(b"\0\x1a").split()
    samples = np.fromiter(map(int, words), np.int32, len(words))
    if further_image:
        raise InputError(_FURTHER_IMAGES)
    if len(samples) < count:
        raise InputError(_CUT_SHORT)
    return samples[:count], len(samples) > count


def _binary_samples(
    data: bytes, shape: tuple[int, int, int], bilevel: bool, white: int
) -> tuple[NDArray[Any], bool]:
    """Return the samples, and whether more data follows."""
    height, width, _ = shape
    dtype = np.dtype(">u2" if white > 255 else "u1")
    size = height * math.ceil(width / 8) if bilevel else math.prod(shape) * dtype.itemsize
    if len(data) < size:
        raise InputError(_CUT_SHORT)
    samples: NDArray[Any] = np.frombuffer(data, dtype, size // dtype.itemsize)
    if bilevel:
        samples = np.unpackbits(samples.reshape(height, -1), axis=1, count=width)
    rest = data[size:].strip()
    if re.match(rb"P[1-7]\s", rest):
        raise InputError(_FURTHER_IMAGES)
    return samples, bool(rest)


def decode_bmp(path: Path) -> Stored | None:
    """Return the samples of a BMP file, or None if it is compressed or has OS/2's header."""
    data = path.read_bytes()
    if len(data) < 32:
        return None
    (size,) = struct.unpack_from("<I", data, _FILE_HEADER_BYTES)
    if size not in _WINDOWS_HEADER_SIZES:
        return None
    header = _BmpHeader(*struct.unpack_from(_BMP_LAYOUT, data, 10))
    if header.packing not in (_PLAIN, _BIT_FIELDS, _ALPHA_BIT_FIELDS):
        return None
    width, height, bits = header.width, abs(header.height), header.bits
    if bits not in (1, 2, 4, 8, 16, 24, 32) or width < 1 or not height:
        raise InputError(f"it is damaged ({width} by {height} pixels of {bits} bits)")
    check_size(width * height, 4, 2)
    rows = _rows(data, header)
    if bits <= 8:
        stored = _indexed(rows, data, header)
    elif bits == 24:
        blue_first = rows[:, : 3 * width].reshape(-1, width, 3)
        stored = Stored(blue_first[..., ::-1], "yxs", Coding("rgb", 255))
    else:
        pixels = rows[:, : width * bits // 8].view(f"<u{bits // 8}")
        stored = _fields(pixels, *_masks(data, header))
    if header.across > 0 and header.down > 0:
        stored.grid = Grid({"x": 1000 / header.across, "y": 1000 / header.down}, unit="mm")
    return stored


def _rows(data: bytes, header: _BmpHeader) -> NDArray[np.uint8]:
    """Return the bytes of each row, the top one first."""
    height, row_bits = abs(header.height), header.width * header.bits
    offset = header.offset
    if offset <= header.end:  # some writers do not count the palette
        offset = header.end + 4 * header.palette_length
    stride = 4 * math.ceil(row_bits / 32)
    # Some writers leave out the padding of the last row.
    if len(data) < offset + stride * (height - 1) + math.ceil(row_bits / 8):
        raise InputError(_CUT_SHORT)
    rows = np.frombuffer(data + bytes(3), np.uint8, stride * height, offset).reshape(-1, stride)
    return rows[::-1] if header.height > 0 else rows


def _indexed(rows: NDArray[np.uint8], data: bytes, header: _BmpHeader) -> Stored:
    """Return the indices into the palette, several of which may share a byte."""
    bits, colours = header.bits, header.palette_length
    shifts = np.arange(8 - bits, -1, -bits, dtype=np.int8)  # the first pixel has the highest bits
    indices = (rows[..., None] >> shifts) & (2**bits - 1)
    indices = indices.reshape(len(rows), -1, 1)[:, : header.width].astype(np.uint8)
    table = np.frombuffer(data, np.uint8, 4 * colours, header.end)  # blue, green, red, unused
    palette = np.zeros((256, 3), np.uint8)
    palette[:colours] = table.reshape(-1, 4)[:, 2::-1]
    if bits == 1 and palette[:2].tolist() == [[0, 0, 0], [255, 255, 255]]:
        return Stored(indices, "yxs", Coding("grey", 1))
    return Stored(indices, "yxs", Coding("rgb", 255, palette=palette))


def _masks(data: bytes, header: _BmpHeader) -> tuple[list[int], int]:
    """Return the bits of a pixel that hold red, green and blue, and those that hold alpha."""
    if header.packing == _PLAIN:
        colours = [0x7C00, 0x3E0, 0x1F] if header.bits == 16 else [0xFF0000, 0xFF00, 0xFF]
    else:
        colours = list(struct.unpack_from("<3I", data, _COLOUR_MASKS_AT))
    if header.size < _HEADER_WITH_ALPHA and header.packing != _ALPHA_BIT_FIELDS:
        return colours, 0
    return colours, struct.unpack_from("<I", data, _ALPHA_MASK_AT)[0]


def _fields(pixels: NDArray[Any], masks: list[int], alpha: int) -> Stored:
    """Cut each pixel into its bit fields."""
    doubts, every_bit = [], np.iinfo(pixels.dtype).max
    alpha &= every_bit
    if alpha and not (pixels & alpha).any():
        alpha = 0
        doubts.append("its alpha is zero everywhere, so it is taken as opaque, as viewers do")
    masks = [mask & every_bit for mask in masks]
    if alpha:
        masks.append(alpha)
    spare = pixels & (every_bit & ~int(np.bitwise_or.reduce(masks)))
    if spare.min() != spare.max():
        doubts.append("its unused bits vary and are left out; if they are alpha, save it as PNG")
    shifts = [_trailing_zeros(mask) for mask in masks]
    whites = tuple(mask >> shift or 1 for mask, shift in zip(masks, shifts, strict=True))
    if any(white.bit_count() != white.bit_length() for white in whites):
        raise InputError("it is damaged (a bit field has gaps)")
    array = np.empty((*pixels.shape, len(masks)), np.min_scalar_type(max(whites)))
    for index, (mask, shift) in enumerate(zip(masks, shifts, strict=True)):
        array[..., index] = (pixels & mask) >> shift
    return Stored(array, "yxs", Coding("rgb", whites, 3 if alpha else None), doubts=doubts)


def _trailing_zeros(mask: int) -> int:
    lowest_bit = mask & -mask
    return max(0, lowest_bit.bit_length() - 1)
