"""Zarr arrays, and the finest level of OME-Zarr images (versions 0.1 to 0.5)."""

import base64
import math
import re
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from rdialg.errors import InputError
from rdialg.imagefiles.formats.decoding import is_zarr
from rdialg.imagefiles.grid import Grid, measured_grid
from rdialg.imagefiles.stored import Stored
from rdialg.pixels.viewing import Coding, no_data_level, plain_coding

_NO_DATA_KEYS = ("_FillValue", "missing_value", "nodata")
_SPACING_KEY = re.compile(
    r"spacing|resolution|(voxel|pixel|element|physical).?size|pixdim|affine|transform|^scales?$",
    re.IGNORECASE,
)
_KINDS = {"time": "t", "channel": "c"}
_NAMES = {"channel": "c", "band": "c", "time": "t"} | {letter: letter for letter in "tczyx"}


def decode_zarr(path: Path) -> Stored:
    """Return an array, a group's only array, or an OME image; no chunk is read yet."""
    if not is_zarr(path):
        raise InputError("it is a folder, and not a finished Zarr array or group")
    path = path.resolve()
    node: Any = zarr.open(path, mode="r")
    if isinstance(node, zarr.Array):
        # One level of an OME image has its axes and spacing in a folder above.
        for folder in takewhile(is_zarr, path.parents):
            for image in _images(group := zarr.open(folder, mode="r")):
                for level in image["datasets"]:
                    if folder / level["path"] == path:
                        return _ome_level(group, image, level)
        return _bare(node, path.parent)
    if images := _images(node):
        stored = _ome_level(node, images[0], images[0]["datasets"][0])
        if len(images) > 1:
            stored.doubts.append(f"it has {len(images)} images, and only the first is read")
        return stored
    members = sorted(set(node.keys()) - {"OME"})
    if len(members) == 1:
        return decode_zarr(path / members[0])
    raise InputError(
        f"it is a Zarr group of {len(members)} members, and no image"
        + (f"; name one, such as {path.name}/{members[0]}" if members else "")
    )


def _images(group: Any) -> list[dict[str, Any]]:
    return list(group.attrs.get("ome", group.attrs).get("multiscales", []))


def _bare(array: Any, folder: Path) -> Stored:
    attributes = dict(array.attrs)
    names = getattr(array.metadata, "dimension_names", None) or attributes.get("_ARRAY_DIMENSIONS")
    axes = "".join(_NAMES.get(str(name).lower(), "?") for name in names or [""] * array.ndim)
    stored = _with_coding(Stored(array, axes, Coding()))
    # xarray keeps the positions along an axis in an array of that name, beside the image.
    unread = [f"attribute {key!r}" for key in sorted(attributes) if _SPACING_KEY.search(key)] + [
        f"array of coordinates {name!r}"
        for name, axis in zip(names or (), axes, strict=False)
        if name and axis not in "ct" and is_zarr(folder) and is_zarr(folder / name)
    ]
    if unread:
        stored.grid.doubt = f"its {unread[0]} is not read as a spacing, and is left out"
        stored.grid.binding = True
    return stored


def _with_coding(stored: Stored) -> Stored:
    """Add the coding, with the packing and the no-data value of the CF conventions."""
    array = stored.array
    attributes, coding = dict(array.attrs), plain_coding(1, array.dtype)
    if "scale_factor" in attributes or "add_offset" in attributes:
        slope, intercept = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
        coding = Coding(slope=float(slope), intercept=float(intercept))
    marks = [attributes[key] for key in _NO_DATA_KEYS if attributes.get(key) is not None]
    # In Zarr 2 xarray keeps it as the fill value; but that is 0 wherever nobody has chosen one.
    if "_ARRAY_DIMENSIONS" in attributes and array.metadata.fill_value:
        marks.append(array.metadata.fill_value)
    # NaN is missing beside any other level, so a number is the one to keep.
    levels = sorted(map(_level, marks), key=math.isnan)
    stored.coding = coding._replace(no_data=levels[0]) if levels else coding
    stored.doubts += [
        f"of its no-data values only {levels[0]:.9g} is applied; --missing "
        f"{level * coding.slope + coding.intercept:.9g} adds {level:.9g}"
        for level in dict.fromkeys(levels)
        if level != levels[0] and not math.isnan(level)
    ]
    return stored


def _level(mark: Any) -> float:
    if isinstance(mark, str) and len(mark) == 12 and mark.endswith("="):  # xarray's in Zarr 3
        return float(np.frombuffer(base64.b64decode(mark), "<f8")[0])
    return no_data_level(mark)


def _ome_level(group: Any, image: dict[str, Any], level: dict[str, Any]) -> Stored:
    array = group[level["path"]]
    if "coordinateSystems" in image:
        raise InputError("its version of OME-Zarr is later than 0.5; save it as 0.4 or 0.5")
    entries = [
        entry if isinstance(entry, dict) else {"name": entry}
        for entry in image.get("axes", "tczyx"[-array.ndim :])
    ]
    if len(entries) != array.ndim:
        raise InputError(f"it is damaged ({len(entries)} axes for the shape {array.shape})")
    axes = "".join(
        _KINDS.get(entry.get("type", "")) or _NAMES.get(entry["name"].lower(), "?")
        for entry in entries
    )
    # Axes of space with other names are z, y and x in their order.
    spatial = [index for index, entry in enumerate(entries) if entry.get("type") == "space"]
    if 1 < len(spatial) < 4 and all(axes[index] == "?" for index in spatial):
        letters = dict(zip(spatial, "zyx"[-len(spatial) :], strict=True))
        axes = "".join(letters.get(index, letter) for index, letter in enumerate(axes))
    transforms = [
        *level.get("coordinateTransformations", []),
        *image.get("coordinateTransformations", []),
    ]
    grid = _grid(axes, entries, transforms)
    own = group.attrs.get("rdialg", {})
    if own.get("affine") and level is image["datasets"][0]:
        grid.affine = np.array(own["affine"], np.float64).reshape(4, 4)
    return _with_coding(Stored(array, axes, Coding(), grid))


def _grid(axes: str, entries: list[dict[str, Any]], transforms: list[dict[str, Any]]) -> Grid:
    if not transforms:
        return Grid(doubt="it states no spacing")
    scale, shift = np.ones(len(axes)), np.zeros(len(axes))
    for transform in transforms:
        if "scale" in transform:
            scale, shift = scale * transform["scale"], shift * transform["scale"]
        elif "translation" in transform:
            shift = shift + transform["translation"]
        elif transform.get("type") != "identity":
            fault = f"its transformation of type {transform.get('type')!r} is not understood"
            return Grid(binding=True, fault=fault)
    places = {axis: index for index, axis in enumerate(axes) if axis in "zyx"}
    grid = measured_grid(
        {axis: scale[index] for axis, index in places.items()},
        {axis: entries[index].get("unit") for axis, index in places.items()},
        {axis: shift[index] for axis, index in places.items()},
    )
    grid.binding = True
    return grid
