"""From stored samples to the values that a viewer shows, for files and Pillow images alike.

A decoder only says how its samples are coded. The arithmetic is all in `shown`, in float64 and in
the file's own levels, so that a picture gives the same values in every format and at every depth.
"""

import re
from contextlib import suppress
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from rdialg.errors import InputError
from rdialg.pixels.dtypes import checked_dtype, default_dtype, exact_dtype, full_scale
from rdialg.system.warning import warn

Model = Literal["grey", "inverted", "rgb", "cmyk"]
COLOURS: dict[Model, int] = {"grey": 1, "inverted": 1, "rgb": 3, "cmyk": 4}

_BITS_TAG, _DESCRIPTION_TAG, _ORIENTATION_TAG, _SAMPLES_TAG = 258, 270, 274, 277
_NO_DATA_TAG = 42113
_DEPTH_FORMATS = ("PNG", "PPM", "TIFF")  # whose files may have another depth than Pillow gives
_RED_SHARE, _BLUE_SHARE = 0.299, 0.114  # of grey, by ITU-R BT.601; green has the rest
# For each EXIF orientation: whether it swaps x and y, and the axes that it then reverses.
_TURNINGS = {
    2: (False, "x"),
    3: (False, "yx"),
    4: (False, "y"),
    5: (True, ""),
    6: (True, "x"),
    7: (True, "yx"),
    8: (True, "y"),
}


class Coding(NamedTuple):
    """What the samples of a pixel mean."""

    model: Model = "grey"
    # The full level, or one for each sample. None is for measurements, which are never scaled.
    white: int | tuple[int, ...] | None = None
    alpha: int | None = None  # which sample is the opacity
    premultiplied: bool = False
    transparent: Any = None  # a level or colour that stands for no paint
    palette: NDArray[Any] | None = None  # the samples are then its rows
    no_data: float | None = None
    slope: float = 1.0
    intercept: float = 0.0

    @property
    def full(self) -> int:
        """The level of white."""
        if isinstance(self.white, tuple):
            return max(self.white)
        return self.white or 1


def largest_level(bits: int, signed: bool) -> int:
    """Return the largest integer of so many bits."""
    return int(2 ** (bits - 1 if signed else bits) - 1)


def plain_coding(samples: int, dtype: np.dtype[Any]) -> Coding:
    """Return the coding of grey, grey and alpha, RGB or RGBA, by the number of samples."""
    return Coding(
        model="grey" if samples < 3 else "rgb",
        white=None if dtype.kind == "f" else full_scale(dtype),
        alpha=samples - 1 if samples in (2, 4) else None,
    )


def shown(stored: NDArray[Any], coding: Coding, color: bool, preserve_range: bool) -> NDArray[Any]:
    """Return (..., samples) as (..., 3) for a colour model with ``color``, else as (..., 1)."""
    # NaN and infinity pass through: they are dealt with, by their place, on evaluation.
    with np.errstate(all="ignore"):
        values = _colours(stored, coding)
        if isinstance(coding.white, tuple) and color and preserve_range:
            values *= np.array(coding.white[:3]) / coding.full
        if values.shape[-1] == 3 and not color:
            # Written about green, so that a grey stored as RGB keeps its exact value.
            red, green, blue = values[..., :1], values[..., 1:2], values[..., 2:]
            values = green + _RED_SHARE * (red - green) + _BLUE_SHARE * (blue - green)
        if (coding.slope, coding.intercept) != (1, 0):
            values = values * coding.slope + coding.intercept
        if coding.white is not None and not preserve_range:
            values /= float(coding.full)
            np.maximum(values, -1, out=values)  # as in scikit-image, -128 is -1 too
        if coding.no_data is not None:
            # A float32 is equal to its printed form only after that is rounded to float32 too.
            mark = stored.dtype.type(coding.no_data) if stored.dtype.kind == "f" else coding.no_data
            values[(stored[..., : COLOURS[coding.model]] == mark).all(axis=-1)] = np.nan
    return values


def _colours(stored: NDArray[Any], coding: Coding) -> NDArray[np.float64]:
    """Return grey or RGB in the file's own levels, laid on white."""
    white, count = float(coding.full), COLOURS[coding.model]
    samples = stored
    if coding.palette is not None:
        samples = np.concatenate(
            [coding.palette[stored[..., 0].astype(np.intp)], stored[..., 1:]], axis=-1
        )
    if isinstance(coding.white, tuple):
        samples = samples * white / np.array(coding.white)
    colours: NDArray[np.float64] = samples[..., :count].astype(np.float64)
    if coding.alpha is not None:
        opacity = samples[..., coding.alpha, None] / white
        if not coding.premultiplied:
            colours *= opacity
        if coding.model in ("grey", "rgb"):  # in the other models white is zero
            colours += white * (1 - opacity)
    if coding.model == "inverted":
        colours = white - colours
    elif coding.model == "cmyk":
        colours = (white - colours[..., :3]) * (1 - colours[..., 3:] / white)
    if coding.transparent is not None:
        colours[(stored[..., :count] == coding.transparent).all(axis=-1)] = white
    return colours


def turning(orientation: Any) -> tuple[bool, str]:
    """Return whether an EXIF orientation swaps x and y, and the axes that it then reverses."""
    # A damaged tag may hold anything, even what cannot be a key.
    return _TURNINGS[orientation] if orientation in list(_TURNINGS) else (False, "")


