"""What a TIFF's tags say of its samples and its grid, in the dialects of ImageJ, OME and GDAL."""

import math
import re
from typing import Any
from xml.etree import ElementTree

import numpy as np
import tifffile

from rdialg.errors import InputError
from rdialg.imagefiles.formats.ome import ome_grid
from rdialg.imagefiles.formats.tiff_layout import names_its_axes
from rdialg.imagefiles.grid import ROUNDING, Grid, measured_grid
from rdialg.imagefiles.stored import Stored
from rdialg.pixels.viewing import COLOURS, Coding, Model, largest_level, no_data_level, plain_coding

_KINDS = tifffile.PHOTOMETRIC
_MODELS: dict[int, Model] = {
    _KINDS.MINISBLACK: "grey",
    _KINDS.MINISWHITE: "inverted",
    _KINDS.RGB: "rgb",
    _KINDS.PALETTE: "grey",  # until the palette is known to count
    _KINDS.SEPARATED: "cmyk",
}
_JPEG = 7  # a kind of compression
_INK_SET, _CMYK_INKS = 332, 1
_PIXEL_SCALE, _TRANSFORMATION = 33550, 34264
_GEOTIFF_TAGS = (_PIXEL_SCALE, 33922, _TRANSFORMATION, 34735, 34736, 34737)
_RESOLUTION_UNITS = {2: "in", 3: "cm", 4: "mm", 5: "µm"}


def tiff_coding(file: Any, page: Any, stored: Stored, shape: tuple[int, ...]) -> Coding | None:
    """Return the coding, or None for a colour model that is better left to Pillow.

    Samples that are no colour become channels in ``stored``, and doubts are added to it.
    """
    model = _MODELS.get(page.photometric)
    is_colour = _match_samples(page, stored, shape)
    is_jpeg = page.photometric == _KINDS.YCBCR and page.compression == _JPEG
    if is_jpeg and (len(stored.axes) > 3 or not is_colour):
        model = "rgb"  # the JPEG decoder converts it
    if model == "rgb" and page.samplesperpixel > 1 and not is_colour:
        model = "grey"
    if model is None:
        return None
    if "PhotometricInterpretation" not in page.tags:
        stored.doubts.append("it does not say whether zero is black or white; white is assumed")
    if model == "cmyk" and page.tags.valueof(_INK_SET, _CMYK_INKS) != _CMYK_INKS:
        model = "grey"
    coding = plain_coding(1, page.dtype)._replace(model=model)
    if isinstance(page.bitspersample, tuple):  # such as 5, 6, 5, which tifffile stretches
        stored.doubts.append(f"its samples of {page.bitspersample} bits are stretched to one range")
    elif page.dtype.kind in "ui":
        coding = coding._replace(white=largest_level(page.bitspersample, page.dtype.kind == "i"))
    no_data = page.tags.valueof("GDAL_NODATA")
    if no_data is not None:
        coding = coding._replace(no_data=no_data_level(no_data))
    if is_colour or page.samplesperpixel == 1:
        coding = _with_alpha(page, coding, stored)
    coding = _with_table(file, page, coding, stored.doubts)
    stored.zero_is_white = coding.model == "inverted"
    stored.by_tifffile = page.is_shaped or page.software == "tifffile.py"
    stored.doubts += _calibrations(file, page)
    # Given a bare array, tifffile itself takes an axis of length 3 or 4 for a colour.
    stored.guessed = page.is_shaped and not names_its_axes(page)
    return coding


def _match_samples(page: Any, stored: Stored, shape: tuple[int, ...]) -> bool:
    """Tell whether the axis s is that of the page's samples, and call any other s channels.

    tifffile stores an axis of length 3 or 4 as RGB or RGBA even if it is told that it is c or z.
    """
    if "s" not in stored.axes:
        return False
    if shape[stored.axes.index("s")] == page.samplesperpixel:
        return True
    stored.axes = stored.axes.replace("s", "c")
    return False


def _with_alpha(page: Any, coding: Coding, stored: Stored) -> Coding:
    count, samples = COLOURS[coding.model], page.samplesperpixel
    if samples < count:
        raise InputError(f"it is damaged ({samples} bands for {count} colours)")
    kinds = list(page.extrasamples)[: samples - count]
    alpha = next((index for index, kind in enumerate(kinds) if kind), None)
    spare = samples - count  # bands that are neither colour nor alpha
    if alpha is not None:
        spare -= 1
    if spare and count == 1 and page.photometric != _KINDS.PALETTE:
        stored.axes = stored.axes.replace("s", "c")
        if alpha is not None:
            stored.colour_doubts.append(
                f"its band {alpha + 2} is marked as alpha, but is a channel"
            )
        return coding
    if spare:
        stored.colour_doubts.append(
            f"{spare} of its {samples} bands are no colour and are left out"
        )
    if alpha is None:
        return coding
    premultiplied = kinds[alpha] == tifffile.EXTRASAMPLE.ASSOCALPHA
    return coding._replace(alpha=count + alpha, premultiplied=premultiplied)


