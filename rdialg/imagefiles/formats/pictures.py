"""The picture formats that Pillow opens, at their full depth.

Two things here go through Pillow's interface for plugins, as its public one cannot do them: opening
a large picture without a warning (`_open`), and keeping all 16 bits of a colour (`_deep_png`).
"""

import struct
from numbers import Real
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image

from rdialg.errors import InputError, TooLargeError
from rdialg.imagefiles.formats.bitmaps import decode_pnm
from rdialg.imagefiles.grid import Grid
from rdialg.imagefiles.stored import Stored, check_size
from rdialg.pixels.viewing import pillow_orientation, pillow_samples, plain_coding

_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "PPM", "WEBP", "TIFF")
_PNG_DEPTH, _PNG_COLOUR, _GIF_ASPECT = 24, 25, 12  # where these stand in the file
_PNG_GREY_AND_ALPHA = 4
_MPO_ENTRIES = 0xB002  # the tag that lists a camera's pictures


def decode_picture(path: Path) -> Stored:
    """Return the samples of a file with one frame."""
    with path.open("rb") as file:
        head = file.read(32)
        image = _open(file, head)
        doubts = _further_frames(image)
        # Pillow warns at its limit, and refuses at twice that.
        limit = 2 * (Image.MAX_IMAGE_PIXELS or 0)
        if 0 < limit < image.width * image.height:
            raise TooLargeError(
                f"it has more than {limit:,} pixels, the limit for its format; save it as TIFF or "
                ".npy"
            )
        check_size(image.width * image.height, len(image.getbands()), 2)
        if image.format == "PPM" and head[1:2].isdigit() and head[1:2] != b"0":  # P1 to P6
            return decode_pnm(path, image)
        if image.format == "PNG" and head[_PNG_DEPTH] == 16 and head[_PNG_COLOUR]:
            array = _deep_png(file, head, image)
            coding = plain_coding(array.shape[2], array.dtype)
            coding = coding._replace(transparent=image.info.get("transparency"))
        else:
            array, coding = pillow_samples(image)
        grid = _grid(image, head)
        stored = Stored(array, "yxs", coding, grid, pillow_orientation(image), doubts=doubts)
        if image.mode == "P":
            stored.indices = np.broadcast_to(np.asarray(image)[..., None], array.shape)
        return stored


def _open(file: IO[bytes], head: bytes) -> Any:
    # Image.open would warn of a large picture, and a warning cannot be silenced for one thread.
    Image.preinit()
    for name in _FORMATS:
        if name not in Image.OPEN:
            Image.init()
        factory, accepts = Image.OPEN.get(name, (None, None))
        if factory and accepts and accepts(head) is True:
            file.seek(0)
            try:
                return factory(file, "")
            except (SyntaxError, IndexError, TypeError, struct.error):
                break
    raise InputError(
        "it is not a PNG, JPEG, TIFF, BMP, GIF, WebP, PNM, NIfTI, DICOM, NRRD, MetaImage, MRC, "
        "MGH, MINC, Zarr or .npy image, or it is damaged"
    )


def _further_frames(image: Any) -> list[str]:
    """Refuse an animation, and return the doubts about a camera's further pictures."""
    if image.format == "MPO":
        kinds = [entry["Attribute"]["MPType"] for entry in image.mpinfo[_MPO_ENTRIES][1:]]
        further = [kind for kind in kinds if "Thumbnail" not in kind]
        if further:
            return [f"it has {len(further) + 1} frames, and only the first is read"]
    elif image.format != "TIFF" and getattr(image, "n_frames", 1) > 1:
        raise InputError(f"it has {image.n_frames} frames; save each as a file of its own")
    return []


def _deep_png(file: IO[bytes], head: bytes, image: Any) -> NDArray[Any]:
    """Return 16-bit samples, of which Pillow keeps the high bytes unless it is told otherwise."""

    def decoded(image: Any, layout: str) -> NDArray[np.uint8]:
        image.tile = [tile._replace(args=layout) for tile in image.tile]
        return np.asarray(image)

    if head[_PNG_COLOUR] == _PNG_GREY_AND_ALPHA:  # which have as many bytes as RGBA at 8 bits
        return decoded(image, "RGBA").view(">u2").astype(np.uint16)
    high = decoded(image, f"{image.mode};16B").astype(np.uint16)
    # Told that the bytes are the other way round, Pillow keeps the low ones.
    low = decoded(_open(file, head), f"{image.mode};16L")
    return (high << 8) | low


def _grid(image: Any, head: bytes) -> Grid:
    """Return the size of a pixel, which matters where it is not square."""
    info, exif = image.info, image.getexif()
    candidates = [
        (info.get("dpi"), "in"),
        (info.get("aspect"), ""),
        (info.get("jfif_density"), ""),
        ((exif.get(ExifTags.Base.XResolution), exif.get(ExifTags.Base.YResolution)), ""),
    ]
    if image.format == "GIF" and head[_GIF_ASPECT]:
        # GIF's byte n stands for a pixel that is (n + 15) / 64 times as wide as high.
        candidates.append(((64, head[_GIF_ASPECT] + 15), ""))
    grids = [
        Grid({"x": 1 / float(pair[0]), "y": 1 / float(pair[1])}, unit=unit)
        for pair, unit in candidates
        if pair and all(isinstance(part, Real) and 0 < float(part) < np.inf for part in pair)
    ]
    unequal = [grid for grid in grids if grid.steps["x"] != grid.steps["y"]]
    return (unequal or grids or [Grid()])[0]