def no_data_level(text: Any) -> float:
    """Read the value that a file says stands for a missing pixel."""
    try:
        return float(str(text).strip("\0 ").replace(",", "."))
    except ValueError:
        raise InputError(f"its no-data value, {text!r}, is not a number") from None


def from_pillow(
    image: Any, *, color: bool = False, preserve_range: bool = False, dtype: DTypeLike | None = None
) -> NDArray[Any]:
    """Return for a Pillow image what `read_image` gives for its file."""
    dtype = checked_dtype(dtype)
    try:
        losses = _losses(image)
        array, coding = pillow_samples(image)
        swapped, reversed_axes = turning(pillow_orientation(image))
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise InputError(f"cannot read the Pillow image: {error}") from None
    for loss in losses:
        warn(f"the Pillow image {loss}")
    array = array.swapaxes(0, 1) if swapped else array
    array = np.flip(array, tuple(map("yx".index, reversed_axes)))
    values = shown(array, coding, color, preserve_range)
    if preserve_range:
        dtype = exact_dtype(array.dtype, [array], dtype, lambda doubt: warn(f"the image: {doubt}"))
    values = values.astype(default_dtype(array.dtype) if dtype is None else dtype)
    return values.repeat(3 // values.shape[2], axis=2) if color else values[..., 0]


def _losses(image: Any) -> list[str]:
    """Name what the image's file has, and the Pillow image does not give."""
    tags, losses = getattr(image, "tag_v2", {}), []
    frames = getattr(image, "n_frames", 1)
    description = str(tags.get(_DESCRIPTION_TAG))
    if frames > 1:
        losses.append(
            f"has {frames} frames, of which only frame {image.tell()} is used; pass its copy() if "
            "that is meant"
        )
    elif re.search(r'^images=(?!1$)|"truncated": true', description, re.M):
        losses.append("is only the first slice of a stack; read_volume reads all")
    if tags.get(_SAMPLES_TAG, 1) > len(image.getbands()):
        losses.append("lacks some bands of its file; read_image can give all")
    bits = max((_white_in_file(image) or 0).bit_length(), *tags.get(_BITS_TAG, (0,)))
    if bits > 8 and not image.mode.startswith(("I", "F")):
        losses.append(f"has 8 of its file's {bits} bits; read_image reads all")
    return losses


def pillow_orientation(image: Any) -> Any:
    """Return the EXIF orientation that is still to be applied to a loaded Pillow image."""
    return image.getexif().get(_ORIENTATION_TAG, 1)


def pillow_samples(image: Any) -> tuple[NDArray[Any], Coding]:
    """Load a Pillow image as (height, width, samples), in the levels of its file."""
    white, tags = _white_in_file(image), getattr(image, "tag_v2", {})
    image.load()
    transparent = image.info.get("transparency")
    # The table of a microscope's image only colours it on the screen.
    indices = image.mode == "P" and re.match(
        r"ImageJ=|.*<OME\b", str(tags.get(_DESCRIPTION_TAG)), re.S
    )
    if image.mode in ("P", "PA") and not indices:
        image, white, transparent = image.convert("RGBA"), None, None
    elif image.mode in ("YCbCr", "LAB", "HSV", "RGBX"):
        image = image.convert("RGB")
    array = np.atleast_3d(np.asarray(image))
    coding = plain_coding(array.shape[2], array.dtype)
    if image.mode == "CMYK":
        coding = Coding("cmyk", 255)
    elif image.mode == "1":
        transparent = 1 if transparent else transparent  # Pillow says 255 for True
    elif white and image.mode.startswith("I") and image.format != "PPM":
        coding = coding._replace(white=white)
    elif white and (white < 255 or image.mode == "I"):  # Pillow has stretched the levels
        stretched = 65535 if image.mode == "I" else 255
        array = np.rint(array * (white / stretched)).astype(np.uint16)
        coding = coding._replace(white=white)
    elif white == 65535 and transparent is not None:  # and here it has narrowed them
        transparent = np.right_shift(transparent, 8)
    return array, coding._replace(
        premultiplied=image.mode in ("La", "RGBa"),
        transparent=transparent,
        no_data=no_data_level(tags[_NO_DATA_TAG]) if _NO_DATA_TAG in tags else None,
    )


def _white_in_file(image: Any) -> int | None:
    """Return the full level in the file, if Pillow's plan for decoding it tells.

    That plan, ``tile``, is meant for Pillow's plugins. Nothing else tells a file's depth.
    """
    from PIL import Image  # only now, as arrays need no Pillow

    tiles = getattr(image, "tile", None)
    if not tiles and getattr(image, "filename", None):  # loading has used the plan up
        with suppress(OSError), Image.open(image.filename) as again:
            tiles = again.tile if again.mode == image.mode else None
    if not tiles or image.mode in ("1", "P", "PA", "F") or image.format not in _DEPTH_FORMATS:
        return None
    codec, _, _, arguments = tiles[0]
    if codec in ("ppm", "ppm_plain"):
        return int(arguments[-1])
    # A raw mode such as "I;16BS" gives the bits, the byte order, and S if they are signed.
    raw_mode = arguments if isinstance(arguments, str) else arguments[0]
    layout = re.search(r";(?P<bits>\d+)[BLN]?(?P<signed>S?)", raw_mode)
    if layout is None:
        return None
    return largest_level(int(layout["bits"]), signed=bool(layout["signed"]))
