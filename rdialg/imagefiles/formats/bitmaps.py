"""PNM and uncompressed BMP, whose samples Pillow would stretch, narrow or refuse."""

import re
import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.imagefiles.grid import Grid
from rdialg.imagefiles.stored import Stored, check_size
from rdialg.pixels.viewing import Coding

_PLAIN, _BIT_FIELDS, _ALPHA_BIT_FIELDS = 0, 3, 6  # BMP's kinds of compression
_FURTHER_IMAGES = "it has further images after the first; save each as a file of its own"


def decode_pnm(path: Path, image: Any) -> Stored:
    """Return the samples of a PBM, PGM or PPM file, whose header Pillow has read."""
    with path.open("rb") as file:
        kind = int(file.read(2)[1:])
        file.seek(image.tile[0].offset)
        data = file.read()
    shape = (image.height, image.width, 3 if kind in (3, 6) else 1)
    count = shape[0] * shape[1] * shape[2]
    if kind in (1, 4):
        white = 1
    elif image.tile[0].codec_name == "raw":  # Pillow's sign of a full range
        white = 65535 if image.mode == "I" else 255
    else:
        white = image.tile[0].args[-1]
    samples: NDArray[Any]
    if kind <= 3:
        text, further, _ = re.sub(rb"#[^\r\n]*", b" ", data).partition(b"P")
        words = re.findall(rb"\S", text) if kind == 1 else text.rstrip(b"\0\x1a").split()
        samples = np.fromiter(map(int, words), np.int32, len(words))
        surplus = len(samples) > count
    else:
        dtype = np.dtype(">u2" if white > 255 else "u1")
        size = shape[0] * -(-shape[1] // 8) if kind == 4 else count * dtype.itemsize
        if len(data) < size:
            raise InputError("it is damaged (parts are missing)")
        samples, rest = np.frombuffer(data, dtype, size // dtype.itemsize), data[size:].strip()
        if kind == 4:
            samples = np.unpackbits(samples.reshape(shape[0], -1), 1, shape[1]).ravel()
        further, surplus = rest[:2] if re.match(rb"P[1-7]\s", rest) else b"", bool(rest)
    if further:
        raise InputError(_FURTHER_IMAGES)
    if len(samples) < count:
        raise InputError("it is damaged (parts are missing)")
    samples = samples[:count].reshape(shape)
    if samples.min() < 0 or samples.max() > white:
        raise InputError(f"it is damaged (it has levels that are not from 0 to {white})")
    coding = Coding("rgb" if shape[2] == 3 else "inverted" if kind in (1, 4) else "grey", white)
    doubts = ["it has more data than its header says, which is left out"] * surplus
    return Stored(samples.astype(np.uint16), "yxs", coding, doubts=doubts)


def decode_bmp(path: Path) -> Stored | None:
    """Return the samples of a BMP file, or None if it is compressed or has OS/2's header."""
    data = path.read_bytes()
    if len(data) < 32:
        return None
    offset, header = struct.unpack_from("<II", data, 10)
    if header not in (40, 52, 56, 108, 124):
        return None
    width, height, _, bits, packing, _, across, down, colours = struct.unpack_from(
        "<iiHHIIiiI", data, 18
    )
    if packing not in (_PLAIN, _BIT_FIELDS, _ALPHA_BIT_FIELDS):
        return None
    if bits not in (1, 2, 4, 8, 16, 24, 32) or width < 1 or not height:
        raise InputError(f"it is damaged ({width} by {abs(height)} pixels of {bits} bits)")
    check_size(width * abs(height), 4, 2)
    colours = min(colours or 1 << bits, 1 << bits) if bits <= 8 else 0
    offset = max(offset, 14 + header) + 4 * colours * (offset <= 14 + header)
    stride = (width * bits + 31) // 32 * 4
    # Some writers leave out the padding of the last row.
    if len(data) < offset + stride * (abs(height) - 1) + -(-width * bits // 8):
        raise InputError("it is damaged (parts are missing)")
    rows = np.frombuffer(data + bytes(3), np.uint8, stride * abs(height), offset)
    rows = rows.reshape(-1, stride)[:: -1 if height > 0 else 1]
    if bits <= 8:
        indices = rows[..., None] >> np.arange(8 - bits, -1, -bits, dtype=np.int8) & (1 << bits) - 1
        palette = np.zeros((256, 3), np.uint8)
        table = np.frombuffer(data, np.uint8, 4 * colours, 14 + header)
        palette[:colours] = table.reshape(-1, 4)[:, 2::-1]
        indices = indices.reshape(len(rows), -1, 1)[:, :width].astype(np.uint8)
        bilevel = bits == 1 and palette[:2].tolist() == [[0, 0, 0], [255, 255, 255]]
        coding = Coding("grey", 1) if bilevel else Coding("rgb", 255, palette=palette)
        stored = Stored(indices, "yxs", coding)
    elif bits == 24:
        samples = rows[:, : 3 * width].reshape(-1, width, 3)[..., ::-1]
        stored = Stored(samples, "yxs", Coding("rgb", 255))
    else:
        masks = [0x7C00, 0x3E0, 0x1F] if bits == 16 else [0xFF0000, 0xFF00, 0xFF]
        if packing != _PLAIN:
            masks = list(struct.unpack_from("<3I", data, 54))
        alpha = header >= 56 or packing == _ALPHA_BIT_FIELDS
        pixels = rows[:, : width * bits // 8].view(f"<u{bits // 8}")
        stored = _fields(pixels, masks, struct.unpack_from("<I", data, 66)[0] if alpha else 0)
    if across > 0 and down > 0:
        stored.grid = Grid({"x": 1000 / across, "y": 1000 / down}, unit="mm")
    return stored


def _fields(pixels: NDArray[Any], masks: list[int], alpha: int) -> Stored:
    """Cut each pixel into its bit fields."""
    doubts, every_bit = [], np.iinfo(pixels.dtype).max
    alpha &= every_bit
    if alpha and not (pixels & alpha).any():
        alpha = 0
        doubts.append("its alpha is zero everywhere, so it is taken as opaque, as viewers do")
    masks = [mask & every_bit for mask in masks] + [alpha] * bool(alpha)
    spare = pixels & (every_bit & ~int(np.bitwise_or.reduce(masks)))
    if spare.min() != spare.max():
        doubts.append("its unused bits vary and are left out; if they are alpha, save it as PNG")
    shifts = [max(0, (mask & -mask).bit_length() - 1) for mask in masks]
    whites = tuple(mask >> shift or 1 for mask, shift in zip(masks, shifts, strict=True))
    if any(white & (white + 1) for white in whites):
        raise InputError("it is damaged (a bit field has gaps)")
    array = np.empty((*pixels.shape, len(masks)), np.min_scalar_type(max(whites)))
    for index, (mask, shift) in enumerate(zip(masks, shifts, strict=True)):
        array[..., index] = (pixels & mask) >> shift
    return Stored(array, "yxs", Coding("rgb", whites, 3 if alpha else None), doubts=doubts)