def _with_table(file: Any, page: Any, coding: Coding, doubts: list[str]) -> Coding:
    """Apply a palette, unless it is the table that only colours a microscope's image."""
    for_display = file.is_imagej or file.is_ome
    if file.is_imagej and coding.model == "inverted":
        doubts.append("ImageJ shows it through an inverting table; its values are read as stored")
        return coding._replace(model="grey")
    if page.photometric != _KINDS.PALETTE:
        return coding
    palette = page.colormap.T
    if for_display:
        # A table for display is smooth, and the palette of a picture jumps about.
        if np.abs(np.diff(palette.astype(int), axis=0)).mean() > palette.max() / 16:
            doubts.append(
                "its table is taken to be only for display, as in ImageJ; if the table holds the "
                "picture's colours, save it as RGB"
            )
        return coding
    white = 255 if palette.max() < 256 else 65535  # some writers store 8-bit colours
    coding = coding._replace(model="rgb", palette=palette)
    if coding.alpha is None:
        return coding._replace(white=white)
    # The index becomes three colours with the palette's white, and the later samples move up.
    spare = (1,) * (coding.alpha - 1)
    rest = (coding.full,) * (page.samplesperpixel - coding.alpha)
    return coding._replace(white=(white, white, white, *spare, *rest), alpha=coding.alpha + 2)


def _calibrations(file: Any, page: Any) -> list[str]:
    """Name the functions that the file asks to have applied to its values."""
    imagej, gdal = file.imagej_metadata or {}, str(page.tags.valueof("GDAL_METADATA", ""))
    found = []
    if "cf" in imagej:  # ImageJ's calibration function, and its first coefficients
        found = [f"{key}={imagej[key]}" for key in ("cf", "c0", "c1") if key in imagej]
    for role, value in re.findall(r'role="(scale|offset)"[^>]*>([^<]*)<', gdal):
        neutral = 1 if role == "scale" else 0
        if no_data_level(value) != neutral:
            found.append(f"{role}={value}")
    if not found:
        return []
    return [f"its calibration of the values ({', '.join(found[:4])}) is not applied"]


def tiff_grid(file: Any, page: Any, stored: Stored, series: Any) -> Grid:
    """Return the grid, from the most specific dialect that the file speaks."""
    try:
        return _stated_grid(file, page, stored, series)
    except (ValueError, TypeError, ElementTree.ParseError) as error:  # the pixels may still be fine
        stored.doubts.append(f"its description of the grid is damaged, and is left out ({error})")
        return Grid(fault="it states no spacing that can be read")


def _stated_grid(file: Any, page: Any, stored: Stored, series: Any) -> Grid:
    if file.is_ome:
        index = next((i for i, other in enumerate(file.series) if other is series), 0)
        grid = ome_grid(file.ome_metadata, series.name if series else "", index)
        if grid:
            return grid
    steps = {}
    for axis in "xy":
        value = page.tags.valueof(f"{axis.upper()}Resolution")
        if isinstance(value, tuple) and len(value) == 2 and all(value):
            steps[axis] = value[1] / value[0]
    if _PIXEL_SCALE in page.tags or _TRANSFORMATION in page.tags or page.is_geotiff:
        return _geotiff_grid(page, stored)
    if file.is_imagej:
        # For centimetres and inches, the baseline tag may be all that states the unit.
        unit = _RESOLUTION_UNITS.get(page.tags.valueof("ResolutionUnit"), "")
        return _imagej_grid({"unit": unit} | file.imagej_metadata, steps, "z" in stored.axes)
    unit = _RESOLUTION_UNITS.get(page.tags.valueof("ResolutionUnit", 2), "")
    grid = Grid(steps if len(steps) == 2 else {}, unit=unit)
    for axis in grid.steps:
        position = page.tags.valueof(f"{axis.upper()}Position")
        if isinstance(position, tuple):  # a fraction
            grid.origin[axis] = position[0] / (position[1] or 1)
    # A bare array that tifffile has saved has no spacing, and nobody expects one of it.
    bare = page.is_shaped and not re.search(r"(?i)spacing|size|unit", page.description)
    if not bare or set(steps.values()) != {1}:
        grid.doubt = "it states no spacing of its slices that is understood, so sigma is in voxels"
    return grid


def _imagej_grid(metadata: dict[str, Any], steps: dict[str, float], deep: bool) -> Grid:
    steps = {"x": 1.0, "y": 1.0} | steps | {"z": metadata.get("spacing", 1.0)}
    units = {axis: metadata.get(f"{axis}unit", metadata.get("unit")) for axis in "xyz"}
    grid = measured_grid(steps, units)
    for axis, step in grid.steps.items():  # ImageJ states the pixel at which the world starts
        grid.origin[axis] = -float(metadata.get(f"{axis}origin", 0)) * step
    if deep and "spacing" not in metadata:
        grid.doubt = (
            f"it states no spacing of its slices, so that is taken as 1 {grid.unit}".strip()
        )
    return grid


def _geotiff_grid(page: Any, stored: Stored) -> Grid:
    grid = Grid()
    matrix, scale = page.tags.valueof(_TRANSFORMATION), page.tags.valueof(_PIXEL_SCALE)
    if matrix:  # 4 × 4, by rows
        across, down = (matrix[0], matrix[4]), (matrix[1], matrix[5])
        grid.steps = {"x": math.hypot(*across), "y": math.hypot(*down)}
        if abs(np.dot(across, down)) > ROUNDING * grid.steps["x"] * grid.steps["y"]:
            stored.doubts.append("its grid is sheared, which is left out")
    elif scale:
        grid.steps = {"x": abs(scale[0]), "y": abs(scale[1])}
    if not all(grid.steps.values()):
        grid.steps = {}
    if stored.orientation == 1:
        grid.geotiff_tags = [
            (tag.code, tag.dtype, tag.count, tag.value, True)
            for tag in page.tags
            if tag.code in _GEOTIFF_TAGS
        ]
    return grid
